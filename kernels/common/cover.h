// One window of a cover, from its number to its light words. It is one algorithm for a CPU thread and a CUDA warp.
// gpucodes/backends/cover.py says what must be listed. Needs words.h before it.
//
// 1. Exchange pivots until as many as possible lie in the window. The other rows are *spare*: they are zero there.
//    A wanted word is a sum of at most two rows that are not spare, and of a *shift*, which is a sum of spare rows.
// 2. Put all other columns on a circle of equal arcs. The word has at most `room` ones there. By the cycle lemma
//    (gpucodes/distance/argument/sweeps.py), from some start the first j of S arcs hold at most j * room / S of them.
// 3. From each start, give the spare rows their first pivots round the circle, and list the shifts that keep under
//    those ceilings. The next few columns are a *filter*: only a sum that keeps under their ceiling is weighed.
//
// A Team does the loops. All its threads run the code here with the same values, but for the calls that it hands out.
#ifndef GPUCODES_COVER_H
#define GPUCODES_COVER_H

constexpr int MOST_SPARE = 64;

// For the windows that have one number of spare rows. Any plan is sound.
struct WindowPlan {
    int starts;
    // The last so many starts belong to a circle of their own, for the sums with at most one row that is not spare.
    // Those have more ones on the circle. If this is 0, they share the starts of the sums with two.
    int row_starts;
    int filter_bits;   // for a team that counts ones: up to 64
    int grouped_bits;  // for a team that counts the groups of bits that are not zero
};

// The first `rank` columns are the pivots of the rows. The others are *slots*.
struct Cover {
    const u64* rows;    // each has its tag, and then its bits in the slots
    const u64* labels;  // for each column
    const WindowPlan* plans;
    const i64* numbers;
    int* spares;  // receives the number of spare rows in each window
    u64* words;   // receives up to `capacity` words, each with its weight
    i64 capacity;
    int rank;
    int length;
    int tag_limbs;
    int weight;
    int density;     // 0 for a cover; for random windows, the share of the columns in each, times 2^16
    int most_spare;  // a window with more spare rows is not listed
    // Unless `parts` is 0, the shifts from each start are dealt out among so many, and each window is done once for
    // each of some parts. Part p is share p / starts from the start p % starts.
    int first_part;
    int part_count;
    int parts;
    int mode;
};

// The spare rows from one start. But for `offsets`, they stand in the order of their pivots.
struct SpareRows {
    u64 filters[MOST_SPARE];
    short offsets[MOST_SPARE];  // of each pivot, from the start
    short rows[MOST_SPARE];
    short ceilings[2][MOST_SPARE];  // for the sums with at most one other row, and for those with two
};

struct Shift {
    u64 rows;  // a bit for each spare row in it
    u64 filter;
    int limit;  // a sum with more ones than this in its filter need not be weighed
};

// What a team works in. The matrix has the tags and the circle; one limb of all rows lies together.
struct Desk {
    SpareRows* spare_rows;
    u64* filters;
    u64* matrix;
    u64* inside;              // the slots whose columns are in the window
    unsigned short* columns;  // the pivot of each row, and then the column at each place of the circle
    int stride;               // the rows of the matrix; those from `rank` on are zero
    int limbs;                // that are in use
};

INLINE int limbs_for(int bits) {
    return (bits + 63) / 64;
}

// The rows, and a zero row, in whole blocks of 64.
INLINE int padded_rows(const Cover& cover) {
    return cover.rank / 64 * 64 + 64;
}

// `take(count)` gives room for so many limbs.
template <class Take>
INLINE Desk desk_for(const Cover& cover, Take take) {
    const int circle_limbs = limbs_for(cover.length - cover.rank + MOST_SPARE);
    Desk desk;
    desk.stride = cover.rank / 8 * 8 + 8;
    desk.limbs = 0;
    desk.filters = take(padded_rows(cover));
    desk.spare_rows = reinterpret_cast<SpareRows*>(take(sizeof(SpareRows) / 8));
    desk.matrix = take((cover.tag_limbs + circle_limbs) * desk.stride);
    desk.inside = take(circle_limbs);
    desk.columns = reinterpret_cast<unsigned short*>(take((cover.length + MOST_SPARE) / 4 + 1));
    return desk;
}

template <class Team>
struct WindowLister {
    Team& team;
    const Cover& cover;
    Desk& desk;
    u64 number;
    int part;
    int used = 0;  // the rows that have a pivot in the window come first
    int spare = 0;
    int circle = 0;  // its length
    int wait = 0;    // the shifts that go to other parts before one comes to this

    MEMBER u64& limb_of(int row, int limb) const { return desk.matrix[limb * desk.stride + row]; }

    MEMBER u64& circle_limb(int row, int limb) const { return limb_of(row, cover.tag_limbs + limb); }

    MEMBER bool is_inside(int column) const {
        const u64 label = cover.labels[column];
        if (!cover.density)
            return popcount(label & number) & 1;
        u64 mixed = (label + number) * 0x9E3779B97F4A7C15;
        mixed = (mixed ^ mixed >> 31) * 0xBF58476D1CE4E5B9;
        return int(mixed >> 48) < cover.density;
    }

    MEMBER void load() {
        const int slots = cover.length - cover.rank;
        const int given = cover.tag_limbs + limbs_for(slots);
        const int all = cover.tag_limbs + limbs_for(slots + MOST_SPARE);
        team.for_each(desk.stride, [&](int row) {
            ROLLED for (int limb = 0; limb < all; limb++) {
                limb_of(row, limb) = row < cover.rank && limb < given ? cover.rows[row * given + limb] : 0;
            }
        });
        team.for_each(cover.length, [&](int column) { desk.columns[column] = column; });
        team.for_each(limbs_for(slots), [&](int limb) {
            u64 inside = 0;
            ROLLED for (int bit = 0; bit < lesser(64, slots - 64 * limb); bit++) {
                inside |= u64(is_inside(cover.rank + 64 * limb + bit)) << bit;
            }
            desk.inside[limb] = inside;
        });
        desk.limbs = given;
    }

    // A slot of the window in which a row has a one, or -1.
    MEMBER int slot_for(int row) const {
        ROLLED for (int limb = 0; limb < desk.limbs - cover.tag_limbs; limb++) {
            if (const u64 ones = circle_limb(row, limb) & desk.inside[limb])
                return 64 * limb + lowest_bit(ones);
        }
        return -1;
    }

    MEMBER void swap_columns(int first, int second) const {
        const unsigned short column = desk.columns[first];
        desk.columns[first] = desk.columns[second];
        desk.columns[second] = column;
    }

    // Step 1. In an exchange, the slot takes the row's old pivot column, which has its ones in just the same rows.
    MEMBER void move_pivots_inside() {
        used = cover.rank;
        ROLLED for (int row = 0; row < used;) {
            if (is_inside(desk.columns[row])) {
                row++;
                continue;
            }
            const int slot = slot_for(row);
            if (slot >= 0) {
                team.add_row(desk, row, 64 * cover.tag_limbs + slot, true);
                team.for_each(1, [&](int) {
                    swap_columns(row, cover.rank + slot);
                    desk.inside[slot / 64] ^= 1ull << slot % 64;
                });
                row++;
                continue;
            }
            used--;
            team.for_each(desk.limbs, [&](int limb) {
                const u64 value = limb_of(row, limb);
                limb_of(row, limb) = limb_of(used, limb);
                limb_of(used, limb) = value;
            });
            team.for_each(1, [&](int) { swap_columns(row, used); });
        }
    }

    // Step 2. The pivots of the spare rows join the slots on the circle.
    MEMBER void make_circle() {
        const int slots = cover.length - cover.rank;
        circle = slots + spare;
        desk.limbs = cover.tag_limbs + limbs_for(circle);
        team.for_each(spare, [&](int i) {
            circle_limb(used + i, (slots + i) / 64) |= 1ull << (slots + i) % 64;
            desk.columns[cover.length + i] = desk.columns[used + i];
        });
    }

    // The first place, going round from `begin`, where a spare row has a one. The rows are independent, so it has one.
    MEMBER int first_one(int row, int begin) const {
        int limb = begin / 64;
        u64 ones = circle_limb(row, limb) & ~0ull << begin % 64;
        ROLLED while (!ones) {
            limb = 64 * (limb + 1) < circle ? limb + 1 : 0;
            ones = circle_limb(row, limb);
        }
        return 64 * limb + lowest_bit(ones);
    }

    MEMBER int around(int place) const { return place < circle ? place : place - circle; }

    // The most ones from a start up to and including a place.
    MEMBER int ceiling_at(int place, int start, int starts, int room) const {
        const int arc = place * starts / circle;
        const int arcs = (arc < start ? arc + starts : arc) - start + 1;
        return arcs * room / starts;
    }

    // Put each row's `bits` bits from a place of the circle on into its filter.
    MEMBER void fill_filters(int place, int bits) const {
        ROLLED for (int done = 0; done < bits || done == 0;) {
            const int count = lesser(lesser(bits - done, 64 - place % 64), circle - place);
            const u64* __restrict const source = &circle_limb(0, place / 64);
            u64* __restrict const filters = desk.filters;
            const u64 mask = counted(count, 0);
            const u64 earlier = done ? ~0ull : 0;
            const int from = place % 64;
            team.for_each(desk.stride, [=](int row) {
                filters[row] = (filters[row] & earlier) | (source[row] >> from & mask) << done;
            });
            place = around(place + count);
            done += count ? count : 1;
        }
    }

    // One limb of the sum of two rows and a shift. A shift has a bit for each spare row in it.
    MEMBER u64 limb_of_sum(int first, int second, u64 shift, int limb) const {
        u64 sum = limb_of(first, limb) ^ limb_of(second, limb);
        ROLLED for (; shift; shift &= shift - 1) {
            sum ^= limb_of(desk.spare_rows->rows[lowest_bit(shift)], limb);
        }
        return sum;
    }

    MEMBER void report(int first, int second, u64 shift, int weight) const {
        const i64 index = team.next_word(weight);
        if (index >= cover.capacity)
            return;
        const int limbs = limbs_for(cover.length);
        u64* const word = cover.words + index * (limbs + 1);
        const auto set = [&](int column) { word[column / 64] |= 1ull << column % 64; };
        ROLLED for (int limb = 0; limb < limbs; limb++) {
            word[limb] = 0;
        }
        word[limbs] = weight;
        if (first < used)
            set(desk.columns[first]);
        if (second < used)
            set(desk.columns[second]);
        ROLLED for (int limb = cover.tag_limbs; limb < desk.limbs; limb++) {
            ROLLED for (u64 ones = limb_of_sum(first, second, shift, limb); ones; ones &= ones - 1) {
                set(desk.columns[cover.rank + 64 * (limb - cover.tag_limbs) + lowest_bit(ones)]);
            }
        }
    }

    // One thread calls this, for a sum that has passed the filter. The number `used` stands for no row.
    MEMBER void weigh(int first, int second, u64 shift) const {
        int weight = (first < used) + (second < used);
        first = first < used ? first : cover.rank;
        second = second < used ? second : cover.rank;
        // Two limbs at a time, since nearly every sum is too heavy in its first two.
        ROLLED for (int limb = cover.tag_limbs; limb < desk.limbs; limb += 2) {
            const u64* const low = &limb_of(0, limb);
            const u64* const high = limb + 1 < desk.limbs ? low + desk.stride : low;
            u64 low_sum = low[first] ^ low[second];
            u64 high_sum = high[first] ^ high[second];
            ROLLED for (u64 rest = shift; rest; rest &= rest - 1) {
                const int row = desk.spare_rows->rows[lowest_bit(rest)];
                low_sum ^= low[row];
                high_sum ^= high[row];
            }
            weight += popcount(low_sum) + (high == low ? 0 : popcount(high_sum));
            if (weight > cover.weight)
                return;
        }
        u64 tag = cover.tag_limbs ? 0 : 1;
        ROLLED for (int limb = 0; limb < cover.tag_limbs; limb++) {
            tag |= limb_of_sum(first, second, shift, limb);
        }
        if (tag && weight > 0 && weight <= cover.weight && weight < team.below())
            report(first, second, shift, weight);
    }

    // Go through the shifts that keep under their ceilings, depth first. `most` is the ceiling at the end of the
    // filter. The first `early` spare rows have their pivots before the filter, so their ones count towards that too.
    MEMBER void list_shifts(bool with_pairs, int most, int early) {
        const SpareRows& rows = *desk.spare_rows;
        const short* const ceilings = rows.ceilings[with_pairs];
        const int most_rows = spare ? ceilings[spare - 1] : 0;
        const auto act = [this](int first, int second, u64 shift) { weigh(first, second, shift); };
        u64 shift = 0;
        u64 filter = 0;
        int next = 0;
        ROLLED while (!team.is_cancelled()) {
            const int limit = most - popcount(shift & counted(early, 0));
            if (wait == 0 && limit >= 0) {
                if (with_pairs)
                    team.scan_pairs(desk, used, Shift{shift, filter, limit}, act);
                else
                    team.scan_rows(desk, used + 1, Shift{shift, filter, limit}, act);
            }
            if (wait > 0)
                wait--;
            else if (cover.parts)
                wait = cover.parts - 1;
            // Take rows away until a later one can be added.
            ROLLED while (next == spare || popcount(shift) >= most_rows) {
                if (!shift)
                    return team.finish_rows(used + 1, act);
                next = highest_bit(shift) + 1;
                shift ^= 1ull << (next - 1);
                filter ^= rows.filters[next - 1];
            }
            ROLLED while (ceilings[next] <= popcount(shift)) {
                next++;
            }
            shift |= 1ull << next;
            filter ^= rows.filters[next];
            next++;
        }
    }

    // Step 3.
    MEMBER void list_from(int start, const WindowPlan& plan) {
        const int pair_starts = plan.starts - plan.row_starts;
        const bool has_pairs = start < pair_starts;
        const bool has_rows = !has_pairs || plan.row_starts == 0;
        const int starts = has_pairs ? pair_starts : plan.row_starts;
        if (!has_pairs)
            start -= pair_starts;
        SpareRows& rows = *desk.spare_rows;
        const int begin = around((start * circle + starts - 1) / starts);
        ROLLED for (int i = 0; i < spare; i++) {
            const int pivot = first_one(used + i, begin);
            team.add_row(desk, used + i, 64 * cover.tag_limbs + pivot, false);
            team.for_each(1, [&](int) { rows.offsets[i] = around(pivot + circle - begin); });
        }
        const int bits = lesser(team.filter_bits(plan), circle - spare);
        fill_filters(around(begin + spare), bits);
        team.for_each(spare, [&](int i) {
            int sorted = 0;
            ROLLED for (int other = 0; other < spare; other++) {
                sorted += rows.offsets[other] < rows.offsets[i];
            }
            const int pivot = around(begin + rows.offsets[i]);
            rows.rows[sorted] = used + i;
            rows.filters[sorted] = desk.filters[used + i];
            rows.ceilings[false][sorted] = ceiling_at(pivot, start, starts, cover.weight);
            rows.ceilings[true][sorted] = ceiling_at(pivot, start, starts, cover.weight - 2);
        });
        team.for_each(1, [&](int) { desk.filters[used] = 0; });
        team.prepare_scans(desk, used + 1);

        int early = 0;
        ROLLED for (int i = 0; i < spare; i++) {
            early += rows.offsets[i] < spare;
        }
        ROLLED for (int with_pairs = !has_rows; with_pairs <= (has_pairs && cover.weight >= 2); with_pairs++) {
            const int room = with_pairs ? cover.weight - 2 : cover.weight;
            const int most = circle ? ceiling_at(around(begin + spare + bits - 1), start, starts, room) : 0;
            list_shifts(with_pairs, most, early);
        }
    }

    // Returns the number of spare rows. A random window proves nothing, so it takes one start, and no row as spare.
    MEMBER int list() {
        load();
        move_pivots_inside();
        if (cover.density)
            used = cover.rank;
        spare = cover.rank - used;
        if (spare > cover.most_spare)
            return spare;
        make_circle();
        const WindowPlan plan = cover.plans[spare];
        const int first = part % plan.starts;
        const int end = cover.density || cover.parts ? first + 1 : plan.starts;
        wait = part / plan.starts;
        ROLLED for (int start = first; start < end; start++) {
            list_from(start, plan);
        }
        return spare;
    }
};

// Task t is one part of the window that has the place t / part_count among the numbers.
template <class Team>
INLINE void list_window(Team& team, const Cover& cover, Desk& desk, int task) {
    const int place = task / cover.part_count;
    const int part = cover.first_part + task % cover.part_count;
    const int spare = WindowLister<Team>{team, cover, desk, u64(cover.numbers[place]), part}.list();
    if (part == cover.first_part)
        team.for_each(1, [&](int) { cover.spares[place] = spare; });
}

#endif
