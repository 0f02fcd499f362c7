// The lifts on CUDA. Needs launch.cu before it.
//
// Most words can afford at most one 2. Each of those gets a thread, which works in its registers, with the filter of
// cpu/lanes.h: the live rows of each column are folded to 32 bits, so it may pass a word in vain but drops no light
// one. The words that pass, and those that can afford more, get a warp each for the exact lift of lift.h.

constexpr int MOST_OWN = 24;  // the most slots in a word that the filter takes
constexpr int SORTED = 2048;  // the hits in one task of the filter
constexpr int OWN_KINDS = 32, KINDS = 2 * OWN_KINDS, NOT_SHALLOW = KINDS - 1;

// Up to 128 bits from the first slot on.
struct Slots {
    u64 low, high;
};

template <class Word>
INLINE Slots slots_of(const Launch& l, const Word& word) {
    const int limb = l.first_slot / 64, shift = l.first_slot % 64;
    u64 bits[3];
#pragma unroll
    for (int i = 0; i < 3; i++) {
        const int at = lesser(limb + i, l.pairs.stride - 1);
        bits[i] = limb + i == at ? word[at] & l.lifter.slots[at] : 0;
    }
    return Slots{bits[0] >> shift | bits[1] << 1 << (63 - shift), bits[1] >> shift | bits[2] << 1 << (63 - shift)};
}

INLINE int ones_of(const Slots& slots) {
    return popcount(slots.low) + popcount(slots.high);
}

// Take the first of some slots out, and return its checks.
INLINE const u64* next_checks(const Launch& l, Slots& rest) {
    const bool low = rest.low != 0;
    const u64 bits = low ? rest.low : rest.high, others = bits & (bits - 1);
    rest = Slots{low ? others : 0, low ? rest.high : others};
    return l.lifter.checks + (int(l.first_slot) + (low ? 0 : 64) + lowest_bit(bits)) * 2 * l.lifter.limbs;
}

INLINE u32 fold_live(u64 rows, u64 live) {
    return u32(rows & live) ^ u32((rows & live) >> 32);
}

// The pivots of a word's own slots. Every index is a constant, so that they stay in registers.
struct Erasure {
    u32 pivot[MOST_OWN], bit[MOST_OWN];
};

template <int COUNT>
INLINE void erase_from(u32 (&columns)[COUNT], const Erasure& e, int own) {
#pragma unroll
    for (int j = 0; j < MOST_OWN; j++) {
        if (j % 2 == 0 && j >= own)
            break;
#pragma unroll
        for (int i = 0; i < COUNT; i++)
            columns[i] ^= columns[i] & e.bit[j] ? e.pivot[j] : 0;
    }
}

// Whether a word may have a lift with no 2, or with one if it can afford that.
INLINE bool may_lift(const Launch& l, const HitWord& word, bool one_two) {
    const u64 live = ~word[0] & counted(l.lifter.rows, 0);
    Slots rest = slots_of(l, word);
    const int own = ones_of(rest);
    Erasure e{};
    u64 low = 0, high = 0;
    u32 taken = 0;
#pragma unroll
    for (int j = 0; j < MOST_OWN; j++) {
        if (j >= own)
            break;
        const u64* checks = next_checks(l, rest);
        high ^= checks[l.lifter.limbs] ^ (low & checks[0]);
        low ^= checks[0];
        u32 column = fold_live(checks[0], live);
#pragma unroll
        for (int i = 0; i < j; i++)
            column ^= column & e.bit[i] ? e.pivot[i] : 0;
        e.pivot[j] = column, taken |= e.bit[j] = column & (0 - column);
    }
    u32 target[1] = {fold_live(high, live)};
    erase_from(target, e, own);
    if (!one_two)
        return target[0] == 0;

    // The 2 is on a row that is left, on a slot, or on a row that a pivot took.
    bool found = (target[0] & (target[0] - 1)) == 0;
    ROLLED for (rest = slots_of(l, l.lifter.slots); ones_of(rest) || taken;) {
        u32 columns[4];
#pragma unroll
        for (int i = 0; i < 4; i++) {
            columns[i] = taken & (0 - taken);
            if (ones_of(rest))
                columns[i] = fold_live(*next_checks(l, rest), live);
            else
                taken &= taken - 1;
        }
        erase_from(columns, e, own);
#pragma unroll
        for (int i = 0; i < 4; i++)
            found |= columns[i] == target[0];
    }
    return found;
}

// A task is SORTED of the `capacity` hits. It sorts them by their 2s and their slots, so that a warp stays in step.
INLINE void filter_hits(const Launch& l) {
    __shared__ u32 starts[KINDS];
    __shared__ unsigned short places[SORTED], order[SORTED];
    __shared__ unsigned char kinds[SORTED];
    const int below = threshold(l);
    for (BlockTasks tasks; tasks.next(l);) {
        const i64 task = tasks.current;
        const Hit* const hits = l.input + task * SORTED;
        const int count = lesser<i64>(SORTED, l.capacity - task * SORTED);
        __syncthreads();  // the last task is over
        if (threadIdx.x < KINDS)
            starts[threadIdx.x] = 0;
        __syncthreads();  // the sizes are zero
        ROLLED for (int i = threadIdx.x; i < count; i += THREADS) {
            const int spare = (below - 1 - hits[i].weight) / l.lifter.two,
                      own = ones_of(slots_of(l, word_of(l.pairs, hits[i])));
            kinds[i] = spare < 0 || spare > 1 || own > MOST_OWN ? NOT_SHALLOW : spare * OWN_KINDS + own;
            places[i] = atomicAdd(&starts[kinds[i]], 1u);
        }
        __syncthreads();  // the sizes are in
        u32 start = 0;
        ROLLED for (int kind = 0; kind < int(threadIdx.x) && threadIdx.x < KINDS; kind++) start += starts[kind];
        __syncthreads();  // the sizes have been read
        if (threadIdx.x < KINDS)
            starts[threadIdx.x] = start;
        __syncthreads();  // the starts are in
        ROLLED for (int i = threadIdx.x; i < count; i += THREADS) order[starts[kinds[i]] + places[i]] = i;
        __syncthreads();  // the order is in
        ROLLED for (int at = threadIdx.x; at < count; at += THREADS) {
            const int kind = kinds[order[at]];
            const Hit hit = hits[order[at]];
            if (kind == NOT_SHALLOW || may_lift(l, word_of(l.pairs, hit), kind >= OWN_KINDS))
                keep(l, hit);
        }
    }
}

// The choices of a lift, shared among the threads of a warp.
struct WarpChoice {
    // This thread's least weight over its part of the choices of at most DEPTH among the first `count` slots.
    template <int DEPTH, int N>
    INLINE int own_part(const Columns<N>& x, int count, const Syndrome<N>& target) {
        int least = weight_of(target);
        if constexpr (DEPTH > 2) {
            ROLLED for (int j = 0; j < count; j++) least =
                lesser(least, 1 + own_part<DEPTH - 1>(x, j, target ^ column(x, j)));
        } else {
            ROLLED for (int j = threadIdx.x; j < count; j += WARP) least =
                lesser(least, 1 + weight_of(target ^ column(x, j)));
            ROLLED for (TwoOf two(threadIdx.x); DEPTH == 2 && two.larger < count; two.skip(WARP)) least =
                lesser(least, 2 + weight_of(target ^ column(x, two.larger) ^ column(x, two.smaller)));
        }
        return least;
    }

    template <int N>
    INLINE int lightest(const Columns<N>& x, int count, const Syndrome<N>& target, int depth, int least) {
        static_assert(LIFT_DEPTH == 5, "one case for each depth");
        int own = weight_of(target);
        if (depth == 1)
            own = own_part<1>(x, count, target);
        if (depth == 2)
            own = own_part<2>(x, count, target);
        if (depth == 3)
            own = own_part<3>(x, count, target);
        if (depth == 4)
            own = own_part<4>(x, count, target);
        if (depth >= 5)
            own = own_part<5>(x, count, target);
        while (__ballot_sync(ALL_LANES, own < least))
            least--;
        return least;
    }
};

// Working out which slots a number stands for takes thousands of instructions, so a warp gives up past so many.
constexpr int MOST_NUMBERS_FOR_A_WARP = 4096;

// A task is one of the `lift_parts` parts of a hit. Each part that cannot rule out a light lift keeps the hit.
template <int N>
INLINE void lift_hits(const Launch& l) {
    const int below = threshold(l);
    const u32 parts = l.lift_parts;
    u64* const columns = l.scratch + i64(blockIdx.x) * N * lift_plane(l.lifter);
    for (BlockTasks tasks; tasks.next(l);) {
        Hit hit = l.input[tasks.current / parts];
        if (hit.weight >= below)
            continue;
        const LiftShare share{int(tasks.current % parts), int(parts), i64(MOST_NUMBERS_FOR_A_WARP) * parts};
        const HitWord word = word_of(l.pairs, hit);
        const int bound = lift_word<N, WarpChoice>(l.lifter, word, l.pairs.stride, hit.weight, below, columns, share);
        if (parts == 1)
            hit.weight = bound;  // what one part of several finds is no bound
        if (bound < below && threadIdx.x == 0)
            keep(l, hit);
    }
}

KERNEL(lift_shallow, THREADS, filter_hits)
KERNEL(lift_64, WARP, lift_hits<1>)
KERNEL(lift_128, WARP, lift_hits<2>)
KERNEL(lift_256, WARP, lift_hits<4>)
