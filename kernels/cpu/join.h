// What a worker thread hands to the join that was built for its instruction set.
#pragma once

#include "cpu/control.h"
#include "common/join.h"
#include "common/lift.h"

constexpr int WORD_BATCH = 3000;  // light words that wait to be sifted together
constexpr int MOST_MARKS = 1024;
constexpr int MOST_WAITING_WORDS = WORD_BATCH + MOST_MARKS + 1;
constexpr int LANE_SLOTS = 128;

// The first `length` entries of each list of a family.
struct Beginnings {
    u64* entries;
    i64 length;
};

// A list in order of its keys.
struct Buckets {
    u64* words;
    u32* ends;  // where each bucket ends, after a zero
};

// One thread's memory, and what it shares with the others.
struct Joiner {
    const Join& join;
    const Lifter& lifter;
    Control& control;
    bool lanes;  // see suits_lanes
    Beginnings head_beginnings, tail_beginnings;
    Buckets few, many;  // the shorter and the longer list of a product
    u64* waiting;       // MOST_WAITING_WORDS words
    u64* lift;          // limbs * lift_plane()
    bool begun;         // whether the beginnings are filled
};

INLINE int first_slot(const Lifter& f, int stride) {
    for (int limb = 0; limb < stride; limb++)
        if (f.slots[limb]) return 64 * limb + lowest_bit(f.slots[limb]);
    return 0;
}

// Whether cpu/lanes.h can filter the lifts: the slots lie close together, and each other bit r of a word owns no row but r.
INLINE bool suits_lanes(const Lifter& f, int stride) {
    bool suits = f.checks && lesser(f.limbs, 2) <= stride;
    for (int at = 0; suits && at < 64 * stride; at++) {
        if (f.slots[at / 64] >> at % 64 & 1) {
            suits = at < first_slot(f, stride) + LANE_SLOTS;
            continue;
        }
        for (int i = 0; i < f.limbs; i++) {
            const u64 own_row = i == at / 64 ? 1ull << at % 64 : 0;
            if (f.checks[at * 2 * f.limbs + i] & ~own_row) suits = false;
        }
    }
    return suits;
}

void join_portable(Joiner&, const Product&);
void join_avx2(Joiner&, const Product&);
void join_avx512(Joiner&, const Product&);
void join_bitalg(Joiner&, const Product&);
