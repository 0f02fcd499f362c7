// The windows of a cover on one thread, built once for each instruction set under the name COVER_ENTRY.
//
// The filters of a block of rows lie in *planes*: vectors with four bits of one row in each byte. One byte shuffle then
// gives the distances of all those rows from another word, on those four bits.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu/cover.h"

#include "cpu/control.h"
#include "cpu/vector.h"

namespace {

constexpr int MOST_PLANES = 16;

// transpose_bytes puts row r of a block into this byte of each plane.
constexpr int byte_of_row(int row) {
    return row % LANES * 8 + row / LANES;
}

constexpr int row_of_byte(int byte) {
    return byte % 8 * LANES + byte / 8;
}

// A bit for the byte of each of the first so many rows of a block.
struct FirstRows {
    u64 of[BYTES + 1];

    constexpr FirstRows() : of{} {
        for (int row = 0; row < BYTES; row++)
            of[row + 1] = of[row] | 1ull << byte_of_row(row);
    }
};
constexpr FirstRows FIRST_ROWS;

template <int COUNT>
struct Planes {
    static constexpr int count = COUNT;
};

// The team of common/cover.h that is one thread.
struct OneThread {
    CoverCall& call;
    Bytes* planes;
    int plane_count = 0;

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

    MEMBER void prepare_scans(const Desk& desk, int count, int bits) {
        plane_count = (bits + 3) / 4;
        for (int block = 0; block * BYTES < count; block++) {
            Vector bytes[8];
            for (int i = 0; i < 8; i++)
                bytes[i] = reinterpret_cast<const Vector*>(desk.filters)[8 * block + i];
            transpose_bytes(bytes);
            for (int i = 0; i < 8; i++) {
                planes[block * MOST_PLANES + 2 * i] = Bytes(bytes[i] & 0x0F0F0F0F0F0F0F0F);
                planes[block * MOST_PLANES + 2 * i + 1] = Bytes(bytes[i] >> 4 & 0x0F0F0F0F0F0F0F0F);
            }
        }
    }

    // Call act(row) for each of the first `count` rows whose filter is within `limits` of a word.
    template <int PLANES, class Act>
    MEMBER void scan(int count, u64 word, Bytes limits, Act act) const {
        Bytes tables[PLANES];
#pragma GCC unroll 16
        for (int plane = 0; plane < PLANES; plane++)
            tables[plane] = nibble_table(word >> 4 * plane & 15);
        const Bytes* own = planes;
        for (int first = 0; first < count; first += BYTES, own += MOST_PLANES) {
            Bytes distances = nibble_distances(tables[0], own[0]);
#pragma GCC unroll 16
            for (int plane = 1; plane < PLANES; plane++)
                distances += nibble_distances(tables[plane], own[plane]);
            u64 close = at_most(distances, limits);
            if (__builtin_expect(close == 0, 1))
                continue;
            for (close &= FIRST_ROWS.of[lesser(count - first, BYTES)]; close; close &= close - 1)
                act(first + row_of_byte(lowest_bit(close)));
        }
    }

    // The planes past the filter are zero, so it does no harm to compare a few more.
    template <class Work>
    MEMBER void with_enough_planes(Work work) const {
        if (plane_count <= 6)
            work(Planes<6>{});
        else if (plane_count <= 8)
            work(Planes<8>{});
        else if (plane_count <= 10)
            work(Planes<10>{});
        else if (plane_count <= 12)
            work(Planes<12>{});
        else
            work(Planes<MOST_PLANES>{});
    }

    static MEMBER Bytes in_each_byte(int limit) { return Bytes{} + (unsigned char)(lesser(limit, 64)); }

    template <class Act>
    MEMBER void scan_rows(const Desk&, int count, u64 shift, int limit, Act act) const {
        const auto seldom = [=](int row) __attribute__((noinline)) { act(row); };
        with_enough_planes(
            [&](auto width) { scan<decltype(width)::count>(count, shift, in_each_byte(limit), seldom); });
    }

    template <class Act>
    MEMBER void scan_pairs(const Desk& desk, int count, u64 shift, int limit, Act act) const {
        const auto seldom = [=](int first, int second) __attribute__((noinline)) { act(first, second); };
        const u64* const filters = desk.filters;
        with_enough_planes([&](auto width) {
            const Bytes limits = in_each_byte(limit);
            for (int row = 1; row < count; row++)
                scan<decltype(width)::count>(row, filters[row] ^ shift, limits, [&](int other) { seldom(row, other); });
        });
    }
};

}  // namespace

void COVER_ENTRY(CoverCall& call) {
    const Cover cover = call.cover;
    OneThread team{call, reinterpret_cast<Bytes*>(call.scratch)};
    u64* unused = call.scratch + plane_limbs(cover);
    Desk desk = desk_for(cover, [&](int limbs) {
        unused += in_whole_lines(limbs);
        return unused - in_whole_lines(limbs);
    });
    for (int task = 0; task < call.tasks && !team.is_cancelled(); task++)
        list_window(team, cover, desk, task);
}
