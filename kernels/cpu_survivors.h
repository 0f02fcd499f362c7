// What happens to the pairs that pass the filter of cpu_scan.cpp. They wait in a batch, and each further
// test goes over the whole batch without a branch, since no processor can predict these.
#pragma once

#include "cpu_choice.h"
#include "cpu_lanes.h"
#include "cpu_scan.h"
#include "cpu_vector.h"

namespace {

constexpr int BATCH = 4096, MOST_WAITING = BATCH + 8 * TILE_BYTES + 8;

struct Scan {
    Shared& shared;
    const Pairs pairs;
    const Task& task;
    const Scratch& scratch;
    const Sides side;
    const u64* many;  // the task's first word of the longer side
    i64 false_survivors;
    bool weighed;  // whether the waiting pairs were compared on all their bits
    int waiting_count;
    u32* waiting;  // each as few << MANY_BITS | many
};

struct PairWord {
    const u64 *few, *many;
    u64 operator[](int i) const { return few[i] ^ many[i]; }
};

INLINE PairWord word_of(const Scan& s, u32 pair, int stride) {
    return PairWord{s.scratch.words + (pair >> MANY_BITS) * stride, s.many + pair % (1 << MANY_BITS) * stride};
}

// STRIDE, here and below, is the number of limbs in a word where that is 1 or 2, and otherwise 0.
template <int STRIDE> INLINE int weigh(const Scan& s, u32 pair) {
    const PairWord word = word_of(s, pair, STRIDE ? STRIDE : s.pairs.stride);
    int weight = s.pairs.offset;
    for (int i = 0; i < (STRIDE ? STRIDE : (s.pairs.bits + 63) / 64); i++) weight += popcount(word[i] & counted(s.pairs.bits, i));
    return weight;
}

template <class Test> INLINE int keep(u32* pairs, int count, Test wanted) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        const u32 pair = pairs[kept] = pairs[i];
        kept += wanted(pair);
    }
    return kept;
}

// Drop the pairs that a mask from `first` to `stop` has listed, a vector of them at a time. Returns the rest.
template <int STRIDE, int LEVELS> int drop_listed(const Scan& s, int count, int first, int stop) {
    const Lifter& f = s.shared.lifter;
    const int stride = STRIDE ? STRIDE : s.pairs.stride;
    Vector* const tile = reinterpret_cast<Vector*>(s.scratch.mask_tile);
    u32* const listed = s.scratch.mask_offsets;  // how many masks are listed, then each in a place of its own
    const auto offsets = [&](int m) { return listed + 1 + m * mask_entries(stride); };
    for (; int(*listed) < stop; ++*listed) list_rows(offsets(*listed), f.masks + i64(*listed) * stride, 64 * stride, 8 * LANES);

    int kept = 0;
    tile[0] = Vector{};
    for (int start = 0; start < count; start += 64 * LANES) {
        const int size = lesser(64 * LANES, count - start);
        u64* const cells = reinterpret_cast<u64*>(tile + 1);
        for (int i = 0; i < size; i++) {
            const PairWord word = word_of(s, s.waiting[start + i], stride);
            for (int limb = 0; limb < stride; limb++) cells[64 * LANES * limb + i] = word[limb];
        }
        for (int limb = 0; limb < stride; limb++) transpose(tile + 1 + 64 * limb, 1);
        Vector alive = filled(size, LANES);
        for (int m = first; m < stop; m++) {
            Counter<LEVELS, 1> weight{};
            const u32* const at = offsets(m);
            for (u32 i = 0; i < at[1]; i += 8) add_rows(weight, tile, at + 2 + i);
            const int limit = lesser(f.levels[m], int(at[0])) + 1;
            if (limit > 0) alive &= ~under<0, LEVELS>(Vector{}, weight.bit[0], limit);
        }
        u32 places[64 * LANES + LANES];
        const int found = list_bits<LANES>(places, alive, start) - places;
        for (int i = 0; i < found; i++) places[i] = s.waiting[places[i]];
        for (int i = 0; i < found; i++) s.waiting[kept++] = places[i];
    }
    return kept;
}

// Apply the masks in growing runs, for as long as a run saves more in lifts than it costs.
template <int STRIDE> INLINE int apply_masks(const Scan& s, int count) {
    const Lifter& f = s.shared.lifter;
    const int stride = STRIDE ? STRIDE : s.pairs.stride;
    for (int first = 0, stop = SURE_MASKS; first < f.mask_count && count; first = stop, stop *= 2) {
        const int before = count;
        stop = lesser(stop, f.mask_count);
        i64 work = i64(stop - first) * count;  // in tests of one word against one mask
        if (work > 192 * LANES && count > 4 * LANES) {
            count = drop_listed<STRIDE, STRIDE ? 8 : 14>(s, count, first, stop);
            work = (stop - first) * 16 * (before / (64 * LANES) + 1);
        } else {
            for (int m = first; m < stop; m++)
                count = keep(s.waiting, count, [&, mask = f.masks + i64(m) * stride, level = f.levels[m]](u32 pair) {
                    return weight_within(word_of(s, pair, stride), mask, stride) > level;
                });
        }
        if ((before - count) * (s.shared.lanes ? 50 : 200) < work) break;
    }
    return count;
}

// Drop pairs whose words have no light lift. They go by the 2s that they can afford, so that lanes stay in step.
template <int STRIDE> int drop_unliftable(const Scan& s, int count, int below) {
    u32 affording[LANE_TWOS + 2][MOST_WAITING];
    int counts[LANE_TWOS + 2] = {};
    for (int i = 0; i < count; i++) {
        const int twos = lesser<u32>(LANE_TWOS + 1, u32(below - 1 - weigh<STRIDE>(s, s.waiting[i])) / 2);
        affording[twos][counts[twos]++] = s.waiting[i];
    }
    const Lifter& f = s.shared.lifter;
    const int stride = STRIDE ? STRIDE : s.pairs.stride;
    const auto word = [&](u32 pair) { return word_of(s, pair, stride); };
    static_assert(LANE_TWOS == 3, "one call for each number");
    counts[0] = keep_liftable<0, 1, STRIDE>(f, affording[0], counts[0], stride, word);
    counts[1] = keep_liftable<1, 1, STRIDE>(f, affording[1], counts[1], stride, word);
    if (f.limbs == 1) {
        counts[2] = keep_liftable<2, 1, STRIDE>(f, affording[2], counts[2], stride, word);
        counts[3] = keep_liftable<3, 1, STRIDE>(f, affording[3], counts[3], stride, word);
    } else {
        counts[2] = keep_liftable<2, 2, STRIDE>(f, affording[2], counts[2], stride, word);
        counts[3] = keep_liftable<3, 2, STRIDE>(f, affording[3], counts[3], stride, word);
    }
    int kept = 0;
    for (int twos = 0; twos <= LANE_TWOS + 1; twos++)
        for (int i = 0; i < counts[twos]; i++) s.waiting[kept++] = affording[twos][i];
    return kept;
}

// Act on a pair that was under the threshold.
__attribute__((noinline)) void accept(const Scan& s, u32 pair, int weight) {
    const int below = load(s.shared.below), stride = s.pairs.stride;
    if (weight >= below || load(s.shared.cancelled)) return;
    if (s.shared.mode == MINIMUM && (weight == 0 || !lower_to(s.shared.below, weight))) return;
    if (s.shared.mode == LIFT) {
        const PairWord word = word_of(s, pair, stride);
        const Lifter& f = s.shared.lifter;
        weight = f.limbs == 1   ? lift_word<1, VectorChoice>(f, word, stride, weight, below, s.scratch.lift, 1)
                 : f.limbs == 2 ? lift_word<2, VectorChoice>(f, word, stride, weight, below, s.scratch.lift, 1)
                                : lift_word<4, VectorChoice>(f, word, stride, weight, below, s.scratch.lift, 1);
        if (weight >= below) return;
    }
    const i64 few = s.side.few_first + s.task.few + (pair >> MANY_BITS);
    const i64 many = s.side.many_first + s.task.many + pair % (1 << MANY_BITS);
    s.shared.report(s.shared.job, make_hit(*s.task.block, s.side, few, many, weight));
}

template <int STRIDE> void sift(Scan& s) {
    int count = s.waiting_count;
    const int below = load(s.shared.below);
    if (!s.weighed) count = keep(s.waiting, count, [&](u32 pair) { return weigh<STRIDE>(s, pair) < below; });
    s.false_survivors += s.waiting_count - count;
    count = apply_masks<STRIDE>(s, count);
    if (s.shared.lanes && count > 1) count = drop_unliftable<STRIDE == 2 ? 2 : 0>(s, count, below);
    for (int i = 0; i < count; i++) accept(s, s.waiting[i], weigh<STRIDE>(s, s.waiting[i]));
    s.waiting_count = 0;
}

// Deal with every waiting pair.
__attribute__((noinline)) void flush(Scan& s) {
    s.pairs.stride == 1 ? sift<1>(s) : s.pairs.stride == 2 ? sift<2>(s) : sift<0>(s);
}

}  // namespace
