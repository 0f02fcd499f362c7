// What the threads of a job share with their caller.
#pragma once

#include "common/words.h"

constexpr int MAX_BITS = 8192;

struct Control {
    Mode mode;
    int below, cancelled;  // accessed atomically
    void (*report)(void* job, const void* record);
    void* job;
};

INLINE int load(const int& value) { return __atomic_load_n(&value, __ATOMIC_RELAXED); }

INLINE bool lower_to(int& value, int lower) {
    for (int seen = load(value); lower < seen;)
        if (__atomic_compare_exchange_n(&value, &seen, lower, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) return true;
    return false;
}

// Whether a word of this weight is to be reported. A search for the minimum lowers its own threshold.
INLINE bool wanted(Control& control, int weight) {
    if (weight >= load(control.below)) return false;
    return control.mode != MINIMUM || (weight > 0 && lower_to(control.below, weight));
}

// Enough leading bits that a random word has fewer than `room` ones there only so many `deviations` from the mean.
INLINE int enough_bits(int room, double deviations) {
    const double root = (deviations + __builtin_sqrt(deviations * deviations + 8.0 * (room < 1 ? 1 : room) - 4)) / 2;
    return int(root * root);
}
