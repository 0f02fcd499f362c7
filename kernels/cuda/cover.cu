// The windows of a cover on CUDA: each block is one warp, and takes one part of one window at a time.
// Needs common/cover.h and launch.cu before it.

// A desk lies in shared memory as far as it fits there. The rest goes to the block's share of the launch's scratch.
constexpr int SHARED_DESK_LIMBS = 768;

// The team of common/cover.h that is one warp.
struct OneWarp {
    const Launch& l;
    bool is_wide = false;  // whether the filter has over 32 bits

    template <class Work>
    MEMBER void for_each(int count, Work work) const {
        __syncthreads();  // all have read what the work may change
        ROLLED for (int i = threadIdx.x; i < count; i += WARP) {
            work(i);
        }
        __syncthreads();  // the work is written
    }

    // The host keeps each launch short instead.
    MEMBER bool is_cancelled() const { return false; }

    MEMBER int below() const { return threshold(l); }

    MEMBER i64 next_word(int weight) const {
        const i64 index = atomicAdd(&l.tally->hits, 1ull);
        if (l.cover.mode == MINIMUM && index < l.cover.capacity)
            atomicMin(&l.tally->below, weight);
        return index;
    }

    // Add a row to each other one that has a one in a place. With `keeps_place`, that one stays.
    MEMBER void add_row(const Desk& desk, int row, int place, bool keeps_place) const {
        const u64 bit = 1ull << place % 64;
        u64* const keys = desk.matrix + place / 64 * desk.stride;
        for_each(desk.stride, [&](int other) {
            if (other == row || !(keys[other] & bit))
                return;
            ROLLED for (int at = 0; at < desk.limbs * desk.stride; at += desk.stride) {
                desk.matrix[at + other] ^= desk.matrix[at + row];
            }
            if (keeps_place)
                keys[other] |= bit;
        });
    }

    MEMBER int filter_bits(const WindowPlan& plan) {
        is_wide = plan.filter_bits > 32;
        return plan.filter_bits;
    }

    MEMBER void prepare_scans(const Desk&, int) const {}

    // The last row is the zero row.
    template <class Weigh>
    MEMBER void scan_rows(const Desk& desk, int count, const Shift& shift, Weigh& weigh) const {
        ROLLED for (int row = threadIdx.x; row < count; row += WARP) {
            if (popcount(desk.filters[row] ^ shift.filter) <= shift.limit)
                weigh(row, count - 1, shift.rows);
        }
    }

    template <class Weigh>
    MEMBER void finish_rows(int, Weigh&) const {}

    // A lane keeps one row, and all lanes read the later rows together, four at a time.
    // The filters have room for whole warps.
    template <bool IS_WIDE, class Weigh>
    MEMBER void scan_pairs_in(const u64* filters, int count, const Shift& shift, Weigh& weigh) const {
        ROLLED for (int first = 0; first < count; first += WARP) {
            const int own = first + threadIdx.x;
            const u64 word = own < count ? filters[own] ^ shift.filter : 0;
            const int limit = own < count ? shift.limit : -1;
            const auto distance = [=](int row) {
                return IS_WIDE ? popcount(filters[row] ^ word) : __popc(u32(filters[row] ^ word));
            };
            ROLLED for (int row = first; row < count; row += 4) {
                const int least =
                    lesser(lesser(distance(row), distance(row + 1)), lesser(distance(row + 2), distance(row + 3)));
                if (least > limit)
                    continue;
                ROLLED for (int other = row; other < lesser(row + 4, count); other++) {
                    if (own < other && distance(other) <= limit)
                        weigh(other, own, shift.rows);
                }
            }
        }
    }

    template <class Weigh>
    MEMBER void scan_pairs(const Desk& desk, int count, const Shift& shift, Weigh& weigh) const {
        if (is_wide)
            scan_pairs_in<true>(desk.filters, count, shift, weigh);
        else
            scan_pairs_in<false>(desk.filters, count, shift, weigh);
    }
};

INLINE void list_windows(const Launch& l) {
    __shared__ u64 pool[SHARED_DESK_LIMBS];
    int shared_limbs = 0;
    u64* unused = l.scratch + blockIdx.x * l.desk_limbs;
    Desk desk = desk_for(l.cover, [&](int limbs) {
        if (shared_limbs + limbs <= SHARED_DESK_LIMBS) {
            shared_limbs += limbs;
            return pool + shared_limbs - limbs;
        }
        unused += limbs;
        return unused - limbs;
    });
    OneWarp team{l};
    for (BlockTasks tasks; tasks.next(l);)
        list_window(team, l.cover, desk, tasks.current);
}

KERNEL_WITH_ROOM(cover_windows, WARP, 16, list_windows)
