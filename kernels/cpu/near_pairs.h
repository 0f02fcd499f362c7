// Comparing two parts of a join under ceilings. It is built once for each instruction set, as part of join.cpp.
//
// As there, the longer side of a bucket is laid out in planes. The pairs that keep under the first
// ceiling are tested against the second, and only those that keep under both are built and weighed in full.
#pragma once

#include "cpu/near.h"
#include "cpu/sift.h"

namespace {

constexpr int NEAR_TILE_WORDS = 768;
constexpr int NEAR_TILE_GROUPS = NEAR_TILE_WORDS / BYTES;

// For each group of BYTES entries: their counts of ones, and then their planes.
template <int PLANES>
struct NearTile {
    Bytes rows[NEAR_TILE_GROUPS][1 + PLANES];
    int groups;
};

// A *mark* has a bit for each entry of a group: whether it keeps under the first ceiling with one other entry.
#ifdef __AVX512F__
typedef u64 NearMark;
#else
typedef u32 NearMark;
#endif
constexpr int MOST_NEAR_MARKS = 1024;

// Which entry of a tile is in a byte of a group. Transposing puts them in this order.
INLINE u32 entry_in(u32 group, u32 byte) {
    return group * BYTES + byte % 8 * LANES + byte / 8;
}

template <int PLANES>
INLINE void fill_near_tile(NearTile<PLANES>& tile, const NearEntry* entries, int count, u64 compared) {
    Vector cells[8 * NEAR_TILE_GROUPS];
    tile.groups = (count + BYTES - 1) / BYTES;
    // An empty place has more ones than any ceiling allows.
    for (int i = 0; i < 8; i++)
        cells[8 * (tile.groups - 1) + i] = Vector{} + (u64(MOST_CEILING + 1) << NEAR_BITS);
    typedef u64 Cell __attribute__((may_alias));
    Cell* const places = reinterpret_cast<Cell*>(cells);
    for (int i = 0; i < count; i++)
        places[i] = entries[i].near;
    for (int group = 0; group < tile.groups; group++) {
        Vector bytes[8];
        for (int i = 0; i < 8; i++)
            bytes[i] = cells[8 * group + i] & (compared | ~NEAR_MASK);
        transpose_bytes(bytes);
        tile.rows[group][0] = Bytes(bytes[7]);
#pragma GCC unroll 14
        for (int plane = 0; plane < PLANES; plane++)
            tile.rows[group][1 + plane] = plane_of(bytes, plane);
    }
}

// Writes a mark for each of some entries and each group. No address depends on a result, so no load has to wait for
// one.
template <int PLANES>
__attribute__((noinline)) void mark_near(const NearTile<PLANES>& tile, const NearEntry* few, int count, u64 compared,
                                         int most, NearMark* __restrict marks) {
    const u32 groups = tile.groups;
    for (u32 i = 0; i < u32(count); i++) {
        const u64 bits = few[i].near & compared;
        const int room = most - int(few[i].near >> NEAR_BITS);
        // The sum of a pair starts at minus (room + 1). So it ends negative just if the pair keeps under the ceiling.
        const unsigned char first_sum = room < 0 ? 0 : -room - 1;
        const Bytes start = Bytes{} + first_sum;
        Bytes tables[PLANES];
#pragma GCC unroll 14
        for (int plane = 0; plane < PLANES; plane++)
            tables[plane] = plane_table(bits >> PLANE_BITS * plane);
#pragma GCC unroll 2
        for (u32 group = 0; group < groups; group++) {
            const Bytes* row = tile.rows[group];
            Bytes sum = start + row[0];
#pragma GCC unroll 14
            for (int plane = 0; plane < PLANES; plane++) {
                sum += plane_distances(tables[plane], row[1 + plane]);
                KEEP_ORDER(sum);
            }
            *marks++ = negative_bytes(sum);
        }
    }
}

// A bit for each of 64 marks that is not zero.
INLINE u64 busy_marks(const NearMark* marks) {
    u64 busy = 0;
#if defined(__AVX512F__)
    for (int i = 0; i < 64; i += LANES)
        busy |= u64(busy_lanes(*reinterpret_cast<const Vector*>(marks + i))) << i;
#elif defined(__AVX2__)
    for (int i = 0; i < 64; i += 8) {
        const __m256i idle = _mm256_cmpeq_epi32(*reinterpret_cast<const __m256i*>(marks + i), _mm256_setzero_si256());
        busy |= u64(_mm256_movemask_ps(__m256(idle)) ^ 255) << i;
    }
#else
    for (int i = 0; i < 64; i++)
        busy |= u64(marks[i] != 0) << i;
#endif
    return busy;
}

// One side of a bucket.
struct NearSide {
    const NearEntry* entries;
    int count;
    const NearSource* sources;
};

// The pairs that keep under both ceilings. The four terms of each are fetched while it waits here.
struct NearPairs {
    static constexpr int MOST = 16;
    const u64* terms[MOST][4];
    int count;
};

// Build the word of a pair, and let it wait if it is light.
INLINE void weigh_near_pair(const Joiner& j, const u64* const* terms, Waiting& waiting) {
    const int stride = j.join.stride;
    u64* const word = j.waiting + waiting.count * stride;
    int weight = 0;
    for (int limb = 0; limb < stride; limb++) {
        word[limb] = terms[0][limb] ^ terms[1][limb] ^ terms[2][limb] ^ terms[3][limb];
        weight += popcount(word[limb]);
    }
    if (weight >= threshold(j))
        return;
    waiting.names[waiting.count] = weight << PLACE_BITS | waiting.count;
    waiting.count++;
    if (waiting.count >= (j.control.mode == MINIMUM ? 1 : WORD_BATCH))
        sift<0>(j, waiting);
}

__attribute__((noinline)) void weigh_near_pairs(const Joiner& j, NearPairs& pairs, Waiting& waiting) {
    for (int i = 0; i < pairs.count; i++)
        weigh_near_pair(j, pairs.terms[i], waiting);
    pairs.count = 0;
}

INLINE void find_terms(const Joiner& j, const NearEntry& entry, const NearSource* sources, const u64** terms) {
    const NearSource& source = sources[entry.tag >> MOST_LOW_KEY_BITS];
    terms[0] = source.table + i64(entry.index) * (j.join.stride + 1);
    terms[1] = source.sum;
    __builtin_prefetch(terms[0]);
    __builtin_prefetch(terms[0] + j.join.stride - 1);
}

// Test the marked pairs against the second ceiling. The marks must be followed by 64 zeros.
INLINE void test_near_marks(const Joiner& j, const NearSide& few, const NearSide& many, const NearMark* marks,
                            u32 groups, NearPairs& pairs, Waiting& waiting) {
    const u64 compared = counted(j.join.ceilings[1].bits, 0);
    const int most = j.join.ceilings[1].most;
    // Multiplying by this divides the number of a mark by `groups`, in the high 16 bits.
    static_assert(MOST_NEAR_MARKS * NEAR_TILE_GROUPS <= 1 << 16);
    const u32 reciprocal = ((1 << 16) + groups - 1) / groups;
    for (u32 first = 0; first < few.count * groups; first += 64) {
        for (u64 busy = busy_marks(marks + first); busy; busy &= busy - 1) {
            const u32 number = first + lowest_bit(busy);
            const u32 row = number * reciprocal >> 16;
            const NearEntry& a = few.entries[row];
            NearMark mark = marks[number];
            do {
                const NearEntry& b = many.entries[entry_in(number - row * groups, lowest_bit(mark))];
                const int inside = (a.near >> NEAR_BITS) + (b.near >> NEAR_BITS);
                if (__builtin_expect(inside + popcount((a.near ^ b.near) & compared) <= most, 0)) {
                    if (pairs.count == NearPairs::MOST)
                        weigh_near_pairs(j, pairs, waiting);
                    find_terms(j, a, few.sources, pairs.terms[pairs.count]);
                    find_terms(j, b, many.sources, pairs.terms[pairs.count] + 2);
                    pairs.count++;
                }
                mark &= mark - 1;
            } while (mark);
        }
    }
}

template <int PLANES>
INLINE void meet_near(const Joiner& j, const NearSide& few, const NearSide& many, NearPairs& pairs, Waiting& waiting) {
    const Ceiling ceiling = j.join.ceilings[0];
    const u64 compared = counted(ceiling.bits, 0);
    NearTile<PLANES> tile;
    alignas(64) NearMark marks[MOST_NEAR_MARKS + 64];
    for (int first = 0; first < many.count; first += NEAR_TILE_WORDS) {
        const NearSide tiled{many.entries + first, lesser(NEAR_TILE_WORDS, many.count - first), many.sources};
        fill_near_tile(tile, tiled.entries, tiled.count, compared);
        const int at_once = MOST_NEAR_MARKS / tile.groups;
        for (int start = 0; start < few.count && !load(j.control.cancelled); start += at_once) {
            const NearSide some{few.entries + start, lesser(at_once, few.count - start), few.sources};
            mark_near(tile, some.entries, some.count, compared, ceiling.most, marks);
            for (int i = 0; i < 64; i++)
                marks[some.count * tile.groups + i] = 0;
            test_near_marks(j, some, tiled, marks, tile.groups, pairs, waiting);
        }
    }
}

INLINE NearSide bucket_of(const NearPart& part, int key) {
    return NearSide{part.entries + part.ends[key], int(part.ends[key + 1] - part.ends[key]), part.sources};
}

// PLANES rises until it holds the bits of the first ceiling.
template <int PLANES = 12 / PLANE_BITS>
void join_near(const Joiner& j, const NearPart& heads, const NearPart& tails) {
    if constexpr (PLANE_BITS * PLANES < NEAR_BITS) {
        if (PLANE_BITS * PLANES < j.join.ceilings[0].bits)
            return join_near<PLANES + 1>(j, heads, tails);
    }
    Waiting waiting;
    waiting.count = 0;
    NearPairs pairs;
    pairs.count = 0;
    for (int key = 0; key < heads.buckets; key++) {
        const NearSide a = bucket_of(heads, key);
        const NearSide b = bucket_of(tails, key);
        if (a.count > 0 && b.count > 0)
            meet_near<PLANES>(j, a.count <= b.count ? a : b, a.count <= b.count ? b : a, pairs, waiting);
    }
    weigh_near_pairs(j, pairs, waiting);
    sift<0>(j, waiting);
}

}  // namespace
