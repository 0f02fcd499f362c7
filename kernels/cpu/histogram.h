// The histogram of all pairs of two short lists of words with fewer than 256 bits.
//
// As in cpu/join.cpp, a vector holds the same four bits of many words, and byte shuffles give their distances. The
// distances are then counted two at a time, in a table with a cell for each pair of them.
#pragma once

#include "cpu/scan.h"
#include "cpu/vector.h"

namespace {

constexpr int HISTOGRAM_WORDS = 256, HISTOGRAM_GROUPS = HISTOGRAM_WORDS / BYTES;
constexpr int AT_ONCE = HISTOGRAM_GROUPS < 8 ? HISTOGRAM_GROUPS : 8;  // vectors that share each lookup table

// Count the pairs of `few` words with the first HISTOGRAM_WORDS of `many`. Cell a + 256 b is for the distances a and b.
INLINE void count_two_at_a_time(const u64* few, i64 few_count, const u64* many, int stride, int bits, u32* __restrict cells) {
    const int planes = (bits + 3) / 4;
    Bytes tile[64][HISTOGRAM_GROUPS];
    for (int limb = 0; 64 * limb < bits; limb++)
        for (int g = 0; g < HISTOGRAM_GROUPS; g++) {
            Vector v[8];
            for (int i = 0; i < BYTES; i++) v[i % 8][i / 8] = many[(g * BYTES + i) * stride + limb] & counted(bits, limb);
            transpose_bytes(v);
            for (int p = 0; p < 16; p++) tile[16 * limb + p][g] = Bytes(v[p / 2] >> p % 2 * 4) & 15;
        }
    for (const u64* word = few; word < few + few_count * stride; word += stride) {
        Bytes distances[HISTOGRAM_GROUPS];
        for (int g = 0; g < HISTOGRAM_GROUPS; g += AT_ONCE) {
            Bytes sums[AT_ONCE] = {};
            for (int limb = 0; 64 * limb < bits; limb++) {
                u64 rest = word[limb] & counted(bits, limb);
                for (int p = 16 * limb; p < lesser(planes, 16 * limb + 16); p++, rest >>= 4) {
                    const Bytes table = nibble_table(rest & 15);
#pragma GCC unroll 8
                    for (int i = 0; i < AT_ONCE; i++) sums[i] += nibble_distances(table, tile[p][g + i]);
                }
            }
            for (int i = 0; i < AT_ONCE; i++) distances[g + i] = sums[i];
        }
        typedef unsigned short Cell __attribute__((may_alias));
#pragma GCC unroll 8
        for (int i = 0; i < HISTOGRAM_WORDS / 2; i++) cells[reinterpret_cast<const Cell*>(distances)[i]]++;
    }
}

// Move the counts of the table to a histogram whose bins are `spacing` apart.
INLINE void empty_cells(u32* cells, int bits, u64* counts, int spacing) {
    for (int b = 0; b <= bits; b++)
        for (int a = 0; a <= bits; a++) {
            counts[a * spacing] += cells[a + 256 * b];
            counts[b * spacing] += cells[a + 256 * b];
            cells[a + 256 * b] = 0;
        }
}

}  // namespace
