// A filter before the lift of lift.h, for words that can afford few 2s: one word in each lane, and no branch.
//
// It needs aligned checks, where bit r of a word owns row r, so the live rows are the word's zeros. It keeps the
// live rows of each column and folds them into one lane. Folding is linear and adds no ones, so a lift with t 2s
// still shows as at most t ones. The filter can therefore pass a word in vain, but never drops one with a light lift.
#pragma once

#include "cpu_scan.h"
#include "cpu_vector.h"

namespace {

typedef u32 Lanes __attribute__((vector_size(8 * LANES), may_alias));
constexpr int WORDS_AT_ONCE = 2 * LANES;
constexpr int LANE_TWOS = 3;  // the most 2s

template <int N> INLINE u32 folded(const u64* limbs, const u64* live) {
    u64 all = 0;
    for (int i = 0; i < N; i++) all ^= limbs[i] & live[i];
    return u32(all ^ all >> 32);
}

// The cosets of some words. In each lane the word's own slots come first.
struct Cosets {
    Lanes column[LANE_SLOTS], target, own;
    int most_own;
};

// Enter a word in a lane, on the first N limbs of the checks. Without 2s, only its own slots matter.
template <int N, int STRIDE, bool TWOS, class Word>
INLINE void enter_word(Cosets& c, int lane, const Lifter& f, const Word& word, int stride) {
    u64 live[N], low[N] = {}, high[N] = {};
    for (int i = 0; i < N; i++) live[i] = ~word[i] & counted(f.rows, i);
    u32* cell = reinterpret_cast<u32*>(c.column) + lane;
    int own = 0;
    for (int w = 0; w < (STRIDE ? STRIDE : stride); w++)
        for (u64 rest = word[w] & f.slots[w]; rest; rest &= rest - 1, own++, cell += WORDS_AT_ONCE) {
            const u64* check = f.checks + (64 * w + lowest_bit(rest)) * 2 * f.limbs;
            for (int i = 0; i < N; i++) {
                high[i] ^= check[f.limbs + i] ^ (low[i] & check[i]);
                low[i] ^= check[i];
            }
            *cell = folded<N>(check, live);
        }
    for (int w = 0; TWOS && w < (STRIDE ? STRIDE : stride); w++)
        for (u64 rest = ~word[w] & f.slots[w]; rest; rest &= rest - 1, cell += WORDS_AT_ONCE)
            *cell = folded<N>(f.checks + (64 * w + lowest_bit(rest)) * 2 * f.limbs, live);
    reinterpret_cast<u32*>(&c.target)[lane] = folded<N>(high, live);
    reinterpret_cast<u32*>(&c.own)[lane] = own;
    c.most_own = own > c.most_own ? own : c.most_own;
}

// Erase each lane's own slots, as lift_word does. Each takes a row with it, whose owner becomes a slot.
template <bool TWOS> INLINE void erase_own_slots(Cosets& c, int count) {
    for (int j = 0; j < c.most_own; j++) {
        const Lanes pivot = c.column[j] & Lanes(c.own > u32(j)), bit = pivot & -pivot;
        // Where there is no pivot, the test always holds and adds nothing.
#pragma GCC unroll 4
        for (int k = TWOS ? 0 : j + 1; k < count; k++) c.column[k] ^= pivot & Lanes((c.column[k] & bit) == bit);
        c.target ^= pivot & Lanes((c.target & bit) == bit);
        if (TWOS) c.column[j] ^= pivot ^ bit;
    }
}

// Zero in the lanes where some of the first `count` slots, and the ones that they leave, number at most TWOS.
template <int TWOS> INLINE Lanes excess(const Lanes* column, int count, Lanes target) {
    Lanes least = target;
    for (int i = 0; i < TWOS; i++) least &= least - 1;
    if constexpr (TWOS > 0) {
#pragma GCC unroll 4
        for (int j = 0; j < count; j++) {
            const Lanes with = excess<TWOS - 1>(column, j, target ^ column[j]);
            least = with < least ? with : least;
        }
    }
    return least;
}

// Keep those of `count` pairs whose words may have a lift with at most TWOS 2s. Returns how many.
template <int TWOS, int N, int STRIDE, class WordOf>
__attribute__((noinline)) int keep_liftable(const Lifter& shared, u32* pairs, int count, int stride, WordOf word_of) {
    const Lifter f = shared;
    Cosets c;
    for (int j = 0; j < f.slot_count; j++) c.column[j] = Lanes{};
    c.target = c.own = Lanes{};
    int kept = 0;
    for (int start = 0; start < count; start += WORDS_AT_ONCE) {
        const int size = lesser(WORDS_AT_ONCE, count - start);
        c.most_own = 0;
        for (int lane = 0; lane < size; lane++)
            enter_word<N, STRIDE, (TWOS > 0)>(c, lane, f, word_of(pairs[start + lane]), stride);
        erase_own_slots<(TWOS > 0)>(c, TWOS ? f.slot_count : c.most_own);
        const Lanes rest = excess<TWOS>(c.column, f.slot_count, c.target);
        for (int lane = 0; lane < size; lane++) {
            pairs[kept] = pairs[start + lane];
            kept += rest[lane] == 0;
        }
    }
    return kept;
}

}  // namespace
