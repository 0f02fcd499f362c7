// One product of a join, built once for each instruction set under the name JOIN_ENTRY.
//
// Both lists are sorted by key, and each bucket of the shorter meets its bucket of the longer. That one is laid
// out in planes: a vector holds the same four or eight bits of many words, one word in each byte. For a word of the
// other side, a byte shuffle or popcount gives all the distances on those bits at once.
// Only some leading bits are compared,
// which can only underestimate, and the pairs that pass are weighed in full.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu/near_pairs.h"

namespace {

constexpr int TILE_WORDS = 1024, TILE_GROUPS = TILE_WORDS / BYTES;
// A byte holds the distance on this many planes, together with this many further ones.
constexpr int MOST_PLANES = 3 * LIMB_PLANES, MOST_OWN = 63;

// Some words of the longer list, in groups of one vector's bytes.
struct Tile {
    Bytes rows[TILE_GROUPS * (1 + MOST_PLANES)];  // for each group: the words' own ones, then their planes
    u64 present[TILE_GROUPS];                     // which bytes of a group hold a word
    const u64* words;
    int groups, planes;
    u64 compared[MOST_PLANES / LIMB_PLANES];  // the bits in the planes
    u64 own[MAX_BITS / 64];                   // the bits where a head and a tail cannot cancel
};

// The words of a group that may be close to a word of the shorter list.
struct Mark {
    u64 close;
    u32 few, first;
};

template <int STRIDE>
INLINE int own_ones(const Tile& tile, const u64* word, int stride) {
    int ones = 0;
    for (int limb = 0; limb < (STRIDE ? STRIDE : stride); limb++)
        ones += popcount(word[limb] & tile.own[limb]);
    return ones;
}

template <int STRIDE>
INLINE void fill_tile(Tile& tile, const u64* words, int count, int any_stride) {
    const int stride = STRIDE ? STRIDE : any_stride, rows = 1 + tile.planes;
    tile.words = words;
    tile.groups = (count + BYTES - 1) / BYTES;
    for (int g = 0; g < tile.groups; g++)
        tile.present[g] = counted(lesser(BYTES, count - g * BYTES), 0);
    Vector cells[8 * TILE_GROUPS];
    for (int limb = 0; LIMB_PLANES * limb < tile.planes; limb++) {
        for (int i = 0; i < 8; i++)
            cells[8 * tile.groups - 1 - i] = Vector{};
        tile.rows[(tile.groups - 1) * rows] &= limb ? ~Bytes{} : Bytes{};
        for (u32 i = 0; i < u32(count); i++) {
            const u64* word = words + i * stride;
            cells[i / BYTES * 8 + i % 8][i % BYTES / 8] = word[limb];
            if (!limb)
                tile.rows[i / BYTES * rows][i % BYTES] = lesser(MOST_OWN, own_ones<STRIDE>(tile, word, stride));
        }
        for (int g = 0; g < tile.groups; g++) {
            Vector v[8];
            for (int i = 0; i < 8; i++)
                v[i] = cells[8 * g + i] & tile.compared[limb];
            transpose_bytes(v);
            Bytes* planes = tile.rows + g * rows + 1 + LIMB_PLANES * limb;
#pragma GCC unroll 16
            for (int i = 0; i < LIMB_PLANES; i++)
                if (LIMB_PLANES * limb + i < tile.planes)
                    planes[i] = plane_of(v, i);
        }
    }
}

// Mark the pairs of a tile and some words that may be lighter than `below`. Returns the number of marks.
// PLANES is the tile's number of planes, or 0 where that is not fixed.
template <int PLANES, int STRIDE>
__attribute__((noinline)) int mark_close(const Tile& tile, const u64* few, int count, int any_stride, int below,
                                         Mark* marks) {
    const int stride = STRIDE ? STRIDE : any_stride, planes = PLANES ? PLANES : tile.planes, groups = tile.groups;
    // No address in this loop depends on a result, so no load has to wait for one.
    u64 close[MOST_MARKS];
    for (int i = 0; i < count; i++, few += stride) {
        const int most = below - 1 - own_ones<STRIDE>(tile, few, stride);
        const u64 possible = most < 0 ? 0 : ~0ull;
        const Bytes limit = Bytes{} + (unsigned char)(lesser(most, 255));
        Bytes tables[PLANES ? PLANES : MOST_PLANES];
#pragma GCC unroll 24
        for (int p = 0; p < planes; p++) {
            const int limb = p / LIMB_PLANES;
            tables[p] = plane_table((few[limb] & tile.compared[limb]) >> p % LIMB_PLANES * PLANE_BITS);
        }
        const Bytes* row = tile.rows;
        for (int g = 0; g < groups; g++, row += 1 + planes) {
            Bytes sum = row[0];
#pragma GCC unroll 24
            for (int p = 0; p < planes; p++) {
                sum += plane_distances(tables[p], row[1 + p]);
                KEEP_ORDER(sum);
            }
            close[i * groups + g] = at_most(sum, limit) & possible;
        }
    }
    Mark* mark = marks;
    for (int i = 0; i < count; i++) {
        for (int g = 0; g < groups; g++) {
            const u64 present = close[i * groups + g] & tile.present[g];
            *mark = Mark{present, u32(i), u32(g * BYTES)};
            mark += present != 0;
        }
    }
    return mark - marks;
}

// The loops are unrolled for each number of bytes up to 12 that a word can fill.
template <int STRIDE, int PLANES = 2 * BYTE_PLANES>
INLINE auto marker(int planes) {
    if constexpr (PLANES > 12 * BYTE_PLANES || PLANES > LIMB_PLANES * STRIDE)
        return mark_close<0, STRIDE>;
    else
        return planes == PLANES ? mark_close<PLANES, STRIDE> : marker<STRIDE, PLANES + BYTE_PLANES>(planes);
}

// Weigh the marked pairs, one of each mark in a round, and let the light ones wait. Unless WEIGHS, all wait, for
// a sift that weighs them itself.
template <int STRIDE, bool WEIGHS>
INLINE void weigh_marked(const Joiner& j, const u64* few, const u64* many, Mark* marks, int count, int below,
                         Waiting& w) {
    const int stride = limbs_of<STRIDE>(j.join);
    u64* __restrict const words = j.waiting;
    while (count) {
        u32 left = 0, place = w.count;
        for (int i = 0; i < count; i++) {
            const Mark mark = marks[i];
            const u64 *a = few + mark.few * stride, *b = many + (mark.first + lowest_bit(mark.close)) * stride;
            int weight = 0;
            for (int limb = 0; limb < stride; limb++)
                weight += popcount(words[place * stride + limb] = a[limb] ^ b[limb]);
            if (WEIGHS)
                w.names[place] = weight << PLACE_BITS | place;
            place += !WEIGHS || weight < below;
            marks[left] = Mark{mark.close & (mark.close - 1), mark.few, mark.first};
            left += (mark.close & (mark.close - 1)) != 0;
        }
        count = left;
        w.count = place;
        if (w.count >= (j.control.mode == MINIMUM ? 1 : WORD_BATCH))
            sift<STRIDE>(j, w);
    }
}

INLINE void choose_planes(Tile& tile, const Joiner& j) {
    // A pair that passes in vain costs as much as some 30 that do not; or some 100, with a byte popcount.
    constexpr double deviations = PLANE_BITS == 8 ? 3.3 : 2.9;
    const int wanted_bits = lesser(j.join.outside, enough_bits(threshold(j) - j.join.ones, deviations));
    tile.planes = lesser(MOST_PLANES, (wanted_bits <= 16 ? 2 : (wanted_bits + 7) / 8) * BYTE_PLANES);
    for (int limb = 0; limb < MOST_PLANES / LIMB_PLANES; limb++)
        tile.compared[limb] = counted(j.join.outside, limb);
    for (int limb = 0; limb < j.join.stride; limb++)
        tile.own[limb] = ~counted(j.join.outside, limb);
}

template <int STRIDE>
void join_product(Joiner& j, const Product& product) {
    const Join& join = j.join;
    const int stride = limbs_of<STRIDE>(join);
    const bool few_heads = product.heads.count <= product.tails.count;
    fill_buckets<STRIDE>(join, join.heads, j.head_beginnings, product.heads, few_heads ? j.few : j.many);
    fill_buckets<STRIDE>(join, join.tails, j.tail_beginnings, product.tails, few_heads ? j.many : j.few);

    Tile tile;
    choose_planes(tile, j);
    const auto mark = marker<STRIDE>(tile.planes);
    const bool wide = suits_wide_sift(j);
    Mark marks[MOST_MARKS + 1];
    Waiting waiting;
    waiting.count = 0;
    for (int key = 0; key < 1 << join.key_bits; key++) {
        const i64 few_start = j.few.ends[key], few_stop = j.few.ends[key + 1], many_stop = j.many.ends[key + 1];
        for (i64 many = j.many.ends[key]; many < many_stop && few_start < few_stop; many += TILE_WORDS) {
            fill_tile<STRIDE>(tile, j.many.words + many * stride, lesser<i64>(TILE_WORDS, many_stop - many), stride);
            const int at_once = MOST_MARKS / tile.groups;
            for (i64 few = few_start; few < few_stop; few += at_once) {
                if (load(j.control.cancelled))
                    return;
                const u64* words = j.few.words + few * stride;
                const int below = threshold(j);
                const int count = mark(tile, words, lesser<i64>(at_once, few_stop - few), stride, below, marks);
                if (STRIDE == 2 && wide)
                    weigh_marked<STRIDE, false>(j, words, tile.words, marks, count, below, waiting);
                else
                    weigh_marked<STRIDE, true>(j, words, tile.words, marks, count, below, waiting);
            }
        }
    }
    sift<STRIDE>(j, waiting);
}

}  // namespace

void JOIN_ENTRY(Joiner& j, const Product& product) {
    if (!j.begun) {
        fill_beginnings(j.join.heads, j.head_beginnings, j.join.stride + 1);
        fill_beginnings(j.join.tails, j.tail_beginnings, j.join.stride + 1);
        j.begun = true;
    }
    switch (j.join.stride) {
        case 1:
            return join_product<1>(j, product);
        case 2:
            return join_product<2>(j, product);
        case 3:
            return join_product<3>(j, product);
        default:
            return join_product<0>(j, product);
    }
}

void JOIN_ENTRY(Joiner& j, const NearPart& heads, const NearPart& tails) {
    join_near(j, heads, tails);
}
