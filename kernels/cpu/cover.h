// Some windows of a cover, on the calling thread.
#pragma once

#include "common/words.h"

#include "common/cover.h"

// The caller's other threads may change these at any time.
struct CoverSignals {
    int below;
    int cancelled;
};

struct CoverCall {
    Cover cover;
    int tasks;
    CoverSignals* signals;
    u64* scratch;  // of cover_scratch_limbs, on a 64-byte boundary
    i64 found;     // receives the count of the words, also of those past the capacity
};

INLINE int in_whole_lines(int limbs) {
    return (limbs + 7) / 8 * 8;
}

// For each row, cover.cpp keeps its filter; and for each 32 rows, up to 30 tables of 64 bytes.
INLINE int table_limbs(const Cover& cover) {
    return padded_rows(cover) + padded_rows(cover) / 32 * 30 * 8;
}

INLINE int cover_scratch_limbs(const Cover& cover) {
    int total = table_limbs(cover);
    desk_for(cover, [&](int limbs) -> u64* {
        total += in_whole_lines(limbs);
        return nullptr;
    });
    return total;
}

void cover_portable(CoverCall&);
void cover_avx2(CoverCall&);
void cover_avx512(CoverCall&);
