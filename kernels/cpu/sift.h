// What happens to the light words of a join. They wait in a batch, and each further test goes over the
// whole batch without a branch, since no processor can predict these.
#pragma once

#include "cpu/choice.h"
#include "cpu/lanes.h"
#include "cpu/lists.h"
#include "cpu/wide_sift.h"

namespace {

// A waiting word is named by its weight and its place, as weight << PLACE_BITS | place.
constexpr int PLACE_BITS = 12;
static_assert(MOST_WAITING_WORDS <= 1 << PLACE_BITS);

struct Waiting {
    int count;
    u32 names[MOST_WAITING_WORDS];
};

template <int STRIDE> INLINE const u64* word_named(const u64* words, int stride, u32 name) {
    return words + name % (1 << PLACE_BITS) * (STRIDE ? STRIDE : stride);
}

// The weight from which words do not matter.
INLINE int threshold(const Joiner& j) {
    const int below = load(j.control.below);
    return j.control.mode == LIFT ? lesser(below, j.lifter.heaviest + 1) : below;
}

// Drop the words that the lifter's masks pass over.
template <int STRIDE> INLINE void apply_masks(const Joiner& j, Waiting& w) {
    const Lifter& f = j.lifter;
    const int stride = limbs_of<STRIDE>(j.join);
    const u64* const words = j.waiting;
    for (int m = 0; m < f.mask_count; m++) {
        const u64* __restrict mask = f.masks + i64(m) * stride;
        const int* __restrict limits = f.limits + i64(m) * (f.heaviest + 1);
        const int count = w.count;
        int kept = 0;
        for (int i = 0; i < count; i++) {
            const u32 name = w.names[kept] = w.names[i];
            const u64* word = word_named<STRIDE>(words, stride, name);
            int ones = 0;
            for (int limb = 0; limb < stride; limb++) ones += popcount(word[limb] & mask[limb]);
            kept += ones <= limits[name >> PLACE_BITS];
        }
        w.count = kept;
    }
}

// Drop words that have no light lift. They are sorted by the 2s that they can afford, and then by their ones in the
// slots, so that lanes stay in step and loops are predicted.
template <int STRIDE> void drop_unliftable(const Joiner& j, Waiting& w) {
    constexpr int OWN_KINDS = 32, KINDS = (LANE_TWOS + 2) * OWN_KINDS;
    const Lifter& f = j.lifter;
    const int stride = limbs_of<STRIDE>(j.join), below = load(j.control.below), halvings = lowest_bit(f.two), count = w.count;
    const auto word = [words = j.waiting, stride](u32 name) { return word_named<STRIDE>(words, stride, name); };
    u32 sorted[MOST_WAITING_WORDS], kinds[MOST_WAITING_WORDS], ends[KINDS + 1] = {};
    for (int i = 0; i < count; i++) {
        const u32 twos = lesser<u32>(LANE_TWOS + 1, u32(below - 1 - (w.names[i] >> PLACE_BITS)) >> halvings);
        u32 own = 0;
        for (int limb = 0; limb < stride; limb++) own += popcount(word(w.names[i])[limb] & f.slots[limb]);
        kinds[i] = twos * OWN_KINDS + own % OWN_KINDS;
        ends[kinds[i] + 1]++;
    }
    for (int kind = 0; kind < KINDS; kind++) ends[kind + 1] += ends[kind];
    for (int i = 0; i < count; i++) sorted[ends[kinds[i]]++] = w.names[i];

    w.count = 0;
    for (int twos = 0, start = 0; twos <= LANE_TWOS + 1; twos++) {
        u32* const names = sorted + start;
        int kept = ends[(twos + 1) * OWN_KINDS - 1] - start;
        start += kept;
        static_assert(LANE_TWOS == 3, "one call for each number");
        if (twos == 0) kept = keep_liftable<0, 1, STRIDE>(f, names, kept, stride, word);
        if (twos == 1) kept = keep_liftable<1, 1, STRIDE>(f, names, kept, stride, word);
        if (twos == 2 && f.limbs == 1) kept = keep_liftable<2, 1, STRIDE>(f, names, kept, stride, word);
        if (twos == 2 && f.limbs > 1) kept = keep_liftable<2, 2, STRIDE>(f, names, kept, stride, word);
        if (twos == 3 && f.limbs == 1) kept = keep_liftable<3, 1, STRIDE>(f, names, kept, stride, word);
        if (twos == 3 && f.limbs > 1) kept = keep_liftable<3, 2, STRIDE>(f, names, kept, stride, word);
        for (int i = 0; i < kept; i++) w.names[w.count++] = names[i];
    }
}

// Lift a word if the job asks for that, and report it if it is light.
__attribute__((noinline)) void accept(const Joiner& j, const u64* word, int weight) {
    const Lifter& f = j.lifter;
    const int below = load(j.control.below), stride = j.join.stride;
    if (weight >= below || load(j.control.cancelled)) return;
    if (j.control.mode == LIFT)
        weight = f.limbs == 1   ? lift_word<1, VectorChoice>(f, word, stride, weight, below, j.lift)
                 : f.limbs == 2 ? lift_word<2, VectorChoice>(f, word, stride, weight, below, j.lift)
                                : lift_word<4, VectorChoice>(f, word, stride, weight, below, j.lift);
    if (!wanted(j.control, weight)) return;
    u64 record[MAX_BITS / 64 + 1];
    for (int limb = 0; limb < stride; limb++) record[limb] = word[limb];
    record[stride] = weight;
    j.control.report(j.control.job, record);
}

// Drop most of the words that need no lift, or have no light one.
template <int STRIDE> INLINE void filter_lifts(const Joiner& j, Waiting& w) {
#ifdef __AVX512F__
    if (w.count > 0 && suits_wide_sift(j)) {
        w.count = wide_sift(j, w.names, w.count, PLACE_BITS);
        return;
    }
#endif
    apply_masks<STRIDE>(j, w);
    if (j.lanes && w.count > 1) drop_unliftable<STRIDE == 2 ? 2 : 0>(j, w);
}

// Deal with every waiting word.
template <int STRIDE> __attribute__((noinline)) void sift(const Joiner& j, Waiting& w) {
    if (j.control.mode == LIFT) filter_lifts<STRIDE>(j, w);
    for (int i = 0; i < w.count; i++)
        accept(j, word_named<STRIDE>(j.waiting, j.join.stride, w.names[i]), w.names[i] >> PLACE_BITS);
    w.count = 0;
}

}  // namespace
