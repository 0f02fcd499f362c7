// A batch of candidates to screen, as the worker threads share it.
#pragma once

#include "cpu_round.h"

struct Batch {
    const unsigned char* matrices;  // `rows` by `length` digits for each candidate
    const unsigned char* orders;    // `length` columns for each round
    i64 count;
    int rows, length, rounds;
    Stage stage;
    int* ends;                    // for each candidate: the round that found a word, or -1
    unsigned char* coefficients;  // `rows` digits for each candidate
    i64 next;                     // the first candidate that no thread has taken; accessed atomically
};

void screen_portable(Batch&);
void screen_avx2(Batch&);
void screen_avx512(Batch&);
