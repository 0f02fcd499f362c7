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
    bool lanes;  // see suits_lanes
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

constexpr int LANE_SLOTS = 128;

// Whether cpu_lanes.h can filter the lifts: the slots are few, and each other bit r of a word owns no row but r.
INLINE bool suits_lanes(const Lifter& f, int stride) {
    bool suits = f.checks && f.slot_count <= LANE_SLOTS && lesser(f.limbs, 2) <= stride;
    for (int at = 0; suits && at < 64 * stride; at++) {
        if (f.slots[at / 64] >> at % 64 & 1) continue;
        for (int i = 0; i < f.limbs; i++) {
            const u64 own_row = i == at / 64 ? 1ull << at % 64 : 0;
            if (f.checks[at * 2 * f.limbs + i] & ~own_row) suits = false;
        }
    }
    return suits;
}

INLINE int load(const int& value) { return __atomic_load_n(&value, __ATOMIC_RELAXED); }

INLINE bool lower_to(int& value, int lower) {
    for (int seen = load(value); lower < seen;)
        if (__atomic_compare_exchange_n(&value, &seen, lower, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) return true;
    return false;
}

void scan_portable(Shared&, const Task&, const Scratch&);
void scan_avx2(Shared&, const Task&, const Scratch&);
void scan_avx512(Shared&, const Task&, const Scratch&);
