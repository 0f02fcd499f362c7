// A join under ceilings: what its lists hand to the code that compares them.
//
// The ceilings turn nearly every pair away on its first few bits. So an entry holds only those, and where the rest of
// its word can be found.
#pragma once

#include "cpu/join.h"

constexpr int NEAR_BITS = 56;
constexpr u64 NEAR_MASK = (1ull << NEAR_BITS) - 1;
// Counts of ones stop here. That only lets more pairs pass, and keeps their sums within a byte.
constexpr int MOST_COUNTED_ONES = 31;
constexpr int MOST_CEILING = 62;
constexpr int MOST_LOW_KEY_BITS = 12;

struct NearEntry {
    u64 near;   // the first NEAR_BITS of the word, under a byte that counts its ones past Join.outside
    u32 index;  // in the table of its run
    u32 tag;    // the number of its run, above the MOST_LOW_KEY_BITS low bits of its key
};

// The words of a run are those of a table, each plus a sum of steps.
struct NearSource {
    const u64* table;  // words, each with its key
    const u64* sum;
};

// Entries whose keys have the same high bits, in order of the low ones.
struct NearPart {
    const NearEntry* entries;
    const u32* ends;  // where each bucket ends, after a zero
    const NearSource* sources;
    int buckets;
};

void join_portable(Joiner&, const NearPart& heads, const NearPart& tails);
void join_avx2(Joiner&, const NearPart& heads, const NearPart& tails);
void join_avx512(Joiner&, const NearPart& heads, const NearPart& tails);
void join_bitalg(Joiner&, const NearPart& heads, const NearPart& tails);
