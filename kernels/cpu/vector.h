// The widest vector of the instruction set that this file is built for, and bit-sliced arithmetic on it.
#pragma once

#include "common/words.h"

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

// In each lane, transpose the 8 x 8 bytes of eight vectors.
INLINE void transpose_bytes(Vector* v) {
    for (int i = 0; i < 4; i++) swap_corners<32>(v[i], v[i + 4]);
    for (int i = 0; i < 4; i++) swap_corners<16>(v[i + (i & 2)], v[i + (i & 2) + 2]);
    for (int i = 0; i < 4; i++) swap_corners<8>(v[2 * i], v[2 * i + 1]);
}

constexpr int BYTES = 8 * LANES;
typedef unsigned char Bytes __attribute__((vector_size(BYTES), may_alias));

// nibble_distances(nibble_table(a), b) is, in each byte, the distance between the four bits of a and those of b.
#ifdef __AVX2__
namespace {
struct NibbleTables {
    alignas(16) unsigned char of[16][16];
    constexpr NibbleTables() : of{} {
        for (int a = 0; a < 16; a++)
            for (int b = 0; b < 16; b++) of[a][b] = __builtin_popcount(a ^ b);
    }
};
constexpr NibbleTables NIBBLES;
}  // namespace
// Keeps the compiler from regrouping a sum, which would take more registers than there are.
#define KEEP_ORDER(sum) asm("" : "+v"(sum))
#else
#define KEEP_ORDER(sum)
#endif

#if defined(__AVX512F__)
INLINE Bytes nibble_table(u64 a) { return Bytes(_mm512_broadcast_i32x4(*reinterpret_cast<const __m128i*>(NIBBLES.of[a]))); }
INLINE Bytes nibble_distances(Bytes table, Bytes b) { return Bytes(_mm512_shuffle_epi8(__m512i(table), __m512i(b))); }
#elif defined(__AVX2__)
INLINE Bytes nibble_table(u64 a) { return Bytes(_mm256_broadcastsi128_si256(*reinterpret_cast<const __m128i*>(NIBBLES.of[a]))); }
INLINE Bytes nibble_distances(Bytes table, Bytes b) { return Bytes(_mm256_shuffle_epi8(__m256i(table), __m256i(b))); }
#else
INLINE Bytes nibble_table(u64 a) { return Bytes(Vector{} + a * 0x0101010101010101); }
INLINE Bytes nibble_distances(Bytes table, Bytes b) {
    Vector x = Vector(table ^ b);
    x -= x >> 1 & 0x0505050505050505;
    return Bytes((x & 0x0303030303030303) + (x >> 2 & 0x0303030303030303));
}
#endif

// A *plane* holds the same few bits of many words, one word in each byte. plane_distances(plane_table(a), b) is, in
// each byte, the distance between the lowest bits of a and those of b. plane_of takes one from transposed bytes.
#ifdef __AVX512BITALG__
constexpr int PLANE_BITS = 8;
INLINE Bytes plane_table(u64 a) { return Bytes{} + (unsigned char)(a); }
INLINE Bytes plane_distances(Bytes table, Bytes b) { return Bytes(_mm512_popcnt_epi8(__m512i(table ^ b))); }
INLINE Bytes plane_of(const Vector* bytes, int plane) { return Bytes(bytes[plane]); }
#else
constexpr int PLANE_BITS = 4;
INLINE Bytes plane_table(u64 a) { return nibble_table(a & 15); }
INLINE Bytes plane_distances(Bytes table, Bytes b) { return nibble_distances(table, b); }
INLINE Bytes plane_of(const Vector* bytes, int plane) { return Bytes(bytes[plane / 2] >> plane % 2 * 4) & 15; }
#endif
constexpr int LIMB_PLANES = 64 / PLANE_BITS;
constexpr int BYTE_PLANES = 8 / PLANE_BITS;

// A bit for each byte of `values` that is at most its limit.
INLINE u64 at_most(Bytes values, Bytes limits) {
#if defined(__AVX512F__)
    return _mm512_cmple_epu8_mask(__m512i(values), __m512i(limits));
#elif defined(__AVX2__)
    return u32(_mm256_movemask_epi8(__m256i(values <= limits)));
#else
    const Vector flags = (Vector(values <= limits) & 0x8040201008040201) * 0x0101010101010101 >> 56;
    return flags[0] | flags[1] << 8;
#endif
}

// A bit for each byte whose highest bit is set.
INLINE u64 negative_bytes(Bytes values) {
#if defined(__AVX512F__)
    return _mm512_movepi8_mask(__m512i(values));
#elif defined(__AVX2__)
    return u32(_mm256_movemask_epi8(__m256i(values)));
#else
    return at_most(Bytes{} + 128, values);
#endif
}

// Each bit of a byte as a whole limb. The namespace keeps the table private to one instruction set.
namespace {
struct BitMasks {
    u64 of[256][8];
    constexpr BitMasks() : of{} {
        for (int value = 0; value < 256; value++)
            for (int bit = 0; bit < 8; bit++) of[value][bit] = 0 - u64(value >> bit & 1);
    }
};
constexpr BitMasks MASKS;
}  // namespace

// Bit-sliced counters of LEVELS bits, for WIDTH vectors side by side.
template <int LEVELS, int WIDTH> struct Counter {
    Vector bit[WIDTH][LEVELS];
};

// Add the tile's rows at eight byte offsets.
template <int LEVELS, int WIDTH> INLINE void add_rows(Counter<LEVELS, WIDTH>& c, const Vector* tile, const u32* at) {
#pragma GCC unroll 2
    for (int w = 0; w < WIDTH; w++) {
        Vector* bit = c.bit[w];
        const char* base = reinterpret_cast<const char*>(tile + w);
#define ROW(i) (*reinterpret_cast<const Vector*>(base + at[i]))
        const Vector two_a = add_bits(bit[0], ROW(0), ROW(1)), two_b = add_bits(bit[0], ROW(2), ROW(3));
        const Vector four_a = add_bits(bit[1], two_a, two_b);
        const Vector two_c = add_bits(bit[0], ROW(4), ROW(5)), two_d = add_bits(bit[0], ROW(6), ROW(7));
        Vector carry = add_bits(bit[2], four_a, add_bits(bit[1], two_c, two_d));
#undef ROW
#pragma GCC unroll 16
        for (int level = 3; level < LEVELS; level++) {
            bit[level] ^= carry;
            carry &= ~bit[level];
        }
    }
}

// Where a counter is under `limit`. Its bits stand for those of the limit from FIRST on; `less` holds the rest.
template <int FIRST, int LEVELS> INLINE Vector under(Vector less, const Vector* bit, u32 limit) {
#pragma GCC unroll 16
    for (int i = FIRST; i < FIRST + LEVELS; i++) less = borrow(less, bit[i - FIRST], MASKS.of[limit >> (i & 8) & 255][i & 7]);
    return less;
}

// A word as the tile rows to add: its count of 1s, the count of offsets, and offsets padded with the zero row.
INLINE u32* list_rows(u32* out, const u64* word, int bits, u32 row_bytes) {
    u32* at = out + 2;
    for (int i = 0; 64 * i < bits; i++) {
        const u64 limb = (word ? word[i] : ~0ull) & counted(bits, i);
#ifdef __AVX512F__
        typedef u32 Offsets __attribute__((vector_size(64)));
        Offsets rows = (Offsets{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16} + 64 * i) * row_bytes;
        for (int j = 0; j < 64; j += 16, rows += 16 * row_bytes) {
            _mm512_storeu_si512(at, _mm512_maskz_compress_epi32(limb >> j, __m512i(rows)));
            at += popcount(limb >> j & 0xFFFF);
        }
#else
        for (u64 rest = limb; rest; rest &= rest - 1) *at++ = (1 + 64 * i + lowest_bit(rest)) * row_bytes;
#endif
    }
    out[0] = at - out - 2;
    out[1] = (out[0] + 7) / 8 * 8;
    for (int i = 0; i < 8; i++) at[i] = 0;
    return out + 2 + out[1];
}

// The places of `count` words, where word i sits in bit i / across of lane i % across.
INLINE Vector filled(i64 count, int across) {
    Vector places = ~Vector{};
    for (int i = 0; i < LANES && count < 64 * across; i++) places[i] = counted((count + across - 1 - i) / across, 0);
    return places;
}

// Write first + i for each word i whose place is set. It may overwrite up to LANES entries beyond those.
template <int ACROSS> INLINE u32* list_bits(u32* out, Vector rest, u32 first) {
#ifdef __AVX512F__
    // Take the lowest bit of every lane at once.
    const Vector starts = Vector{0, 1, 2, 3, 4, 5, 6, 7} + (first + 63 * ACROSS);
    for (u32 busy = busy_lanes(rest); busy; busy = busy_lanes(rest &= rest - 1)) {
        const Vector words = starts - Vector(_mm512_lzcnt_epi64(__m512i(rest & -rest))) * ACROSS;
        const __m256i narrow = _mm512_maskz_cvtepi64_epi32(busy, __m512i(words));
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_maskz_compress_epi32(busy, narrow));
        out += popcount(busy);
    }
#else
    for (u32 busy = busy_lanes(rest); busy; busy &= busy - 1)
        for (u64 lane = lowest_bit(busy), bits = rest[lane]; bits; bits &= bits - 1)
            *out++ = first + lowest_bit(bits) * ACROSS + lane;
#endif
    return out;
}
