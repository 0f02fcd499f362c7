// The masks and the filter of lanes.h for AVX-512, on words of two limbs: 16 words at a time, with no scalar step.
//
// A word is cut into four *parts* of 32 bits, and a vector holds the same part of 16 words. One instruction looks up
// a table of 32 entries for all of them. So the checks of up to 64 slots are found without a gather.
#pragma once

#include "cpu/lanes.h"

#ifdef __AVX512F__
namespace {

constexpr int PARTS = 4;
constexpr int TABLE_ENTRIES = 64;
constexpr int MOST_OWN_SLOTS = 24;  // with more, too little of a fold is left to rule a word out

// Words by their parts, with their names.
struct WordParts {
    static constexpr int ROOM = (MOST_WAITING_WORDS / WORDS_AT_ONCE + 2) * WORDS_AT_ONCE;
    alignas(64) u32 part[PARTS][ROOM];
    alignas(64) u32 names[ROOM];
    int count;
};

INLINE __mmask16 first_lanes(int count) {
    return counted(lesser(count, WORDS_AT_ONCE), 0);
}

INLINE __mmask16 not_zero(Lanes values) {
    return _mm512_test_epi32_mask(__m512i(values), __m512i(values));
}

INLINE Lanes load_lanes(const void* values, __mmask16 lanes) {
    return Lanes(_mm512_maskz_loadu_epi32(lanes, values));
}

// Write the values of some lanes one after another. It overwrites a whole vector.
INLINE void store_lanes(u32* out, __mmask16 lanes, Lanes values) {
    _mm512_storeu_si512(out, _mm512_maskz_compress_epi32(lanes, __m512i(values)));
}

INLINE void add_words(WordParts& words, __mmask16 lanes, const Lanes* parts, Lanes names) {
    for (int i = 0; i < PARTS; i++)
        store_lanes(words.part[i] + words.count, lanes, parts[i]);
    store_lanes(words.names + words.count, lanes, names);
    words.count += popcount(lanes);
}

INLINE Lanes picked(Lanes front, Lanes back, Lanes indices) {
    return Lanes(_mm512_permutex2var_epi32(__m512i(front), __m512i(indices), __m512i(back)));
}

// The parts of 16 words that lie one after another.
INLINE void split_into_parts(const u64* words, int count, Lanes* parts) {
    Lanes rows[PARTS];
    for (int i = 0; i < PARTS; i++)
        rows[i] = load_lanes(words + LANES * i, first_lanes(PARTS * count - WORDS_AT_ONCE * i));
    const Lanes even{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    for (int odd = 0; odd < 2; odd++) {
        const Lanes front = picked(rows[0], rows[1], even + odd);
        const Lanes back = picked(rows[2], rows[3], even + odd);
        parts[odd] = picked(front, back, even);
        parts[odd + 2] = picked(front, back, even + 1);
    }
}

// The ones that each word has inside a mask.
INLINE Lanes ones_inside(const Lanes* parts, const u64* mask) {
    Bytes ones{};
    for (int i = 0; i < PARTS; i++) {
        const Vector inside = Vector(parts[i] & u32(mask[i / 2] >> i % 2 * 32));
        for (int plane = 0; plane < BYTE_PLANES; plane++)
            ones += plane_distances(plane_table(0), plane_of(&inside, plane));
    }
    return Lanes(_mm512_madd_epi16(_mm512_maddubs_epi16(__m512i(ones), _mm512_set1_epi8(1)), _mm512_set1_epi16(1)));
}

struct Table {
    Lanes entries[TABLE_ENTRIES / WORDS_AT_ONCE];

    void set(int index, u32 value) { entries[index / WORDS_AT_ONCE][index % WORDS_AT_ONCE] = value; }
};

// An entry of a table, or none, for each lane.
struct Index {
    Lanes within_half;
    __mmask16 in_half[2];

    Lanes in(const Table& table) const {
        const __m512i* entries = reinterpret_cast<const __m512i*>(table.entries);
        const __m512i low = _mm512_maskz_permutex2var_epi32(in_half[0], entries[0], __m512i(within_half), entries[1]);
        const __m512i high = _mm512_maskz_permutex2var_epi32(in_half[1], entries[2], __m512i(within_half), entries[3]);
        return Lanes(low | high);
    }
};

// The lanes whose words keep within the limit of every mask.
INLINE __mmask16 within_limits(const Lifter& f, const Lanes* parts, Lanes weights, __mmask16 lanes) {
    const __mmask16 heavy = not_zero(weights & 32);
    const Index weight{weights, {__mmask16(~heavy), heavy}};
    for (int m = 0; m < f.mask_count; m++) {
        Table limits;
        for (int i = 0; i < TABLE_ENTRIES / WORDS_AT_ONCE; i++) {
            const int first = i * WORDS_AT_ONCE;
            limits.entries[i] =
                load_lanes(f.limits + m * (f.heaviest + 1) + first, first_lanes(f.heaviest + 1 - first));
        }
        const Lanes ones = ones_inside(parts, f.masks + 2 * m);
        lanes = _mm512_mask_cmple_epi32_mask(lanes, __m512i(ones), __m512i(weight.in(limits)));
    }
    return lanes;
}

// Take the first slot out of each lane. Within a half, its index is the count of its leading zeros.
INLINE Index take_first_slots(Lanes* halves) {
    const __mmask16 in_low = not_zero(halves[0]);
    const __mmask16 in_high = _mm512_mask_test_epi32_mask(~in_low, __m512i(halves[1]), __m512i(halves[1]));
    const Lanes rest = Lanes(_mm512_mask_blend_epi32(in_low, __m512i(halves[1]), __m512i(halves[0])));
    const Lanes bit = rest & -rest;
    halves[0] &= halves[0] - 1;
    halves[1] = Lanes(_mm512_mask_xor_epi32(__m512i(halves[1]), in_high, __m512i(halves[1]), __m512i(bit)));
    return Index{Lanes(_mm512_lzcnt_epi32(__m512i(bit))), {in_low, in_high}};
}

// The checks of the slots, in parts of 32 rows.
struct SlotTables {
    Table low[PARTS]{}, high[PARTS]{};
    const SlotBits slots;
    const int rows, count;

    explicit SlotTables(const Lifter& f) : slots(f, 2), rows(f.rows), count(f.slot_count) {
        for (u64 rest = slots.masks[0]; rest; rest &= rest - 1) {
            const int slot = lowest_bit(rest);
            const u64* checks = f.checks + (slots.first + slot) * 2 * f.limbs;
            for (int part = 0; part < lesser(PARTS, 2 * f.limbs); part++) {
                low[part].set(slot ^ 31, checks[part / 2] >> part % 2 * 32);
                high[part].set(slot ^ 31, checks[f.limbs + part / 2] >> part % 2 * 32);
            }
        }
    }
};

// enter_word and fold_cosets of lanes.h, on the first ROW_PARTS parts of the rows.
template <bool TWOS, int ROW_PARTS>
INLINE void look_up_cosets(FoldedCosets& c, const SlotTables& tables, const Lanes* parts) {
    Lanes rest[2], others[2];
    for (int half = 0; half < 2; half++) {
        const int part = tables.slots.first / 32 + half;
        const int shift = tables.slots.first % 32;
        const Lanes low = part < PARTS ? parts[part] : Lanes{};
        const Lanes high = part + 1 < PARTS ? parts[part + 1] : Lanes{};
        const u32 slots = tables.slots.masks[0] >> 32 * half;
        rest[half] = (low >> shift | high << 1 << (31 - shift)) & slots;
        others[half] = rest[half] ^ slots;
    }
    Lanes live[ROW_PARTS];
    for (int i = 0; i < ROW_PARTS; i++)
        live[i] = ~parts[i] & u32(counted(tables.rows - 32 * i, 0));

    // Add each word's own slots over Z4. With 2s, a lane that has run out of those goes on with the others.
    Lanes low[ROW_PARTS] = {}, high[ROW_PARTS] = {};
    Lanes own{};
    __mmask16 is_own = first_lanes(WORDS_AT_ONCE);
    int j = 0;
    for (;; j++) {
        const __mmask16 run_out = is_own & ~not_zero(rest[0] | rest[1]);
        is_own &= ~run_out;
        for (int half = 0; TWOS && half < 2; half++)
            rest[half] = Lanes(_mm512_mask_mov_epi32(__m512i(rest[half]), run_out, __m512i(others[half])));
        if (!is_own)
            break;
        own -= Lanes(_mm512_movm_epi32(is_own));
        const Index slot = take_first_slots(rest);
        Lanes column{};
#pragma GCC unroll 4
        for (int i = 0; i < ROW_PARTS; i++) {
            const Lanes rows = slot.in(tables.low[i]);
            const Lanes carried = slot.in(tables.high[i]) ^ (low[i] & rows);
            high[i] = Lanes(_mm512_mask_xor_epi32(__m512i(high[i]), is_own, __m512i(high[i]), __m512i(carried)));
            low[i] ^= rows;
            column ^= rows & live[i];
        }
        c.column[j] = column;
    }
    c.own = own;
    c.most_own = j;
    for (; TWOS && j < tables.count; j++) {
        const Index slot = take_first_slots(rest);
        Lanes column{};
#pragma GCC unroll 4
        for (int i = 0; i < ROW_PARTS; i++)
            column ^= slot.in(tables.low[i]) & live[i];
        c.column[j] = column;
    }
    c.target = Lanes{};
    for (int i = 0; i < ROW_PARTS; i++)
        c.target ^= high[i] & live[i];
}

// Clear the leading bit of a pivot from a column: adding the pivot lowers the column just if it has that bit.
INLINE Lanes reduced(Lanes column, Lanes pivot) {
    return Lanes(_mm512_min_epu32(__m512i(column), __m512i(column ^ pivot)));
}

// erase_own_slots of lanes.h, for up to MOST_OWN_SLOTS of them. It works in registers.
template <bool TWOS>
INLINE void erase_by_leading_bits(FoldedCosets& c, int count) {
    Lanes pivots[MOST_OWN_SLOTS];
    Lanes target = c.target;
    const int most_own = c.most_own;
#pragma GCC unroll 24
    for (int j = 0; j < MOST_OWN_SLOTS; j++) {
        if (j == most_own)
            break;
        Lanes column = c.column[j];
#pragma GCC unroll 24
        for (int i = 0; i < j; i++)
            column = reduced(column, pivots[i]);
        pivots[j] = column;
        if constexpr (TWOS) {
            // The owner of the row that an own slot takes becomes a slot in its place.
            const Lanes leading_bit =
                Lanes(_mm512_srlv_epi32(_mm512_set1_epi32(1 << 31), _mm512_lzcnt_epi32(__m512i(column))));
            pivots[j] = c.own > u32(j) ? column : Lanes{};
            c.column[j] = c.own > u32(j) ? leading_bit : column;
        }
        target = reduced(target, pivots[j]);
    }
    c.target = target;
    constexpr int AT_ONCE = 8;
    for (int first = 0; TWOS && first < count; first += AT_ONCE) {
        Lanes columns[AT_ONCE];
        for (int k = 0; k < AT_ONCE; k++)
            columns[k] = c.column[lesser(first + k, count - 1)];
        for (int j = 0; j < most_own; j++)
            for (int k = 0; k < AT_ONCE; k++)
                columns[k] = reduced(columns[k], pivots[j]);
        for (int k = 0; k < AT_ONCE; k++)
            c.column[first + k] = columns[k];
    }
}

// Keep the words that may have a lift with at most TWOS 2s, as far as the first ROW_PARTS parts of the rows can tell.
template <int TWOS, int ROW_PARTS>
__attribute__((noinline)) void keep_liftable_parts(const SlotTables& tables, WordParts& words) {
    const int count = words.count;
    words.count = 0;
    FoldedCosets c;
    for (int start = 0; start < count; start += WORDS_AT_ONCE) {
        const __mmask16 present = first_lanes(count - start);
        Lanes parts[PARTS];
        for (int i = 0; i < PARTS; i++)
            parts[i] = load_lanes(words.part[i] + start, present);
        look_up_cosets<(TWOS > 0), ROW_PARTS>(c, tables, parts);
        const int columns = TWOS ? tables.count : c.most_own;
        __mmask16 liftable = present;
        if (c.most_own <= MOST_OWN_SLOTS) {
            erase_by_leading_bits<(TWOS > 0)>(c, columns);
            liftable &= ~not_zero(excess<TWOS>(c.column, columns, c.target));
        }
        // What is kept goes no further than the words that have just been read.
        if (liftable)
            add_words(words, liftable, parts, load_lanes(words.names + start, present));
    }
}

// Name those of `count` waiting words that are light, pass the masks and may have a light lift. Returns how many.
// A name has the word's place, and from bit `weight_shift` on its weight.
__attribute__((noinline)) int wide_sift(const Joiner& j, u32* names, int count, int weight_shift) {
    static const u64 all_columns[2] = {~0ull, ~0ull};
    const Lifter& f = j.lifter;
    const u32 below = load(j.control.below);
    WordParts by_twos[LANE_TWOS + 1];
    for (int twos = 0; twos <= LANE_TWOS; twos++)
        by_twos[twos].count = 0;
    int kept = 0;
    for (int start = 0; start < count; start += WORDS_AT_ONCE) {
        Lanes parts[PARTS];
        split_into_parts(j.waiting + 2 * start, count - start, parts);
        const Lanes weights = ones_inside(parts, all_columns);
        const Lanes own_names =
            weights << weight_shift | (Lanes{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + start);
        const __mmask16 light = not_zero(Lanes(weights < lesser<u32>(below, f.heaviest + 1)));
        __mmask16 lanes = within_limits(f, parts, weights, first_lanes(count - start) & light);
        const Lanes spare = (below - 1 - weights) >> lowest_bit(f.two);
        for (int twos = 0; twos <= LANE_TWOS && lanes; twos++) {
            const __mmask16 these = lanes & ~not_zero(spare ^ twos);
            add_words(by_twos[twos], these, parts, own_names);
            lanes &= ~these;
        }
        for (; lanes; lanes &= lanes - 1)
            names[kept++] = own_names[lowest_bit(lanes)];
    }

    const SlotTables tables(f);
    static_assert(LANE_TWOS == 3, "one call for each number");
    keep_liftable_parts<0, 1>(tables, by_twos[0]);
    keep_liftable_parts<0, 3>(tables, by_twos[0]);
    keep_liftable_parts<1, 2>(tables, by_twos[1]);
    keep_liftable_parts<2, 3>(tables, by_twos[2]);
    keep_liftable_parts<3, 3>(tables, by_twos[3]);
    for (int twos = 0; twos <= LANE_TWOS; twos++)
        for (int i = 0; i < by_twos[twos].count; i++)
            names[kept++] = by_twos[twos].names[i];
    return kept;
}

INLINE bool suits_wide_sift(const Joiner& j) {
    const bool lifts_two_limbs = j.control.mode == LIFT && j.lanes && j.join.stride == 2;
    return lifts_two_limbs && j.lifter.heaviest < TABLE_ENTRIES && SlotBits(j.lifter, 2).chunks == 1;
}

}  // namespace
#else
INLINE bool suits_wide_sift(const Joiner&) {
    return false;
}
#endif
