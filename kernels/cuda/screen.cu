// The screen on CUDA: a block takes some restarts of one candidate. Needs common/screen.h and launch.cu before it.
//
// A candidate lies in shared memory, which limits the blocks on an SM. So the larger a candidate may be, the more warps
// share it, and an SM always has enough warps to hide their waits.

constexpr int NOBODY = 0x7FFFFFFF;

// The team of common/screen.h that is one block. Its threads vote, so all of them learn each outcome.
template <int WARPS>
struct OneBlock {
    static constexpr int SIZE = WARPS * WARP;

    INLINE bool anyone(bool holds) {
        if constexpr (WARPS == 1)
            return __ballot_sync(ALL_LANES, holds) != 0;
        else
            return __syncthreads_or(holds);
    }

    INLINE int first_offer_in_warp(int offer) {
        const u32 offering = __ballot_sync(ALL_LANES, offer != NOBODY);
        return offering ? __shfl_sync(ALL_LANES, u32(offer), lowest_bit(offering)) : NOBODY;
    }

    // The least of the threads' offers, or NOBODY if that is what all offer. The offers must rise with the threads.
    INLINE int first_offer(int offer) {
        if constexpr (WARPS == 1) {
            return first_offer_in_warp(offer);
        } else {
            __shared__ int of_warp[WARPS];
            if (!anyone(offer != NOBODY))  // a barrier too: all have read the last offers
                return NOBODY;
            const int own = first_offer_in_warp(offer);
            if (lane_number() == 0)
                of_warp[threadIdx.x / WARP] = own;
            __syncthreads();  // each warp's offer is in
            int least = NOBODY;
            for (int warp = 0; warp < WARPS; warp++)
                least = lesser(least, of_warp[warp]);
            return least;
        }
    }

    // Call act(offer) for each thread's offer in turn, until one call returns true.
    template <class Act>
    INLINE bool any_offer(int offer, Act act) {
        ROLLED for (int taken; (taken = first_offer(offer)) != NOBODY;) {
            if (offer == taken)
                offer = NOBODY;
            if (act(taken))
                return true;
        }
        return false;
    }

    template <class Work>
    INLINE void for_each(int count, Work work) {
        __syncthreads();  // all have read what the work may change
        ROLLED for (int i = threadIdx.x; i < count; i += SIZE) {
            work(i);
        }
        __syncthreads();  // the work is written
    }

    template <class Test>
    INLINE int first_of(int count, Test test) {
        ROLLED for (int first = 0; first < count; first += SIZE) {
            // A thread past the end repeats the last test, which changes no least one.
            const int own = lesser<int>(first + threadIdx.x, count - 1);
            const int passing = first_offer(test(own) ? own : NOBODY);
            if (passing != NOBODY)
                return passing;
        }
        return -1;
    }

    template <class Test, class Act>
    INLINE bool any_of(int count, Test test, Act act) {
        ROLLED for (int first = 0; first < count; first += SIZE) {
            const int own = first + threadIdx.x;
            if (any_offer(own < count && test(own) ? own : NOBODY, act))
                return true;
        }
        return false;
    }

    template <class Test, class Act>
    INLINE bool any_pair(int count, Test test, Act act) {
        TwoOf own(threadIdx.x);
        ROLLED for (int left = count * (count - 1) / 2; left > 0; left -= SIZE) {
            const bool passes = own.larger < count && test(own.larger, own.smaller);
            const int offer = passes ? own.larger << 16 | own.smaller : NOBODY;
            if (any_offer(offer, [&](int pair) { return act(pair >> 16, pair & 0xFFFF); }))
                return true;
            own.skip(SIZE);
        }
        return false;
    }

    INLINE u32 exchange(u32* place, u32 value) { return atomicExch(place, value); }
};

// Task t is slice t / count of candidate t % count. The host sets each verdict to that of a survivor, and they only
// fall.
template <class Code, int WARPS>
INLINE void screen_slices(const Launch& l) {
    using Team = OneBlock<WARPS>;
    __shared__ Code code;
    const Screening& screening = l.screening;
    const int survives = REJECTED + screening.stage_count;
    for (BlockTasks tasks; tasks.next(l);) {
        const i64 task = l.first_task + tasks.current;
        const int slice = task / screening.count;
        const int index = task - slice * screening.count;
        const auto settled = [&](int verdict) { return Team::anyone(latest(screening.verdicts + index) <= verdict); };
        if (settled(REJECTED))
            continue;
        const int verdict = verdict_on<Team>(code, screening.space, number_at(screening, index), screening.stages,
                                             screening.stage_count, slice, screening.slices, settled);
        // Only the first block to reject a candidate writes its word.
        if (threadIdx.x == 0 && verdict < survives && atomicMin(screening.verdicts + index, verdict) == survives)
            if (index % screening.stride == 0 && verdict != WRONG_TYPE)
                store(screening.words + i64(index / screening.stride) * 2 * SCREEN_LIMBS, code.found);
    }
}

// Many small screens in one launch. Their candidates are numbered in one run, and each is a task for one warp.
template <class Code>
INLINE void screen_many(const Launch& l) {
    __shared__ Code code;
    const auto never = [](int) { return false; };
    for (BlockTasks tasks; tasks.next(l);) {
        const i64 task = l.first_task + tasks.current;
        const i64 job = stretch_holding(l.task_ends, l.screening_count, task);
        const Screening& screening = l.screenings[job];
        const int index = task - (l.task_ends[job] - screening.count);
        const int verdict = verdict_on<OneBlock<1>>(code, screening.space, number_at(screening, index),
                                                    screening.stages, screening.stage_count, 0, 1, never);
        if (threadIdx.x == 0) {
            screening.verdicts[index] = verdict;
            if (index == 0 && verdict != WRONG_TYPE && verdict < REJECTED + screening.stage_count)
                store(screening.words, code.found);
        }
    }
}

// The registers of a thread leave room for `resident` warps on an SM.
#define SCREEN_KERNEL(name, warps, resident, ...) \
    KERNEL_WITH_ROOM(name, (warps) * WARP, (resident) / (warps), screen_slices<__VA_ARGS__, warps>)

// For other devices, the longest Z4 words do not fit in the 80 registers that 24 warps leave.
#if __CUDA_ARCH__ == 900
constexpr int LONG_Z4_WARPS = 24;
#else
constexpr int LONG_Z4_WARPS = 16;
#endif

SCREEN_KERNEL(screen_binary_128, 4, 24, BinaryCode<2>)
SCREEN_KERNEL(screen_binary_256, 4, 24, BinaryCode<4>)
SCREEN_KERNEL(screen_z4_few_rows, 1, 24, Z4Code<2, 64>)
KERNEL_WITH_ROOM(screen_z4_many, WARP, LONG_Z4_WARPS, screen_many<Z4Code<2, 64>>)
SCREEN_KERNEL(screen_z4_128, 2, 24, Z4Code<2>)
SCREEN_KERNEL(screen_z4_256, 8, LONG_Z4_WARPS, Z4Code<4>)
