// What the screens in C++ and CUDA share: a stage, and arithmetic on rows. Needs words.h before it.
// See gpucodes/backends/screen.py for the contract.
#ifndef GPUCODES_SCREEN_H
#define GPUCODES_SCREEN_H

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

// Add the pivot row once where `once` is all ones, and twice more where `twice` is.
template <int N, int M> INLINE void add_multiple(Row<N, M>& row, const Row<N, M>& pivot, u64 once, u64 twice) {
#ifdef ON_DEVICE
    typedef u64 Limbs;
#else
    typedef u64 Limbs __attribute__((vector_size(8 * (N + M)), aligned(8), may_alias));
#endif
    for (int i = 0; i < N + M; i += sizeof(Limbs) / 8) {
        Limbs &low = *(Limbs*)(row.low + i), &high = *(Limbs*)(row.high + i);
        const Limbs added_low = *(const Limbs*)(pivot.low + i), added_high = *(const Limbs*)(pivot.high + i);
        high ^= ((added_high ^ (low & added_low)) & once) ^ (added_low & twice);
        low ^= added_low & once;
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

template <int N> INLINE int ones_within(const Bits<N>& a, const Bits<N>& mask) {
    int ones = 0;
    for (int i = 0; i < N; i++) ones += popcount(a.limb[i] & mask.limb[i]);
    return ones;
}

// The most ones of a torsion word that a round acts on.
INLINE int most_ones(const Stage& s) { return s.cutoff > (s.below - 1) / 2 ? s.cutoff : (s.below - 1) / 2; }

#endif
