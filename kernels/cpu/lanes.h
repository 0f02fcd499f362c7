// A filter before the lift of lift.h, for words that can afford few 2s: one word in each lane, and no branch.
//
// It needs aligned checks, where bit r of a word owns row r, so the live rows are the word's zeros. It keeps the
// live rows of each column and folds them into one lane. Folding is linear and adds no ones, so a lift with t 2s
// still shows as at most t ones. The filter can therefore pass a word in vain, but never drops one with a light lift.
#pragma once

#include "cpu/join.h"
#include "cpu/vector.h"

namespace {

typedef u32 Lanes __attribute__((vector_size(8 * LANES), may_alias));
constexpr int WORDS_AT_ONCE = 2 * LANES;
constexpr int LANE_TWOS = 3;  // the most 2s

// A fold has 31 bits, so that every lane is positive.
INLINE Lanes folded(const Vector* halves) {
    constexpr u64 low = 0x7FFFFFFF;
    return Lanes(((halves[0] ^ halves[0] >> 32) & low) | ((halves[1] ^ halves[1] >> 32) & low) << 32);
}

// Before the fold, the word of a lane has this limb in two vectors.
INLINE u64& limb_of(Vector* halves, int lane) { return reinterpret_cast<u64*>(halves)[lane % 2 * LANES + lane / 2]; }

// `value` in the lanes where `test` is not zero, and zero in the others.
INLINE Lanes where(Lanes test, Lanes value) {
#if defined(__AVX2__) && !defined(__AVX512F__)
    return Lanes(_mm256_sign_epi32(__m256i(value), __m256i(test)));
#else
    return test != 0 ? value : Lanes{};
#endif
}

// The slots of a word, as up to 128 bits from the first slot on.
struct SlotBits {
    int first, chunks;
    u64 masks[2];

    SlotBits(const Lifter& f, int stride) : first(first_slot(f, stride)) {
        for (int i = 0; i < 2; i++) masks[i] = chunk(f.slots, stride, i);
        chunks = masks[1] ? 2 : 1;
    }

    u64 chunk(const u64* word, int stride, int i) const {
        const int limb = first / 64 + i, shift = first % 64;
        return (limb < stride ? word[limb] >> shift : 0) | (limb + 1 < stride ? word[limb + 1] << 1 << (63 - shift) : 0);
    }
};

// The folded cosets of some words. In each lane the word's own slots come first.
struct FoldedCosets {
    Lanes column[LANE_SLOTS], target, own;
    int most_own;
};

// The same with the first N limbs of their checks, before the fold.
template <int N>
struct Cosets : FoldedCosets {
    Vector low[LANE_SLOTS][N][2], high[N][2], live[N][2], owned[2];
};

// Enter a word in a lane. Without 2s, only its own slots matter.
template <bool TWOS, int N>
INLINE void enter_word(Cosets<N>& c, int lane, const Lifter& f, const SlotBits& slots, const u64* word, int stride) {
    const u64 bits[2] = {slots.chunk(word, stride, 0), slots.chunks > 1 ? slots.chunk(word, stride, 1) : 0};
    const u64 width = 2 * f.limbs;
    u64 high[N] = {};
    u64* cell = &limb_of(c.low[0][0], lane);
    for (int part = 0; part < slots.chunks; part++) {
        const u64 *lows = f.checks + (slots.first + 64 * part) * width, *highs = lows + f.limbs;
        for (u64 rest = bits[part] & slots.masks[part]; rest; rest &= rest - 1, cell += N * WORDS_AT_ONCE) {
            const u64 at = u32(lowest_bit(rest)) * width;
            for (int i = 0; i < N; i++) cell[i * WORDS_AT_ONCE] = lows[at + i], high[i] ^= highs[at + i];
        }
    }
    for (int part = 0; TWOS && part < slots.chunks; part++) {
        const u64* lows = f.checks + (slots.first + 64 * part) * width;
        for (u64 rest = ~bits[part] & slots.masks[part]; rest; rest &= rest - 1, cell += N * WORDS_AT_ONCE)
            for (int i = 0; i < N; i++) cell[i * WORDS_AT_ONCE] = lows[u32(lowest_bit(rest)) * width + i];
    }
    for (int i = 0; i < N; i++) {
        limb_of(c.high[i], lane) = high[i];
        limb_of(c.live[i], lane) = ~word[i] & counted(f.rows, i);
    }
    const int own = popcount(bits[0] & slots.masks[0]) + popcount(bits[1] & slots.masks[1]);
    limb_of(c.owned, lane) = own;
    c.most_own = own > c.most_own ? own : c.most_own;
}

// Add each lane's own columns over Z4, which gives its syndrome, and fold that and the first `count` columns.
template <int N> INLINE void fold_cosets(Cosets<N>& c, int count) {
    typedef i64 Signed __attribute__((vector_size(8 * LANES)));
    Vector target[2] = {};
    for (int i = 0; i < N; i++)
        for (int half = 0; half < 2; half++) {
            Vector low{}, high = c.high[i][half];
            for (i64 j = 0; j < c.most_own; j++) {
                const Vector added = c.low[j][i][half] & Vector(Signed(c.owned[half]) > j);
                high ^= low & added;
                low ^= added;
            }
            target[half] ^= high & c.live[i][half];
        }
    c.target = folded(target);
    c.own = folded(c.owned);
    for (int j = 0; j < count; j++) {
        Vector kept[2] = {};
        for (int i = 0; i < N; i++)
            for (int half = 0; half < 2; half++) kept[half] ^= c.low[j][i][half] & c.live[i][half];
        c.column[j] = folded(kept);
    }
}

// Erase each lane's own slots, as lift_word does. Each takes a row with it, whose owner becomes a slot.
template <bool TWOS> INLINE void erase_own_slots(FoldedCosets& c, int count) {
    for (int j = 0; j < c.most_own; j++) {
        const Lanes pivot = c.column[j] & Lanes(c.own > u32(j)), bit = pivot & -pivot;
#pragma GCC unroll 4
        for (int k = TWOS ? 0 : j + 1; k < count; k++) c.column[k] ^= where(c.column[k] & bit, pivot);
        c.target ^= where(c.target & bit, pivot);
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

// Keep those of `count` names whose words may have a lift with at most TWOS 2s. Returns how many.
template <int TWOS, int N, int STRIDE, class WordOf>
__attribute__((noinline)) int keep_liftable(const Lifter& shared, u32* names, int count, int any_stride, WordOf word_of) {
    if (!count) return 0;
    const Lifter f = shared;
    const int stride = STRIDE ? STRIDE : any_stride;
    const SlotBits slots(f, stride);
    Cosets<N> c;
    __builtin_memset(c.low, 0, f.slot_count * sizeof c.low[0]);
    int kept = 0;
    for (int start = 0; start < count; start += WORDS_AT_ONCE) {
        const int size = lesser(WORDS_AT_ONCE, count - start);
        c.most_own = 0;
        for (int lane = 0; lane < WORDS_AT_ONCE; lane++)
            enter_word<(TWOS > 0)>(c, lane, f, slots, word_of(names[start + lesser(lane, size - 1)]), stride);
        const int columns = TWOS ? f.slot_count : c.most_own;
        fold_cosets(c, columns);
        erase_own_slots<(TWOS > 0)>(c, columns);
        const Vector liftable = Vector(excess<TWOS>(c.column, columns, c.target) == 0);
        if (!busy_lanes(liftable)) continue;
        for (int lane = 0; lane < size; lane++)
            if (Lanes(liftable)[lane]) names[kept++] = names[start + lane];
    }
    return kept;
}

}  // namespace
