// The screen: draw a candidate code, test its type, and look for a light word. gpucodes/backends/screen.py gives the
// contract. Needs words.h before it.
//
// It is written once, for a *team*: one thread on a CPU, and one block on a GPU. All members of a team take the same
// branches, and share out work only through the four functions of `Team`:
//
//   for_each(count, work)          calls work(i) for each i under count, in any order. It alone may write to a Code.
//   first_of(count, test)          the least i that passes the test, or -1.
//   any_of(count, test, act)       calls act(i) for each i that passes the test, until one call returns true.
//   any_pair(count, test, act)     the same for the pairs b < a < count.
//
// The hot loops take a team as their first argument, so that a team may overload them: see cpu/wide_screen.h.
#ifndef GPUCODES_SCREEN_H
#define GPUCODES_SCREEN_H

#ifdef ON_DEVICE
#define APART INLINE
#else
#define APART static __attribute__((noinline))  // keeps a rare branch out of the registers of a hot loop
#endif

constexpr int SCREEN_LIMBS = 4;   // in one plane of a row, as the host packs it
constexpr int SCREEN_WEIGHT = 6;  // the most rows in one message
constexpr int ORDERS = 512;       // in the table of random orders of the columns
constexpr int HALF_ROWS = 48;     // the most rows in one half of Stern's matching
constexpr int MOST_MATCHED_BITS = 10;

// A term is added to `count` rows of a candidate from `first_row` on. Its own rows begin at `start`.
struct Term {
    int start, first_row, count;
};

struct Space {
    const u64* fixed;      // `choices` matrices of `fixed_rows` rows
    const u64* term_rows;  // a row is its plane of low bits, and over Z4 then that of its high bits
    const Term* terms;
    const unsigned char* orders;
    u64 seed;
    int choices, fixed_rows, term_count, rows, length;
    int k1, k2;   // the wanted type, or k1 = -1 for any
    int counted;  // whether a candidate's number itself says which terms it has
};

struct Stage {
    int below, weight, cutoff, depth, key_bits, swaps, first_round, restarts, rounds;
    int log_two;  // over Z4, a 2 weighs 1 << log_two
};

// The verdict on a candidate is WRONG_TYPE, or REJECTED plus the number of the stage that found a light word.
constexpr int WRONG_TYPE = 0;
constexpr int REJECTED = 1;

// ---- Words ----

// Three limbs are stored as four, so that a CPU can add them as one vector.
template <int N>
struct alignas(N == 1 ? 8 : 16) Bits {
    static constexpr int STORED = N == 3 ? 4 : N;
    u64 limb[STORED];
};

template <int N>
INLINE Bits<N> operator^(Bits<N> a, const Bits<N>& b) {
    for (int i = 0; i < Bits<N>::STORED; i++)
        a.limb[i] ^= b.limb[i];
    return a;
}

template <int N>
INLINE Bits<N> operator&(Bits<N> a, const Bits<N>& b) {
    for (int i = 0; i < Bits<N>::STORED; i++)
        a.limb[i] &= b.limb[i];
    return a;
}

template <int N>
INLINE Bits<N> operator~(Bits<N> a) {
    for (int i = 0; i < Bits<N>::STORED; i++)
        a.limb[i] = ~a.limb[i];
    return a;
}

template <int N>
INLINE int ones_of(const Bits<N>& a) {
    int ones = 0;
    for (int i = 0; i < N; i++)
        ones += popcount(a.limb[i]);
    return ones;
}

template <int N>
INLINE int ones_of_sum(const Bits<N>& a, const Bits<N>& b) {
    int ones = 0;
    for (int i = 0; i < N; i++)
        ones += popcount(a.limb[i] ^ b.limb[i]);
    return ones;
}

template <int N>
INLINE u64 bit_of(const Bits<N>& a, int column) {
    return a.limb[column >> 6] >> (column & 63) & 1;
}

// Add `other` to `word` if the bit `wanted` is 1, without a branch.
template <int N>
INLINE void add_if(Bits<N>& word, const Bits<N>& other, u64 wanted) {
#ifdef ON_DEVICE
    for (int i = 0; i < N; i++)
        word.limb[i] ^= other.limb[i] & (0 - wanted);
#else
    typedef u64 Limbs __attribute__((vector_size(sizeof(Bits<N>)), aligned(8), may_alias));
    *(Limbs*)word.limb ^= *(const Limbs*)other.limb & (0 - wanted);
#endif
}

template <int N>
INLINE Bits<N> loaded(const u64* limbs) {
    Bits<N> word;
    for (int i = 0; i < Bits<N>::STORED; i++)
        word.limb[i] = limbs[i];
    return word;
}

// The bits within a mask, folded into one limb. Folding is linear and adds no ones, so a light word folds lightly.
template <int N>
INLINE Bits<1> folded(const Bits<N>& a, const Bits<N>& mask) {
    Bits<1> fold{};
    for (int i = 0; i < N; i++)
        fold.limb[0] ^= a.limb[i] & mask.limb[i];
    return fold;
}

// The word low + 2 high. A binary word has only low bits.
template <int N>
struct Word {
    Bits<N> low, high;
};

template <int N>
INLINE void store(u64* limbs, const Word<N>& word) {
    for (int i = 0; i < SCREEN_LIMBS; i++) {
        limbs[i] = i < N ? word.low.limb[i < N ? i : 0] : 0;
        limbs[SCREEN_LIMBS + i] = i < N ? word.high.limb[i < N ? i : 0] : 0;
    }
}

// ---- The hot loops ----

// Add `pivot` to each word that has a one in this column.
template <class Team, int N>
INLINE void clear_column(Team, Bits<N>* words, int count, int column, const Bits<N>& pivot) {
    Team::for_each(count, [&](int i) { add_if(words[i], pivot, bit_of(words[i], column)); });
}

// The same over Z4, for a pivot whose entry is 1. Each word gets the pivot times minus its own entry: once if that
// entry is odd, and twice more if it is 1 or 2.
template <class Team, int N>
INLINE void clear_column(Team, Bits<N>* lows, Bits<N>* highs, int count, int column, const Word<N>& pivot) {
    Team::for_each(count, [&](int i) {
        const u64 low = bit_of(lows[i], column);
        const u64 high = bit_of(highs[i], column);
        add_if(highs[i], pivot.high ^ (lows[i] & pivot.low), low);
        add_if(highs[i], pivot.low, low ^ high);
        add_if(lows[i], pivot.low, low);
    });
}

// `Team::any_of`, for the words that have at most `most` ones once `sum` is added.
template <class Team, int N, class Act>
INLINE bool any_light_word(Team, const Bits<N>* words, int count, const Bits<N>& sum, int most, Act act) {
    const auto is_light = [&](int a) { return ones_of_sum(sum, words[a]) <= most; };
    return Team::any_of(count, is_light, act);
}

// `Team::any_pair`, for the pairs of words that have at most `most` ones once they are added to `sum`.
template <class Team, int N, class Act>
INLINE bool any_light_pair(Team, const Bits<N>* words, int count, const Bits<N>& sum, int most, Act act) {
    const auto is_light = [&](int a, int b) { return ones_of_sum(sum ^ words[a], words[b]) <= most; };
    return Team::any_pair(count, is_light, act);
}

// ---- Candidates ----

template <int N>
struct BinaryCode {
    static constexpr int LIMBS = N;
    static constexpr bool BINARY = true;
    Bits<N> torsion[64 * N];  // the rows
    unsigned char pivot[64 * N];
    bool is_pivot[64 * N];
    // Stern's matching. Each half has a zero row first, so that its pairs include its single rows.
    unsigned char key_columns[MOST_MATCHED_BITS];
    Bits<N> halves[2][HALF_ROWS + 1];
    unsigned short keys[2][HALF_ROWS + 1];
    u32 last_with_key[1 << MOST_MATCHED_BITS];     // a pair of the first half as 64 a + b, or 0 for none
    unsigned short earlier[64 * (HALF_ROWS + 1)];  // the pair before this one with the same key
    Word<N> found;                                 // the light word that rejects it
};

template <int N, int ROWS = 64 * N>
struct Z4Code {
    static constexpr int LIMBS = N;
    static constexpr bool BINARY = false;
    Bits<N> low[ROWS], high[ROWS];  // the rows of order 4, then those of order 2
    Bits<N> torsion[ROWS + 1];      // twice this is a multiple of the row. The one after the last is zero
    Bits<1> folds[ROWS + 1];        // the torsion words outside the residue that is being lifted
    Word<N> found;                  // the light word that rejects it
};

// How many rows a reduced candidate has, and how many of them have order 4.
struct Rank {
    int count, k1;
};

// ---- Drawing ----

INLINE u64 high_product(u64 a, u64 b) {
#ifdef __CUDACC__
    return __umul64hi(a, b);
#else
    return (unsigned __int128)a * b >> 64;
#endif
}

// Limb `index` of the stream that NumPy's Philox gives for the key (seed, 0) and the counter (0, number, 0, 0).
// That is Philox4x64-10 of Salmon, Moraes, Dror and Shaw.
INLINE u64 random_limb(u64 seed, u64 number, int index) {
    const u64 first_factor = 0xD2E7470EE14C6C93;
    const u64 second_factor = 0xCA5A826395121157;
    u64 a = 1 + index / 4, b = number, c = 0, d = 0;
    u64 first_key = seed, second_key = 0;
    ROLLED for (int round = 0; round < 10; round++) {
        const u64 next_a = high_product(second_factor, c) ^ b ^ first_key;
        const u64 next_c = high_product(first_factor, a) ^ d ^ second_key;
        b = second_factor * c;
        d = first_factor * a;
        a = next_a;
        c = next_c;
        first_key += 0x9E3779B97F4A7C15;
        second_key += 0xBB67AE8584CAA73B;
    }
    return index % 4 == 0 ? a : index % 4 == 1 ? b : index % 4 == 2 ? c : d;
}

template <int N>
INLINE void clear_row(BinaryCode<N>& code, int row) {
    code.torsion[row] = Bits<N>{};
}

template <int N, int ROWS>
INLINE void clear_row(Z4Code<N, ROWS>& code, int row) {
    code.low[row] = Bits<N>{};
    code.high[row] = Bits<N>{};
}

// Add row `index` of a packed matrix to a row of the candidate.
template <int N>
INLINE void add_packed(BinaryCode<N>& code, int row, const u64* packed, i64 index) {
    add_if(code.torsion[row], loaded<N>(packed + index * SCREEN_LIMBS), 1);
}

template <int N, int ROWS>
INLINE void add_packed(Z4Code<N, ROWS>& code, int row, const u64* packed, i64 index) {
    const Bits<N> low = loaded<N>(packed + 2 * index * SCREEN_LIMBS);
    const Bits<N> high = loaded<N>(packed + (2 * index + 1) * SCREEN_LIMBS);
    add_if(code.high[row], high ^ (code.low[row] & low), 1);
    add_if(code.low[row], low, 1);
}

template <class Team, class Code>
INLINE void draw(Code& code, const Space& space, u64 number) {
    const i64 first_fixed = number % space.choices * space.fixed_rows;
    Team::for_each(space.rows, [&](int row) {
        clear_row(code, row);
        if (row < space.fixed_rows)
            add_packed(code, row, space.fixed, first_fixed + row);
    });
    ROLLED for (int first = 0; first < space.term_count; first += 64) {
        u64 chosen = random_limb(space.seed, number, first / 64);
        if (space.counted)
            chosen = first == 0 ? number / space.choices : 0;
        ROLLED for (chosen &= counted(space.term_count, first / 64); chosen; chosen &= chosen - 1) {
            const Term term = space.terms[first + lowest_bit(chosen)];
            Team::for_each(term.count,
                           [&](int i) { add_packed(code, term.first_row + i, space.term_rows, term.start + i); });
        }
    }
}

// ---- Elimination ----

// The order in which a round takes the columns: one row of the table, seen through another.
struct Order {
    const unsigned char *outer, *inner;
};

INLINE Order order_of(const Space& space, int round) {
    return Order{space.orders + round % ORDERS * space.length, space.orders + round / ORDERS % ORDERS * space.length};
}

INLINE int column_at(const Order& order, int place) {
    return order.outer[order.inner[place]];
}

// Make `column` the pivot of row `to`, which changes places with row `from`. That row has a one there.
template <class Team, int N>
INLINE void pivot_on(BinaryCode<N>& code, int count, int from, int to, int column) {
    const Bits<N> pivot = code.torsion[from];
    const Bits<N> displaced = code.torsion[to];
    Team::for_each(1, [&](int) { code.torsion[from] = displaced; });
    clear_column(Team{}, code.torsion, count, column, pivot);
    Team::for_each(1, [&](int) {
        code.torsion[to] = pivot;
        code.pivot[to] = column;
        code.is_pivot[column] = true;
    });
}

// Gauss-Jordan elimination of `count` rows, on the first columns of an order that will do. Zero rows are dropped.
template <class Team, int N>
INLINE Rank eliminate(BinaryCode<N>& code, int count, const Order& order, int length) {
    Team::for_each(length, [&](int column) { code.is_pivot[column] = false; });
    int top = 0;
    ROLLED for (int place = 0; place < length && top < count; place++) {
        const int column = column_at(order, place);
        const int further = Team::first_of(count - top, [&](int i) { return bit_of(code.torsion[top + i], column); });
        if (further >= 0) {
            pivot_on<Team>(code, count, top + further, top, column);
            top++;
        }
    }
    return Rank{top, 0};
}

// The same over Z4: first with unit pivots, and then with 2s.
template <class Team, int N, int ROWS>
INLINE Rank eliminate(Z4Code<N, ROWS>& code, int count, const Order& order, int length) {
    int top = 0;
    int k1 = 0;
    ROLLED for (int twos = 0; twos < 2; twos++) {
        const Bits<N>* const plane = twos ? code.high : code.low;
        ROLLED for (int place = 0; place < length && top < count; place++) {
            const int column = column_at(order, place);
            const int further = Team::first_of(count - top, [&](int i) { return bit_of(plane[top + i], column); });
            if (further < 0)
                continue;
            const int from = top + further;
            Word<N> pivot{code.low[from], code.high[from]};
            add_if(pivot.high, pivot.low, bit_of(code.high[from], column));  // negate it, if its entry is 3
            Team::for_each(1, [&](int) {
                code.low[from] = code.low[top];
                code.high[from] = code.high[top];
            });
            if (twos)
                clear_column(Team{}, code.high, count, column, pivot.high);
            else
                clear_column(Team{}, code.low, code.high, count, column, pivot);
            Team::for_each(1, [&](int) {
                code.low[top] = pivot.low;
                code.high[top] = pivot.high;
            });
            top++;
        }
        if (!twos)
            k1 = top;
    }
    Team::for_each(top + 1, [&](int row) {
        code.torsion[row] = row < k1 ? code.low[row] : row < top ? code.high[row] : Bits<N>{};
    });
    return Rank{top, k1};
}

// Move to a nearby information set: the first `swaps` columns of the order that can become pivots do so.
template <class Team, int N>
INLINE void wander(BinaryCode<N>& code, int count, int swaps, const Order& order, int length) {
    ROLLED for (int place = 0; place < length && swaps > 0; place++) {
        const int column = column_at(order, place);
        if (code.is_pivot[column])
            continue;
        // The row is the first with a one there, going round from one that the other end of the order picks.
        const int start = column_at(order, length - 1 - place) * count / length;
        const auto row_at = [&](int i) { return start + i < count ? start + i : start + i - count; };
        const int further = Team::first_of(count, [&](int i) { return bit_of(code.torsion[row_at(i)], column); });
        if (further < 0)
            continue;
        const int row = row_at(further);
        Team::for_each(1, [&](int) { code.is_pivot[code.pivot[row]] = false; });
        pivot_on<Team>(code, count, row, row, column);
        swaps--;
    }
}

// ---- Listing messages ----

// A message is a set of rows, a byte each, in falling order from the lowest byte up.
INLINE int row_of(u64 message, int i) {
    return message >> 8 * i & 255;
}

// The message after one of `size` rows in colexicographic order, among those whose last row is at least `least`.
INLINE u64 next_message(u64 message, int size, int least) {
    int i = size - 1;
    ROLLED for (; i > 0 && row_of(message, i) + 1 == row_of(message, i - 1); i--) {
        message ^= u64(row_of(message, i) ^ (least + size - 1 - i)) << 8 * i;
    }
    return message + (1ull << 8 * i);
}

template <class Code>
INLINE Bits<Code::LIMBS> torsion_sum(const Code& code, u64 message, int size) {
    Bits<Code::LIMBS> sum{};
    ROLLED for (int i = 0; i < size; i++) {
        sum = sum ^ code.torsion[row_of(message, i)];
    }
    return sum;
}

// The most ones of a sum of torsion words that a round acts on.
template <class Code>
INLINE int most_ones(const Stage& stage) {
    if (Code::BINARY)
        return stage.below - 1;
    const int most_twos = (stage.below - 1) >> stage.log_two;
    return stage.cutoff > most_twos ? stage.cutoff : most_twos;
}

template <class Team, class Code>
INLINE void keep_found(Code& code, const Word<Code::LIMBS>& word) {
    Team::for_each(1, [&](int) { code.found = word; });
}

// Act on a message whose torsion words have a light sum. True if that gives a light word, which is then `code.found`.
template <class Team, int N>
INLINE bool try_message(BinaryCode<N>& code, const Rank&, const Stage&, u64 message, int size) {
    keep_found<Team>(code, Word<N>{torsion_sum(code, message, size), Bits<N>{}});
    return true;
}

// The sum over Z4 of the rows of a message, all of order 4. Row i is negated if bit i of `negated` is set.
template <int N, int ROWS>
INLINE Word<N> signed_sum(const Z4Code<N, ROWS>& code, u64 message, int size, int negated) {
    Word<N> sum{};
    ROLLED for (int i = 0; i < size; i++) {
        const int row = row_of(message, i);
        sum.high = sum.high ^ code.high[row] ^ (sum.low & code.low[row]);
        sum.low = sum.low ^ code.low[row];
        add_if(sum.high, code.low[row], negated >> i & 1);
    }
    return sum;
}

template <class Team, int N, int ROWS>
APART bool try_message(Z4Code<N, ROWS>& code, const Rank& rank, const Stage& stage, u64 message, int size) {
    const Bits<N> sum = torsion_sum(code, message, size);
    const int ones = ones_of(sum);
    if (ones << stage.log_two < stage.below) {
        keep_found<Team>(code, Word<N>{Bits<N>{}, sum});
        return true;
    }
    if (row_of(message, 0) >= rank.k1 || ones > stage.cutoff || ones >= stage.below)
        return false;

    // The sum of the rows is one lift. Only its 2s outside the residue add weight, and it has room for few.
    const Bits<N> outside = ~sum;
    const Bits<1> first_fold = folded(signed_sum(code, message, size, 0).high, outside);
    const int room = ((stage.below - ones - 1) >> stage.log_two) + 1;
    Team::for_each(rank.count + 1, [&](int row) { code.folds[row] = folded(code.torsion[row], outside); });

    // Negating a row adds twice its torsion word. The first row keeps its sign.
    ROLLED for (int negated = 0; negated < 1 << size; negated += 2) {
        Bits<1> fold = first_fold;
        ROLLED for (int i = 1; i < size; i++) {
            add_if(fold, code.folds[row_of(message, i)], negated >> i & 1);
        }
        // Few folds are light, so the whole word is built only then, and takes no registers meanwhile.
        const auto with_two = [&](int a, int b) {
            Word<N> lift = signed_sum(code, message, size, negated);
            lift.high = lift.high ^ code.torsion[a] ^ code.torsion[b];
            if (ones_of(lift.high & ~lift.low) >= room)
                return false;
            keep_found<Team>(code, lift);
            return true;
        };
        const auto with_one = [&](int a) { return with_two(a, rank.count); };
        if (any_light_word(Team{}, code.folds, rank.count + 1, fold, room - 1, with_one))
            return true;
        if (stage.depth > 1 && any_light_pair(Team{}, code.folds, rank.count, fold, room - 1, with_two))
            return true;
    }
    return false;
}

// Go through the messages of up to `stage.weight` rows. The team shares out the last two rows of each.
template <class Team, class Code>
INLINE bool list_messages(Code& code, const Rank& rank, const Stage& stage) {
    const int most = most_ones<Code>(stage);
    const auto try_row = [&](int a) { return try_message<Team>(code, rank, stage, a, 1); };
    if (any_light_word(Team{}, code.torsion, rank.count, Bits<Code::LIMBS>{}, most, try_row))
        return true;
    ROLLED for (int size = 2; size <= lesser(stage.weight, rank.count); size++) {
        const int leading = size - 2;
        u64 first = 0;
        u64 last = 0;
        ROLLED for (int i = 0; i < leading; i++) {
            first |= u64(size - 1 - i) << 8 * i;
            last |= u64(rank.count - 1 - i) << 8 * i;
        }
        ROLLED for (u64 rows = first;; rows = next_message(rows, leading, 2)) {
            const Bits<Code::LIMBS> sum = torsion_sum(code, rows, leading);
            const int lower_rows = leading ? row_of(rows, leading - 1) : rank.count;
            const auto try_pair = [&](int a, int b) {
                return try_message<Team>(code, rank, stage, rows | u64(a | b << 8) << 8 * leading, size);
            };
            if (any_light_pair(Team{}, code.torsion, lower_rows, sum, most, try_pair))
                return true;
            if (rows == last)
                break;
        }
    }
    return false;
}

// ---- Stern's matching ----

// Take the last columns of the order that are no pivots as the key, and give each row of the two halves its key.
template <class Team, int N>
INLINE int make_halves(BinaryCode<N>& code, const int* sizes, const Stage& stage, const Order& order, int length) {
    int bits = 0;
    ROLLED for (int place = length - 1; place >= 0 && bits < stage.key_bits; place--) {
        const int column = column_at(order, place);
        if (!code.is_pivot[column]) {
            Team::for_each(1, [&](int) { code.key_columns[bits] = column; });
            bits++;
        }
    }
    for (int half = 0; half < 2; half++) {
        Team::for_each(sizes[half] + 1, [&](int i) {
            code.halves[half][i] = i > 0 ? code.torsion[half * sizes[0] + i - 1] : Bits<N>{};
            unsigned key = 0;
            ROLLED for (int bit = 0; bit < bits; bit++) {
                key |= bit_of(code.halves[half][i], code.key_columns[bit]) << bit;
            }
            code.keys[half][i] = key;
        });
    }
    return bits;
}

// Try each sum of one or two rows from each half that is zero on the key.
template <class Team, int N>
INLINE bool match(BinaryCode<N>& code, int count, const Stage& stage, const Order& order, int length) {
    const int sizes[2] = {lesser(count / 2, HALF_ROWS), lesser(count - count / 2, HALF_ROWS)};
    const int bits = make_halves<Team>(code, sizes, stage, order, length);

    // Chain the pairs of the first half by their keys.
    Team::for_each(1 << bits, [&](int key) { code.last_with_key[key] = 0; });
    Team::for_each(sizes[0] + 1, [&](int a) {
        ROLLED for (int b = 0; b < a; b++) {
            const u32 pair = 64 * a + b;
            code.earlier[pair] = Team::exchange(&code.last_with_key[code.keys[0][a] ^ code.keys[0][b]], pair);
        }
    });

    // The first pair of its chain that has a light sum with a pair of the second half, or 0.
    const auto partner = [&](int a, int b) {
        const Bits<N> sum = code.halves[1][a] ^ code.halves[1][b];
        u32 pair = code.last_with_key[code.keys[1][a] ^ code.keys[1][b]];
        while (pair && ones_of_sum(sum ^ code.halves[0][pair / 64], code.halves[0][pair % 64]) >= stage.below)
            pair = code.earlier[pair];
        return pair;
    };
    return Team::any_pair(sizes[1] + 1, partner, [&](int a, int b) {
        const u32 pair = partner(a, b);
        const Bits<N> first = code.halves[0][pair / 64] ^ code.halves[0][pair % 64];
        keep_found<Team>(code, Word<N>{first ^ code.halves[1][a] ^ code.halves[1][b], Bits<N>{}});
        return true;
    });
}

// ---- A candidate's way through the stages ----

// The rounds of one restart, on a candidate that has just been reduced for the first of them.
template <class Team, class Code>
INLINE bool run_rounds(Code& code, const Rank& rank, const Space& space, const Stage& stage, int first_round) {
    if constexpr (Code::BINARY) {
        ROLLED for (int round = 0; round < stage.rounds; round++) {
            const Order order = order_of(space, first_round + round);
            if (round > 0)
                wander<Team>(code, rank.count, stage.swaps, order, space.length);
            if (list_messages<Team>(code, rank, stage))
                return true;
            if (stage.key_bits > 0 && match<Team>(code, rank.count, stage, order, space.length))
                return true;
        }
        return false;
    } else {
        return list_messages<Team>(code, rank, stage);
    }
}

// The verdict on a candidate, from every `slices`-th restart of each stage. A survivor's is REJECTED + stage_count.
// `settled(verdict)` says whether another team has already reached that verdict, or an earlier one.
template <class Team, class Code, class Settled>
INLINE int verdict_on(Code& code, const Space& space, u64 number, const Stage* stages, int stage_count, int slice,
                      int slices, Settled settled) {
    draw<Team>(code, space, number);
    Rank rank{space.rows, 0};
    ROLLED for (int index = 0; index < stage_count; index++) {
#ifdef ON_DEVICE
        const Stage& stage = stages[index];  // a copy would take ten registers
#else
        const Stage stage = stages[index];
#endif
        ROLLED for (int restart = slice; restart < stage.restarts; restart += slices) {
            if (settled(REJECTED + index))
                return REJECTED + stage_count;
            // The reduced form depends only on the code and the order, so it may be made from the last one.
            const int first_round = stage.first_round + restart * stage.rounds;
            rank = eliminate<Team>(code, rank.count, order_of(space, first_round), space.length);
            if (space.k1 >= 0 && (rank.k1 != space.k1 || rank.count != space.k1 + space.k2))
                return WRONG_TYPE;
            if (run_rounds<Team>(code, rank, space, stage, first_round))
                return REJECTED + index;
        }
    }
    return REJECTED + stage_count;
}

// Some candidates to screen, and the room for the results.
struct Screening {
    Space space;
    const Stage* stages;
    const i64* numbers;  // of the candidates; if it is null, they count up from `first`
    int* verdicts;
    u64* words;  // for every `stride`-th candidate, the light word that rejects it, as two planes
    i64 first, count;
    int stage_count, stride;
    int slices;  // on a GPU, so many teams share the restarts of one candidate
    int binary;
};

INLINE u64 number_at(const Screening& screening, i64 index) {
    return screening.numbers ? screening.numbers[index] : screening.first + index;
}

#endif
