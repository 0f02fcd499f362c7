// The widest vector of the instruction set that this file is built for, and bit-sliced arithmetic on it.
#pragma once

#include "words.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
constexpr int LANES = 8;
#elif defined(__AVX2__)
constexpr int LANES = 4;
#else
constexpr int LANES = 2;
#endif

typedef u64 Vector __attribute__((vector_size(8 * LANES), may_alias));

#ifdef __AVX512F__
#define TERNARY(a, b, c, table) Vector(_mm512_ternarylogic_epi64(__m512i(a), __m512i(b), __m512i(c), table))
#endif

// A full adder in every bit: `sum` takes in a and b, and the carry is returned.
INLINE Vector add_bits(Vector& sum, Vector a, Vector b) {
#ifdef __AVX512F__
    asm("" : "+v"(a), "+v"(b));  // each is used twice: keep the compiler from loading it twice
    sum = TERNARY(sum, a, b, 0x96);
    return TERNARY(a, b, sum, 0xD4);
#else
    const Vector odd = a ^ b, carry = (a & b) | (odd & sum);
    sum ^= odd;
    return carry;
#endif
}

// One step of "value < limit", from the low bits up.
INLINE Vector borrow(Vector less, Vector value, u64 limit) {
#ifdef __AVX512F__
    return TERNARY(less, value, Vector{} + limit, 0xB2);
#else
    return (~value & (less | limit)) | (less & limit);
#endif
}

// A bit for each lane that is not zero.
INLINE u32 busy_lanes(Vector v) {
#if defined(__AVX512F__)
    return _mm512_test_epi64_mask(__m512i(v), __m512i(v));
#elif defined(__AVX2__)
    return _mm256_movemask_pd(__m256d(v == 0)) ^ 15;
#else
    return (v[0] != 0) | (v[1] != 0) << 1;
#endif
}

template <int SPAN> INLINE void swap_corners(Vector& a, Vector& b) {
    constexpr u64 mask = ~0ull / ((1ull << SPAN) + 1);
    const Vector differ = ((a >> SPAN) ^ b) & mask;
    a ^= differ << SPAN;
    b ^= differ;
}

template <int SPAN> INLINE void transpose_eight(Vector* rows, int step) {
    Vector v[8];
    for (int i = 0; i < 8; i++) v[i] = rows[i * SPAN * step];
    for (int i = 0; i < 4; i++) swap_corners<4 * SPAN>(v[i], v[i + 4]);
    for (int i = 0; i < 4; i++) swap_corners<2 * SPAN>(v[i + (i & 2)], v[i + (i & 2) + 2]);
    for (int i = 0; i < 4; i++) swap_corners<SPAN>(v[2 * i], v[2 * i + 1]);
    for (int i = 0; i < 8; i++) rows[i * SPAN * step] = v[i];
}

// In each lane, transpose the 64 x 64 bits of rows[0], rows[step], ...
INLINE void transpose(Vector* rows, int step) {
    for (int i = 0; i < 8; i++) transpose_eight<8>(rows + i * step, step);
    for (int i = 0; i < 8; i++) transpose_eight<1>(rows + 8 * i * step, step);
}
