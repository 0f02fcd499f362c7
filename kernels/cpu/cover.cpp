// The windows of a cover on one thread, built once for each instruction set under the name COVER_ENTRY.
//
// The scan is bit-sliced. A filter is cut into *groups* of two or three bits. For each group and each *block* of 32
// rows, a table says for each value which rows differ from it there. Each lane of a vector holds one word, so one
// lookup compares all those words with all those rows. Full adders then count the groups that differ. A sum has at
// least so many ones, so one that passes its limit may be passed over.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu/cover.h"

#include "cpu/control.h"
#include "cpu/vector.h"

namespace {

typedef u32 Lanes __attribute__((vector_size(BYTES), may_alias));
typedef u32 LooseLanes __attribute__((vector_size(BYTES), may_alias, aligned(4)));
constexpr int WORDS = BYTES / 4;  // in a vector
constexpr int ENTRIES = WORDS > 8 ? WORDS : 8;
constexpr int BLOCK = 32;
constexpr int MOST_BYTES = 64;  // in a vector of any instruction set
constexpr int BATCH = 15;       // the groups that are counted together, into four bits

// A filter lies in two halves of 32 bits. The first has `low_groups` of its groups.
template <int GROUP_BITS, int GROUPS>
struct Form {
    static constexpr int group_bits = GROUP_BITS;
    static constexpr int groups = GROUPS;
    static constexpr int low_groups = (GROUPS + 1) / 2;
    static constexpr int low_bits = low_groups * GROUP_BITS;
    static constexpr int count_bits = GROUPS == BATCH ? 4 : 5;
};
using Narrow = Form<3, BATCH>;
using Wide = Form<2, 2 * BATCH>;

struct Constants {
    u32 with_bit[3][ENTRIES];           // all ones in the entries whose number has that bit
    u32 first_rows[2 * BLOCK + WORDS];  // entry BLOCK + d has the first d bits

    constexpr Constants() : with_bit{}, first_rows{} {
        for (int bit = 0; bit < 3; bit++)
            for (int entry = 0; entry < ENTRIES; entry++)
                with_bit[bit][entry] = 0u - (entry >> bit & 1);
        for (int d = 1; d < BLOCK + WORDS; d++)
            first_rows[BLOCK + d] = d < BLOCK ? (1u << d) - 1 : ~0u;
    }
};
constexpr Constants CONSTANTS;

INLINE Lanes loaded(const u32* at) {
    return *reinterpret_cast<const LooseLanes*>(at);
}

// Only the lowest bits of each index count.
INLINE Vector lookup(const u32* table, Lanes indices) {
#if defined(__AVX512F__)
    return Vector(_mm512_permutexvar_epi32(__m512i(indices), __m512i(loaded(table))));
#elif defined(__AVX2__)
    return Vector(_mm256_permutevar8x32_epi32(__m256i(loaded(table)), __m256i(indices)));
#else
    return Vector(Lanes{table[indices[0] % 8], table[indices[1] % 8], table[indices[2] % 8], table[indices[3] % 8]});
#endif
}

// In each bit, the count of the ones among input(0) to input(14).
template <class Input>
INLINE void count_batch(Vector* count, Input input) {
    count[0] = input(0);
    count[1] = add_bits(count[0], input(1), input(2));
    Vector fours[3];
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        const Vector first = add_bits(count[0], input(4 * i + 3), input(4 * i + 4));
        const Vector second = add_bits(count[0], input(4 * i + 5), input(4 * i + 6));
        fours[i] = add_bits(count[1], first, second);
    }
    count[2] = fours[0];
    count[3] = add_bits(count[2], fours[1], fours[2]);
}

// Some words, one in each lane, and the bits of their limits.
template <class Form>
struct Probes {
    Lanes low;
    Lanes high;
    Vector limit[Form::count_bits];

    MEMBER void set_limits(Lanes limits) {
        const Lanes capped = limits > Form::groups ? Lanes{} + Form::groups : limits;
        for (int bit = 0; bit < Form::count_bits; bit++)
            limit[bit] = Vector(0 - (capped >> bit & 1));
    }

    // For each word, the rows of a block that differ from it in no more groups than its limit.
    MEMBER Lanes close_rows(const u32* tables) const {
        const auto differ = [&](int group) __attribute__((always_inline)) {
            const bool is_low = group < Form::low_groups;
            const int place = Form::group_bits * (is_low ? group : group - Form::low_groups);
            return lookup(tables + group * ENTRIES, (is_low ? low : high) >> place);
        };
        Vector count[5];
        count_batch(count, differ);
        if constexpr (Form::groups > BATCH) {
            Vector more[4];
            count_batch(more, [&](int group) __attribute__((always_inline)) { return differ(BATCH + group); });
            count[4] = Vector{};
#pragma GCC unroll 4
            for (int bit = 0; bit < 4; bit++)
                count[4] = add_bits(count[bit], more[bit], count[4]);
        }
        Vector within = ~Vector{};
#pragma GCC unroll 5
        for (int bit = 0; bit < Form::count_bits; bit++) {
#ifdef __AVX512F__
            within = TERNARY(within, count[bit], limit[bit], 0xB2);
#else
            within = (~count[bit] & (within | limit[bit])) | (within & limit[bit]);
#endif
        }
        return Lanes(within);
    }
};

// Call act(lane, bit) for each one.
template <class Act>
INLINE void for_each_one(Lanes ones, Act act) {
    for (u32 busy = busy_lanes(Vector(ones)); __builtin_expect(busy != 0, 0); busy &= busy - 1) {
        const int pair = lowest_bit(busy);
        for (u64 bits = Vector(ones)[pair]; bits; bits &= bits - 1)
            act(2 * pair + lowest_bit(bits) / BLOCK, lowest_bit(bits) % BLOCK);
    }
}

// The team of common/cover.h that is one thread.
struct OneThread {
    CoverCall& call;
    u32* halves;  // of the rows' filters: all the low ones, and then the high ones
    u32* tables;  // for each block, those of all the groups
    int padded_rows;
    bool is_wide = false;
    int waiting = 0;  // the shifts whose sums with single rows are still to be scanned
    Shift shifts[WORDS] = {};

    template <class Work>
    MEMBER void for_each(int count, Work work) const {
        for (int i = 0; i < count; i++)
            work(i);
    }

    MEMBER bool is_cancelled() const { return load(call.signals->cancelled); }

    MEMBER int below() const { return load(call.signals->below); }

    MEMBER i64 next_word(int weight) const {
        // A word that finds no room is listed again, so it must not lower the threshold.
        if (call.cover.mode == MINIMUM && call.found < call.cover.capacity)
            lower_to(call.signals->below, weight);
        return call.found++;
    }

    // Add a row to each other one that has a one in a place. With `keeps_place`, that one stays.
    MEMBER void add_row(const Desk& desk, int row, int place, bool keeps_place) const {
        const int vectors = desk.stride / LANES;
        u64* const key_limbs = desk.matrix + place / 64 * desk.stride;
        const Vector* const keys = reinterpret_cast<const Vector*>(key_limbs);
        const u64 bit = 1ull << place % 64;
        const auto add_to = [&](u64* limbs, u64 value) {
            const u64 own = limbs[row];
            Vector* const targets = reinterpret_cast<Vector*>(limbs);
#pragma GCC unroll 4
            for (int i = 0; i < vectors; i++)
                targets[i] = (keys[i] & bit) != 0 ? targets[i] ^ value : targets[i];
            limbs[row] = own;
        };
        u64* const end = desk.matrix + desk.limbs * desk.stride;
        for (u64* limbs = desk.matrix; limbs < end; limbs += desk.stride)
            if (limbs != key_limbs && limbs[row])
                add_to(limbs, limbs[row]);
        add_to(key_limbs, keeps_place ? key_limbs[row] ^ bit : key_limbs[row]);
    }

    MEMBER int filter_bits(const WindowPlan& plan) {
        is_wide = plan.grouped_bits > Narrow::groups * Narrow::group_bits;
        return is_wide ? Wide::groups * Wide::group_bits : Narrow::groups * Narrow::group_bits;
    }

    // Make the tables of the groups of one half, for MOST_BYTES rows.
    template <class Form>
    MEMBER void tabulate(const u32* __restrict half, int first_group, int groups, u32* __restrict own_tables) const {
        u64 columns[32];
        for (int byte = 0; 8 * byte < groups * Form::group_bits; byte++) {
            alignas(BYTES) unsigned char narrowed[MOST_BYTES];
            for (int row = 0; row < MOST_BYTES; row++)
                narrowed[row] = half[row] >> 8 * byte;
            for (int bit = 0; bit < 8; bit++)
                columns[8 * byte + bit] = 0;
            for (int first = 0; first < MOST_BYTES; first += BYTES) {
                Bytes bytes = *reinterpret_cast<const Bytes*>(narrowed + first);
#pragma GCC unroll 8
                for (int bit = 7; bit >= 0; bit--, bytes += bytes)
                    columns[8 * byte + bit] |= negative_bytes(bytes) << first;
            }
        }
        for (int block = 0; block < MOST_BYTES / BLOCK; block++) {
            for (int group = 0; group < groups; group++) {
                u32* const table = own_tables + (block * Form::groups + first_group + group) * ENTRIES;
                for (int entry = 0; entry < ENTRIES; entry += WORDS) {
                    Lanes differ{};
                    for (int bit = 0; bit < Form::group_bits; bit++) {
                        const u32 column = columns[group * Form::group_bits + bit] >> BLOCK * block;
                        differ |= column ^ loaded(CONSTANTS.with_bit[bit] + entry);
                    }
                    *reinterpret_cast<Lanes*>(table + entry) = differ;
                }
            }
        }
    }

    template <class Form>
    MEMBER void prepare(const u64* __restrict filters, int count) const {
        for (int first = 0; first < count; first += MOST_BYTES) {
            u32* __restrict const low = halves + first;
            u32* __restrict const high = halves + padded_rows + first;
            for (int row = 0; row < MOST_BYTES; row++) {
                low[row] = filters[first + row];
                high[row] = filters[first + row] >> Form::low_bits;
            }
            u32* const own_tables = tables + first / BLOCK * Form::groups * ENTRIES;
            tabulate<Form>(low, 0, Form::low_groups, own_tables);
            tabulate<Form>(high, Form::low_groups, Form::groups - Form::low_groups, own_tables);
        }
    }

    __attribute__((noinline)) void prepare_scans(const Desk& desk, int count) const {
        if (is_wide)
            prepare<Wide>(desk.filters, count);
        else
            prepare<Narrow>(desk.filters, count);
    }

    template <class Form, class Weigh>
    __attribute__((noinline)) void scan_waiting(int count, Weigh& weigh) {
        Probes<Form> probes;
        Lanes limits;
        for (int lane = 0; lane < WORDS; lane++) {
            probes.low[lane] = shifts[lane].filter;
            probes.high[lane] = shifts[lane].filter >> Form::low_bits;
            limits[lane] = shifts[lane].limit;
        }
        probes.set_limits(limits);
        const Lanes is_real = loaded(CONSTANTS.first_rows + BLOCK) < (1u << waiting) - 1;
        for (int first = 0; first < count; first += BLOCK) {
            const u32 rows = CONSTANTS.first_rows[BLOCK + lesser(BLOCK, count - first)];
            const Lanes close = probes.close_rows(tables + first / BLOCK * Form::groups * ENTRIES) & rows & is_real;
            for_each_one(close, [&](int lane, int row) { weigh(first + row, count - 1, shifts[lane].rows); });
        }
        waiting = 0;
    }

    template <class Weigh>
    MEMBER void finish_rows(int count, Weigh& weigh) {
        if (waiting && is_wide)
            scan_waiting<Wide>(count, weigh);
        else if (waiting)
            scan_waiting<Narrow>(count, weigh);
    }

    // The shifts wait until they fill the lanes.
    template <class Weigh>
    MEMBER void scan_rows(const Desk&, int count, const Shift& shift, Weigh& weigh) {
        shifts[waiting++] = shift;
        if (waiting == WORDS)
            finish_rows(count, weigh);
    }

    template <class Form, class Weigh>
    __attribute__((noinline)) void scan_pairs_in(int count, const Shift shift, Weigh& weigh) const {
        Probes<Form> probes;
        probes.set_limits(Lanes{} + u32(shift.limit));
        for (int later = 0; later < count; later += WORDS) {
            probes.low = loaded(halves + later) ^ u32(shift.filter);
            probes.high = loaded(halves + padded_rows + later) ^ u32(shift.filter >> Form::low_bits);
            const Lanes is_real = loaded(CONSTANTS.first_rows + BLOCK) < (1u << lesser(WORDS, count - later)) - 1;
            const u32* own_tables = tables;
            for (int first = 0; first < later + WORDS; first += BLOCK, own_tables += Form::groups * ENTRIES) {
                const Lanes earlier_rows = loaded(CONSTANTS.first_rows + BLOCK + lesser(BLOCK, later - first));
                const Lanes close = probes.close_rows(own_tables) & earlier_rows & is_real;
                for_each_one(close, [&](int lane, int row) { weigh(later + lane, first + row, shift.rows); });
            }
        }
    }

    template <class Weigh>
    MEMBER void scan_pairs(const Desk&, int count, const Shift& shift, Weigh& weigh) const {
        if (is_wide)
            scan_pairs_in<Wide>(count, shift, weigh);
        else
            scan_pairs_in<Narrow>(count, shift, weigh);
    }
};

}  // namespace

void COVER_ENTRY(CoverCall& call) {
    const Cover cover = call.cover;
    u32* const halves = reinterpret_cast<u32*>(call.scratch);
    OneThread team{call, halves, halves + 2 * padded_rows(cover), padded_rows(cover)};
    u64* unused = call.scratch + table_limbs(cover);
    Desk desk = desk_for(cover, [&](int limbs) {
        unused += in_whole_lines(limbs);
        return unused - in_whole_lines(limbs);
    });
    for (int task = 0; task < call.tasks && !team.is_cancelled(); task++)
        list_window(team, cover, desk, task);
}
