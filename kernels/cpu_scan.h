// What a worker thread hands to the scan that was built for its instruction set.
#pragma once

#include "words.h"
#include "lift.h"

constexpr int MAX_BITS = 8192;
constexpr int MAX_FEW = 1024, MANY_BITS = 15;  // a task has at most MAX_FEW by 2^MANY_BITS words
constexpr i64 TILE_BYTES = 128;  // the widest row of a tile

struct Shared {
    Pairs pairs;
    Lifter lifter;
    Mode mode;
    int below, cancelled, extra_filter_bits;  // accessed atomically
    void (*report)(void* job, const Hit& hit);
    void* job;
};

// A rectangle of one block, as ranges within its shorter and its longer side.
struct Task {
    const Block* block;
    i64 few, few_count, many, many_count;
};

struct Scratch {
    u64* tile;     // TILE_BYTES for each bit of the counted limbs, and one row more; aligned to 64 bytes
    u64* words;    // the task's shorter side, moved
    u32* offsets;  // bits + 32 for each of those words, and for one more
    u64* lift;     // limbs * lift_plane()
    u64* mask_tile;     // 64 bytes for each bit of a word, and one row more; aligned, and never uninitialised
    u32* mask_offsets;  // a zero, then mask_entries() for each mask
    u64* counts;   // HISTOGRAM_COPIES histograms of bits + 1 bins, interleaved
};

constexpr int HISTOGRAM_COPIES = 4;
constexpr int SURE_MASKS = 8;  // see Lifter in gpucodes/backends/pairs.py

INLINE i64 mask_entries(int stride) { return 64 * stride + 32; }

INLINE int load(const int& value) { return __atomic_load_n(&value, __ATOMIC_RELAXED); }

INLINE bool lower_to(int& value, int lower) {
    for (int seen = load(value); lower < seen;)
        if (__atomic_compare_exchange_n(&value, &seen, lower, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) return true;
    return false;
}

void scan_portable(Shared&, const Task&, const Scratch&);
void scan_avx2(Shared&, const Task&, const Scratch&);
void scan_avx512(Shared&, const Task&, const Scratch&);
