// Building a stretch of a list, in order of its keys.
//
// The entries whose last step is position i are that step added to the first entries of another list. So a
// stretch breaks into runs, each a sum of steps added to the beginning of a list, and those beginnings are tabled.
#pragma once

#include "cpu/join.h"

namespace {

// STRIDE, here and in the files that use this one, is the number of limbs in a word, or 0 where it is not fixed.
template <int STRIDE> INLINE int limbs_of(const Join& join) { return STRIDE ? STRIDE : join.stride; }

INLINE void fill_beginnings(const Lists& lists, const Beginnings& table, int width) {
    for (i64 state = 0; state < lists.states; state++) {
        const i64* counts = counts_of(lists, state);
        u64* const list = table.entries + state * table.length * width;
        for (int limb = 0; limb < width; limb++) list[limb] = lists.steps[limb];
        for (int i = 1; i <= lists.positions; i++)
            for (i64 at = counts[i - 1]; at < lesser(counts[i], table.length); at++) {
                const u64* rest = table.entries + ((state - lists.costs[i]) * table.length + at - counts[i - 1]) * width;
                for (int limb = 0; limb < width; limb++) list[at * width + limb] = rest[limb] ^ lists.steps[i * width + limb];
            }
    }
}

// Call run(entries, count) for runs that, with `sum` added, make up entries `first` to `stop` of a list.
template <class Run>
void each_run(const Lists& lists, const Beginnings& table, int width, i64 state, i64 first, i64 stop, u64* sum, Run& run) {
    if (first < table.length) {
        run(table.entries + (state * table.length + first) * width, lesser(stop, table.length) - first);
        first = table.length;
    }
    const i64* counts = counts_of(lists, state);
    for (int i = 1; first < stop; i++) {
        if (counts[i] <= first) continue;
        const i64 end = lesser(stop, counts[i]);
        for (int limb = 0; limb < width; limb++) sum[limb] ^= lists.steps[i * width + limb];
        each_run(lists, table, width, state - lists.costs[i], first - counts[i - 1], end - counts[i - 1], sum, run);
        for (int limb = 0; limb < width; limb++) sum[limb] ^= lists.steps[i * width + limb];
        first = end;
    }
}

// A counting sort, which goes through the stretch twice rather than store it twice.
template <int STRIDE>
void fill_buckets(const Join& join, const Lists& lists, const Beginnings& table, const Stretch& stretch, const Buckets& out) {
    const int stride = limbs_of<STRIDE>(join), buckets = 1 << join.key_bits;
    u64 sum[MAX_BITS / 64 + 1];
    for (int limb = 0; limb <= stride; limb++) sum[limb] = 0;
    u32* __restrict const next = out.ends + 1;
    for (int key = -1; key < buckets; key++) next[key] = 0;

    auto count = [&](const u64* entry, i64 entries) {
        const u64 key = sum[stride];
        for (i64 i = 0; i < entries; i++) next[entry[i * (stride + 1) + stride] ^ key]++;
    };
    each_run(lists, table, stride + 1, stretch.state, stretch.first, stretch.first + stretch.count, sum, count);
    for (u32 key = 0, start = 0; key < u32(buckets); key++) {
        const u32 size = next[key];
        next[key] = start;
        start += size;
    }
    auto place = [&](const u64* __restrict entry, i64 entries) {
        u64 added[STRIDE ? STRIDE + 1 : MAX_BITS / 64 + 1];
        for (int limb = 0; limb <= stride; limb++) added[limb] = sum[limb];
        for (i64 i = 0; i < entries; i++, entry += stride + 1) {
            u64* __restrict word = out.words + i64(next[entry[stride] ^ added[stride]]++) * stride;
            __builtin_prefetch(word + 8, 1);
            for (int limb = 0; limb < stride; limb++) word[limb] = entry[limb] ^ added[limb];
        }
    };
    each_run(lists, table, stride + 1, stretch.state, stretch.first, stretch.first + stretch.count, sum, place);
}

}  // namespace
