// The lift of one residue word, for CUDA and C++ alike. Needs words.h before it.
// See Lifter in gpucodes/backends/pairs.py for the contract, and docs/methods.md for the reasons.
//
// The checks are systematic: a coordinate is either a "slot" with a column of its own, or owns one row.
// Choosing some slots fixes the rows, so the slots are an information set of the coset, and the weight of
// a choice is its size plus the popcount of the syndrome that remains.
#ifndef GPUCODES_LIFT_H
#define GPUCODES_LIFT_H

struct Lifter {
    const u64* checks;  // for each coordinate: `limbs` limbs of low bits, then as many of high bits
    const u64* slots;   // which coordinates are slots, laid out like a word
    const u64* masks;   // laid out like words
    const int* limits;  // for each mask, the most ones in it for a word of each weight up to `heaviest`
    i64 effort;         // the most choices to try on one information set
    int mask_count, heaviest, slot_count, rows, limbs;
    int two;            // what a 2 weighs: 1, 2 or 4
};

constexpr int LIFT_DEPTH = 5;  // the most slots that nested loops choose; deep_choice adds more

// On a device, all threads of a warp go through a lift in step, and share out the columns. A block is that warp.
#ifdef ON_DEVICE
constexpr int TEAM = WARP;
INLINE int team_member() { return threadIdx.x; }
INLINE void team_waits() { __syncthreads(); }
#else
constexpr int TEAM = 1;
INLINE int team_member() { return 0; }
INLINE void team_waits() {}
#endif

constexpr int LIFT_RUN = 8;  // a CPU clears columns in runs of up to so many, with no remainder loop

template <int N> struct Syndrome {
    u64 limb[N];
};

template <int N> struct Columns {
    u64* data;
    i64 plane;  // the distance between the limbs of one column
};

template <int N> INLINE u64& cell(const Columns<N>& x, int limb, int j) {
    return x.data[limb * x.plane + j];
}

template <int N> INLINE Syndrome<N> column(const Columns<N>& x, int j) {
    Syndrome<N> c;
    for (int i = 0; i < N; i++) c.limb[i] = cell(x, i, j);
    return c;
}

template <int N> INLINE void set_column(const Columns<N>& x, int j, const Syndrome<N>& c) {
    for (int i = 0; i < N; i++) cell(x, i, j) = c.limb[i];
}

template <int N> INLINE Syndrome<N> operator^(Syndrome<N> a, const Syndrome<N>& b) {
    for (int i = 0; i < N; i++) a.limb[i] ^= b.limb[i];
    return a;
}

template <int N> INLINE Syndrome<N> operator&(Syndrome<N> a, const Syndrome<N>& b) {
    for (int i = 0; i < N; i++) a.limb[i] &= b.limb[i];
    return a;
}

template <int N> INLINE bool any(const Syndrome<N>& a) {
    u64 all = 0;
    for (int i = 0; i < N; i++) all |= a.limb[i];
    return all != 0;
}

template <int N> INLINE int weight_of(const Syndrome<N>& a) {
    int weight = 0;
    for (int i = 0; i < N; i++) weight += popcount(a.limb[i]);
    return weight;
}

template <int N> INLINE Syndrome<N> first_bit(Syndrome<N> a) {
    u64 open = ~0ull;
    for (int i = 0; i < N; i++) {
        a.limb[i] &= (0 - a.limb[i]) & open;
        open = a.limb[i] ? 0 : open;
    }
    return a;
}

// Let slot `j` trade places with the coordinate that owns row `bit`. The slot's column stays as it is.
template <int N>
INLINE void exchange(const Columns<N>& x, int count, int j, const Syndrome<N>& bit, Syndrome<N>& target) {
    const Syndrome<N> kept = column(x, j), change = kept ^ bit;
#ifdef ON_DEVICE
    team_waits();  // every thread has read the columns that it decided by
    ROLLED for (int k = team_member(); k < count; k += TEAM) {
        const Syndrome<N> c = column(x, k);
        if (k != j && any(c & bit)) set_column(x, k, c ^ change);
    }
    team_waits();  // the columns are changed
#else
    // A wider type than the processor's own would have its comparisons done limb by limb.
#if defined(__AVX512F__)
    constexpr int WIDTH = 8;
#elif defined(__AVX2__)
    constexpr int WIDTH = 4;
#else
    constexpr int WIDTH = 2;
#endif
    typedef u64 Run __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
    Run index;
    for (int i = 0; i < WIDTH; i++) index[i] = i;
    for (int k = 0; k < count; k += WIDTH, index += WIDTH) {
        Run has = {};
        for (int i = 0; i < N; i++) has |= *(Run*)&cell(x, i, k) & bit.limb[i];
        const Run spared = (Run)(has == 0) | (Run)(index == u64(j));
        for (int i = 0; i < N; i++) *(Run*)&cell(x, i, k) ^= ~spared & change.limb[i];
    }
#endif
    const u64 has = any(target & bit) ? ~0ull : 0;
    for (int i = 0; i < N; i++) target.limb[i] ^= change.limb[i] & has;
}

// The least weight over the choices of at most DEPTH among the first `count` slots.
template <int DEPTH, int N> INLINE int least_choice(const Columns<N>& x, int count, const Syndrome<N>& target) {
    int least = weight_of(target);
    if constexpr (DEPTH > 0) {
        ROLLED for (int j = 0; j < count; j++)
            least = lesser(least, 1 + least_choice<DEPTH - 1>(x, j, target ^ column(x, j)));
    }
    return least;
}

struct PlainChoice {
    // The least weight over the choices of at most `depth` slots if that is under `least`, else `least`.
    template <int N>
    INLINE int lightest(const Columns<N>& x, int count, const Syndrome<N>& target, int depth, int least) {
        static_assert(LIFT_DEPTH == 5, "one case for each depth");
        switch (depth) {
            case 0: return lesser(least, least_choice<0>(x, count, target));
            case 1: return lesser(least, least_choice<1>(x, count, target));
            case 2: return lesser(least, least_choice<2>(x, count, target));
            case 3: return lesser(least, least_choice<3>(x, count, target));
            case 4: return lesser(least, least_choice<4>(x, count, target));
            default: return lesser(least, least_choice<5>(x, count, target));
        }
    }
};

// The ways to choose `size` of `count`. The caller must know that it is far under 2^63 / count.
INLINE i64 binomial(int count, int size) {
    i64 ways = 1;
    ROLLED for (int i = 0; i < size; i++)
        ways = ways * (count - i) / (i + 1);
    return ways;
}

// Whether the choices of each size up to `depth` number at most `effort`.
INLINE bool within_effort(int count, int depth, i64 effort) {
    i64 ways = 1;
    ROLLED for (int i = 0; i < depth && ways <= effort; i++)
        ways = ways * (count - i) / (i + 1);
    return ways <= effort;
}

// One of some equal parts of a lift. Until a part finds a lighter word, all parts take the same information sets to
// the same depths, and each choice there is tried by one of them. So if no part finds a lighter word, there is none.
struct LiftShare {
    int part = 0, parts = 1;
    i64 most_numbers = 1ll << 62;  // past so many numbered choices of one size, the lift is left undecided
};

// Choice::lightest at any depth, or 0 if it is left undecided. The last few slots of a choice are numbered, and up to
// LIFT_DEPTH before those are looped over. Parts share out the numbers, so they number two slots at least.
template <class Choice, int N>
INLINE int deep_choice(const Columns<N>& x, int count, const Syndrome<N>& target, int depth, int least,
                       const LiftShare& share) {
    const int numbered = share.parts > 1 ? lesser(depth, 2) : 0;
    const int looped = lesser(depth - numbered, LIFT_DEPTH);
    ROLLED for (int extra = 0; extra <= depth - looped && extra < least; extra++) {
        const i64 ways = binomial(count, extra);
        if (ways > share.most_numbers)
            return 0;
        ROLLED for (i64 number = share.part; number < ways; number += share.parts) {
            // The slots a > b > ... of this number have C(a, extra) + C(b, extra - 1) + ... = number.
            Syndrome<N> sum = target;
            i64 rest = number;
            int slot = count;
            ROLLED for (int left = extra; left > 0; left--) {
                slot--;
                while (binomial(slot, left) > rest)
                    slot--;
                rest -= binomial(slot, left);
                sum = sum ^ column(x, slot);
            }
            least = extra + Choice::lightest(x, slot, sum, looped, least - extra);
        }
    }
    return least;
}

// The least depth at which the information sets of a random coset would prove the weight `least`. All sets are
// disjoint but the last, which has only the live rows that are left.
INLINE int likely_depth(int count, int live_rows, int least) {
    const int disjoint = 1 + live_rows / count;
    const int stale = count - live_rows % count;
    int depth = (least - 1) / disjoint;
    while (depth > stale && disjoint * depth + depth - stale >= least)
        depth--;
    return lesser(count, depth < 1 ? 1 : depth);
}

// The least weight in the coset if that is under `least`, else `least`; 0 if the effort does not decide it.
// Zimmermann's bound: a set searched to `depth` that shares `stale` slots with earlier sets shows that
// each unseen word has at least depth + 1 - stale ones on coordinates which no other set counts.
template <class Choice, int N>
INLINE int coset_weight(const Columns<N>& x, int count, Syndrome<N> target, const Syndrome<N>& live, int least,
                        i64 effort, const LiftShare& share = {}) {
    for (int cap = count ? likely_depth(count, weight_of(live), least) : 0;; cap++) {
        if (!within_effort(count, cap, effort)) return 0;
        Syndrome<N> fresh = live;
        for (int proven = 0, stale = 0; stale <= cap;) {
            const int depth = lesser(cap, least - proven - 1 + stale);
            least = deep_choice<Choice>(x, count, target, depth, least, share);
            proven += depth + 1 - stale;
            if (proven >= least || depth + 1 >= least || depth >= count) return least;
            stale = 0;
            ROLLED for (int j = 0; j < count; j++) {
                const Syndrome<N> bit = first_bit(column(x, j) & fresh);
                if (any(bit)) exchange(x, count, j, bit, target);
                else stale++;
                fresh = fresh ^ bit;
            }
        }
    }
}

#if defined(__BMI2__) && !defined(ON_DEVICE)
template <int M, int N> INLINE Syndrome<M> packed(const Syndrome<N>& a, const Syndrome<N>& live) {
    unsigned __int128 bits = 0;
    for (int i = N - 1; i >= 0; i--) bits = bits << popcount(live.limb[i]) | __builtin_ia32_pext_di(a.limb[i], live.limb[i]);
    Syndrome<M> result;
    for (int i = 0; i < M; i++) result.limb[i] = u64(bits >> 64 * i);
    return result;
}

// coset_weight, where the live rows fit in M limbs.
template <int M, class Choice, int N>
INLINE int packed_coset_weight(const Columns<N>& x, int count, const Syndrome<N>& target, const Syndrome<N>& live,
                               int least, i64 effort) {
    const Columns<M> narrow{x.data, x.plane};
    for (int j = 0; j < count; j++) set_column(narrow, j, packed<M>(column(x, j), live));
    return coset_weight<Choice>(narrow, count, packed<M>(target, live), packed<M>(live, live), least, effort);
}
#endif

// Scratch limbs for one call of lift_word.
INLINE i64 lift_plane(const Lifter& f) { return (f.slot_count + LIFT_RUN) / LIFT_RUN * LIFT_RUN; }

// For a residue word of `weight` < `below`: a lower bound on the weight of its lifts, or at least `below`.
template <int N, class Choice = PlainChoice, class Word>
INLINE int lift_word(const Lifter& f, const Word& word, int stride, int weight, int below, u64* scratch,
                     const LiftShare& share = {}) {
    const Columns<N> x{scratch, lift_plane(f)};
    const int spare = (below - 1 - weight) / f.two;  // the most 2s that a lighter lift can have
    Syndrome<N> low{}, target{}, live;
    for (int i = 0; i < N; i++) live.limb[i] = counted(f.rows, i);

    // Add the support's columns over Z4. The low bits cancel, and the high bits are the coset's syndrome.
    int count = 0;
    team_waits();  // the last lift is over
    ROLLED for (int w = 0; w < stride; w++) {
        for (u64 rest = word[w] & f.slots[w]; rest; rest &= rest - 1, count++) {
            const u64* check = f.checks + (64 * w + lowest_bit(rest)) * 2 * N;
            for (int i = 0; i < N; i++) {
                target.limb[i] ^= check[N + i] ^ (low.limb[i] & check[i]);
                low.limb[i] ^= check[i];
                if (team_member() == 0) cell(x, i, count) = check[i];
            }
        }
        for (u64 rest = word[w] & ~f.slots[w]; rest; rest &= rest - 1) {
            const u64* check = f.checks + (64 * w + lowest_bit(rest)) * 2 * N;
            for (int i = 0; i < N; i++) live.limb[i] &= ~check[i];  // what this adds to its row is erased with it
        }
    }
    const int support = count;
    ROLLED for (int w = 0; w < stride && spare > 0; w++)
        for (u64 rest = ~word[w] & f.slots[w]; rest; rest &= rest - 1, count++)
            for (int i = 0; i < N && team_member() == 0; i++) cell(x, i, count) = f.checks[(64 * w + lowest_bit(rest)) * 2 * N + i];
    team_waits();  // the columns are entered

    // Erase the support's slots. Each takes a row with it, whose owner becomes a slot; or it has none left.
    ROLLED for (int j = support - 1; j >= 0; j--) {
        const Syndrome<N> bit = first_bit(column(x, j) & live);
        if (any(bit)) {
            exchange(x, spare > 0 ? count : j, j, bit, target);
        } else {
            count--;
            team_waits();
            if (team_member() == 0) set_column(x, j, column(x, count));
            team_waits();
        }
        live = live ^ bit;
    }
    target = target & live;
    if (!any(target)) return weight;
    if (spare == 0) return below;
#if defined(__BMI2__) && !defined(ON_DEVICE)
    if constexpr (N > 1)
        if (spare > 1 && weight_of(live) <= 64)
            return weight + f.two * packed_coset_weight<1, Choice>(x, count, target, live, spare + 1, f.effort);
    if constexpr (N > 2)
        if (spare > 1 && weight_of(live) <= 128)
            return weight + f.two * packed_coset_weight<2, Choice>(x, count, target, live, spare + 1, f.effort);
#endif
    ROLLED for (int j = team_member(); j < count; j += TEAM) set_column(x, j, column(x, j) & live);
    team_waits();
    return weight + f.two * coset_weight<Choice>(x, count, target, live, spare + 1, f.effort, share);
}

#endif
