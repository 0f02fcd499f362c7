// One round of the screen on one candidate. It allocates nothing and calls no library.
#pragma once

#include "words.h"
#include "screen.h"

constexpr int SCREEN_WEIGHT = 6;  // the most rows in one message
constexpr int SCREEN_BITS = 256;  // the most columns, and the most rows
constexpr int PAIRED_ROWS = 48;   // the sums of two of the first so many rows are tabled

// The bits within a mask, folded into one limb. Folding is linear and adds no ones, so a light word has a light key.
template <int N> INLINE u64 key_within(const Bits<N>& a, const Bits<N>& mask) {
    u64 key = 0;
    for (int i = 0; i < N; i++) key ^= a.limb[i] & mask.limb[i];
    return key;
}

// The first of the keys from `at` that differs from `key` in fewer than `room` bits, or else `stop`.
INLINE int next_close(const u64* keys, int at, int stop, u64 key, int room) {
#pragma GCC unroll 8
    for (; at < stop; at++)
        if (__builtin_expect(popcount(keys[at] ^ key) < room, 0)) break;
    return at;
}

template <int N, int M> struct Candidate {
    Row<N, M> rows[64 * M];    // k1 of order 4, then those of order 2
    Bits<N> torsion[64 * M];   // twice this is a multiple of the row: its residue, or its half
    Bits<N> pairs[PAIRED_ROWS * (PAIRED_ROWS - 1) / 2];  // torsion[a] + torsion[b], for b < a, at a (a - 1) / 2 + b
    int count, k1;
    Row<N, M> found;
};

// Gauss-Jordan elimination on the columns in `order`: first with unit pivots, then with 2s. Zero rows are dropped.
template <int N, int M> INLINE void eliminate(Candidate<N, M>& c, const unsigned char* order, int length) {
    int top = 0;
    for (int twos = 0; twos < 2; twos++) {
        for (int at = 0; at < length && top < c.count; at++) {
            const int limb = order[at] / 64, bit = order[at] % 64;
            int with = top;
            while (with < c.count && !((twos ? c.rows[with].high : c.rows[with].low)[limb] >> bit & 1)) with++;
            if (with == c.count) continue;
            Row<N, M> pivot = c.rows[with];
            c.rows[with] = c.rows[top];
            const u64 negate = twos ? 0 : 0 - (pivot.high[limb] >> bit & 1);
            for (int i = 0; i < N + M; i++) pivot.high[i] ^= pivot.low[i] & negate;
            for (int j = 0; j < c.count; j++) {
                Row<N, M>& row = c.rows[j];
                const u64 low = 0 - (row.low[limb] >> bit & 1), high = 0 - (row.high[limb] >> bit & 1);
                // Add the pivot row times minus the entry: once if that is odd, and twice more if it is 1 or 2.
                // A row of order 2 is added once, where the high bit is set.
                const u64 once = twos ? high : low, twice = twos ? 0 : low ^ high;
                add_multiple(row, pivot, once, twice);
            }
            c.rows[top++] = pivot;
        }
        if (!twos) c.k1 = top;
    }
    c.count = top;
    for (int j = 0; j < top; j++)
        for (int i = 0; i < N; i++) c.torsion[j].limb[i] = j < c.k1 ? c.rows[j].low[i] : c.rows[j].high[i];
}

// Add twice the torsion word of row j.
template <int N, int M> INLINE void add_torsion(Candidate<N, M>& c, int j) {
    add_to(c.found, c.rows[j]);
    if (j < c.k1) add_to(c.found, c.rows[j]);
}

// Look among the lifts of the residue of `size` rows, whose weight is `ones`, for a light word.
template <int N, int M> static __attribute__((noinline)) bool lift_message(Candidate<N, M>& c, const Stage& s, const int* chosen, int size, int ones) {
    c.found = c.rows[chosen[0]];
    for (int i = 1; i < size; i++) add_to(c.found, c.rows[chosen[i]]);
    // Only the 2s outside the support add weight. The last key stands for adding no row.
    Bits<N> live, twos;
    for (int i = 0; i < N; i++) live.limb[i] = ~c.found.low[i], twos.limb[i] = c.found.high[i];
    u64 keys[64 * M + 1];
    for (int j = 0; j < c.count; j++) keys[j] = key_within(c.torsion[j], live);
    keys[c.count] = 0;
    const int room = (s.below - ones + 1) / 2;
    for (int signs = 0; signs < 1 << (size - 1); signs++) {
        Bits<N> base = twos;
        for (int i = 1; i < size; i++)
            if (signs >> (i - 1) & 1) base = sum_of(base, c.torsion[chosen[i]]);
        const u64 base_key = key_within(base, live);
        for (int a = s.depth > 1 ? 0 : c.count; a <= c.count; a++) {
            const u64 key = base_key ^ keys[a];
            for (int b = 0, stop = a + (a == c.count); (b = next_close(keys, b, stop, key, room)) < stop; b++) {
                Bits<N> sum = base;
                if (a < c.count) sum = sum_of(sum, c.torsion[a]);
                if (b < c.count) sum = sum_of(sum, c.torsion[b]);
                if (ones_within(sum, live) >= room) continue;
                for (int i = 1; i < size; i++)
                    if (signs >> (i - 1) & 1) add_torsion(c, chosen[i]);
                if (a < c.count) add_torsion(c, a);
                if (b < c.count) add_torsion(c, b);
                return true;
            }
        }
    }
    return false;
}

// Act on a message whose torsion word has few `ones`. Its rows are in falling order.
template <int N, int M> INLINE bool try_message(Candidate<N, M>& c, const Stage& s, const int* chosen, int size, int ones) {
    if (2 * ones < s.below) {
        c.found = Row<N, M>{};
        for (int i = 0; i < size; i++) add_torsion(c, chosen[i]);
        return true;
    }
    return chosen[0] < c.k1 && ones <= s.cutoff && ones < s.below && lift_message(c, s, chosen, size, ones);
}

// The first of the words from `at` whose sum with `word` has at most `most` ones, or else `stop`.
template <int N> INLINE int next_light(const Bits<N>* words, int at, int stop, const Bits<N> word, int most) {
#pragma GCC unroll 4
    for (; at < stop; at++)
        if (__builtin_expect(ones_of_sum(word, words[at]) <= most, 0)) break;
    return at;
}

// End a message with each row under `stop`. `sum` is that of its other rows.
template <int N, int M>
INLINE bool try_last_row(Candidate<N, M>& c, const Stage& s, int* chosen, int size, int stop, const Bits<N>& sum) {
    for (int j = 0; (j = next_light(c.torsion, j, stop, sum, most_ones(s))) < stop; j++) {
        chosen[size - 1] = j;
        if (try_message(c, s, chosen, size, ones_of_sum(sum, c.torsion[j]))) return true;
    }
    return false;
}

// End a message with each two rows under `stop`.
template <int N, int M>
INLINE bool try_last_two(Candidate<N, M>& c, const Stage& s, int* chosen, int size, int stop, const Bits<N>& sum) {
    const int tabled = lesser(stop, PAIRED_ROWS), end = tabled * (tabled - 1) / 2;
    for (int at = 0, a = 1; (at = next_light(c.pairs, at, end, sum, most_ones(s))) < end; at++) {
        while (a * (a + 1) / 2 <= at) a++;
        chosen[size - 2] = a, chosen[size - 1] = at - a * (a - 1) / 2;
        if (try_message(c, s, chosen, size, ones_of_sum(sum, c.pairs[at]))) return true;
    }
    for (int a = tabled; a < stop; a++) {
        chosen[size - 2] = a;
        if (try_last_row(c, s, chosen, size, a, sum_of(sum, c.torsion[a]))) return true;
    }
    return false;
}

// The messages of `size` rows in colexicographic order, up to the first that gives a light word.
template <int N, int M> INLINE bool list_messages(Candidate<N, M>& c, const Stage& s, int size) {
    int chosen[SCREEN_WEIGHT];
    if (size == 1) return try_last_row(c, s, chosen, 1, c.count, Bits<N>{});
    for (int a = 0, at = 0; size == 2 && a < lesser(c.count, PAIRED_ROWS); a++)
        for (int b = 0; b < a; b++) c.pairs[at++] = sum_of(c.torsion[a], c.torsion[b]);
    const int leading = size - 2;
    Bits<N> sums[SCREEN_WEIGHT];  // entry i is the sum of the rows before chosen[i]
    sums[0] = Bits<N>{};
    for (int changed = 0, next = size - 1; size <= c.count;) {
        for (int i = changed; i < leading; i++) {
            chosen[i] = i == changed ? next : size - 1 - i;
            sums[i + 1] = sum_of(sums[i], c.torsion[chosen[i]]);
        }
        if (try_last_two(c, s, chosen, size, leading ? chosen[leading - 1] : c.count, sums[leading])) return true;
        changed = leading - 1;
        while (changed >= 0 && chosen[changed] + 1 == (changed ? chosen[changed - 1] : c.count)) changed--;
        if (changed < 0) break;
        next = chosen[changed] + 1;
    }
    return false;
}

// Whether the round finds a nonzero word under the threshold, which is then in `c.found`.
template <int N, int M> INLINE bool screen_round(Candidate<N, M>& c, const Stage& s, const unsigned char* order, int length) {
    eliminate(c, order, length);
    for (int size = 1; size <= s.weight; size++)
        if (list_messages(c, s, size)) return true;
    return false;
}
