// One round of the screen on one candidate, for CUDA and C++ alike. Needs words.h before it.
// See gpucodes/backends/screen.py for the contract. It allocates nothing and calls no library.
#ifndef GPUCODES_SCREEN_H
#define GPUCODES_SCREEN_H

constexpr int SCREEN_WEIGHT = 6;  // the most rows in one message
constexpr int SCREEN_BITS = 256;  // the most columns, and the most rows

struct Stage {
    int below, weight, cutoff, depth;
};

// A word of N limbs as its planes of low and high bits, beside the M limbs of its coefficients on the given rows.
template <int N, int M> struct Row {
    u64 low[N + M], high[N + M];
};

template <int N, int M> INLINE void add_to(Row<N, M>& sum, const Row<N, M>& row) {
    for (int i = 0; i < N + M; i++) {
        sum.high[i] ^= row.high[i] ^ (sum.low[i] & row.low[i]);
        sum.low[i] ^= row.low[i];
    }
}

template <int N> struct Bits {
    u64 limb[N];
};

template <int N> INLINE int ones_of_sum(const Bits<N>& a, const Bits<N>& b) {
    int ones = 0;
    for (int i = 0; i < N; i++) ones += popcount(a.limb[i] ^ b.limb[i]);
    return ones;
}

template <int N> INLINE Bits<N> sum_of(Bits<N> a, const Bits<N>& b) {
    for (int i = 0; i < N; i++) a.limb[i] ^= b.limb[i];
    return a;
}

template <int N, int M> struct Candidate {
    Row<N, M> rows[64 * M];    // k1 of order 4, then those of order 2
    Bits<N> torsion[64 * M];   // twice this is a multiple of the row: its residue, or its half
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
                for (int i = 0; i < N + M; i++) {
                    row.high[i] ^= ((pivot.high[i] ^ (row.low[i] & pivot.low[i])) & once) ^ (pivot.low[i] & twice);
                    row.low[i] ^= pivot.low[i] & once;
                }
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
template <int N, int M> INLINE bool lift_message(Candidate<N, M>& c, const Stage& s, const int* chosen, int size, int ones) {
    c.found = c.rows[chosen[0]];
    for (int i = 1; i < size; i++) add_to(c.found, c.rows[chosen[i]]);
    // Only the 2s outside the support add weight. The last entry of `outside` stands for adding no row.
    Bits<N> twos, outside[64 * M + 1];
    for (int i = 0; i < N; i++) twos.limb[i] = c.found.high[i] & ~c.found.low[i], outside[c.count].limb[i] = 0;
    for (int j = 0; j < c.count; j++)
        for (int i = 0; i < N; i++) outside[j].limb[i] = c.torsion[j].limb[i] & ~c.found.low[i];
    const int room = (s.below - ones + 1) / 2;
    for (int signs = 0; signs < 1 << (size - 1); signs++) {
        Bits<N> base = twos;
        for (int i = 1; i < size; i++)
            if (signs >> (i - 1) & 1) base = sum_of(base, outside[chosen[i]]);
        for (int a = s.depth > 1 ? 0 : c.count; a <= c.count; a++) {
            const Bits<N> partial = sum_of(base, outside[a]);
            for (int b = 0, stop = a + (a == c.count); b < stop; b++) {
                if (ones_of_sum(partial, outside[b]) >= room) continue;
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

// The messages of `size` rows in colexicographic order, up to the first that gives a light word.
template <int N, int M> INLINE bool list_messages(Candidate<N, M>& c, const Stage& s, int size) {
    const int most = s.cutoff > (s.below - 1) / 2 ? s.cutoff : (s.below - 1) / 2, last = size - 1;
    int chosen[SCREEN_WEIGHT];
    Bits<N> sums[SCREEN_WEIGHT];  // entry i is the sum of the rows before chosen[i]
    sums[0] = Bits<N>{};
    for (int changed = 0, next = last; size <= c.count;) {
        for (int i = changed; i < last; i++) {
            chosen[i] = i == changed ? next : last - i;
            sums[i + 1] = sum_of(sums[i], c.torsion[chosen[i]]);
        }
        const Bits<N> sum = sums[last];
        for (int j = 0, stop = last ? chosen[last - 1] : c.count; j < stop; j++) {
            const int ones = ones_of_sum(sum, c.torsion[j]);
            if (ones > most) continue;
            chosen[last] = j;
            if (try_message(c, s, chosen, size, ones)) return true;
        }
        changed = last - 1;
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

#endif
