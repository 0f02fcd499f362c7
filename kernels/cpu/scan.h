// What a worker thread hands to the scan that was built for its instruction set.
#pragma once

#include "cpu/control.h"

constexpr int MAX_FEW = 1024, MANY_BITS = 15;  // a task has at most MAX_FEW by 2^MANY_BITS words
constexpr i64 TILE_BYTES = 128;  // the widest row of a tile

struct Shared {
    Pairs pairs;
    Control& control;
    int extra_filter_bits;  // accessed atomically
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
    u64* counts;   // HISTOGRAM_COPIES histograms of bits + 1 bins, interleaved
    u32* cells;    // for a large histogram of fewer than 256 bits, 256 * 256 zeros; otherwise null
};

constexpr int HISTOGRAM_COPIES = 4;

void scan_portable(Shared&, const Task&, const Scratch&);
void scan_avx2(Shared&, const Task&, const Scratch&);
void scan_avx512(Shared&, const Task&, const Scratch&);
