// The screen on CUDA: a warp takes some restarts of one candidate. Needs common/screen.h and launch.cu before it.

// The team of common/screen.h that is one warp. Its threads vote, so all of them learn each outcome.
struct OneWarp {
    template <class Work>
    INLINE void for_each(int count, Work work) {
        __syncthreads();  // all have read what the work may change
        ROLLED for (int i = threadIdx.x; i < count; i += WARP) {
            work(i);
        }
        __syncthreads();  // the work is written
    }

    template <class Test>
    INLINE int first_of(int count, Test test) {
        ROLLED for (int first = 0; first < count; first += WARP) {
            // A thread past the end repeats the last test, which changes no least one.
            const u32 passing = __ballot_sync(~0u, test(lesser<int>(first + threadIdx.x, count - 1)));
            if (passing)
                return first + lowest_bit(passing);
        }
        return -1;
    }

    template <class Test, class Act>
    INLINE bool any_of(int count, Test test, Act act) {
        ROLLED for (int first = 0; first < count; first += WARP) {
            const int own = first + threadIdx.x;
            ROLLED for (u32 passing = __ballot_sync(~0u, own < count && test(own)); passing; passing &= passing - 1) {
                if (act(first + lowest_bit(passing)))
                    return true;
            }
        }
        return false;
    }

    template <class Test, class Act>
    INLINE bool any_pair(int count, Test test, Act act) {
        TwoOf own(threadIdx.x);
        ROLLED for (int first = 0; first < count * (count - 1) / 2; first += WARP) {
            const bool passes = own.larger < count && test(own.larger, own.smaller);
            ROLLED for (u32 passing = __ballot_sync(~0u, passes); passing; passing &= passing - 1) {
                const u32 pair = __shfl_sync(~0u, own.larger | own.smaller << 16, lowest_bit(passing));
                if (act(pair & 0xFFFF, pair >> 16))
                    return true;
            }
            own.skip(WARP);
        }
        return false;
    }

    INLINE u32 exchange(u32* place, u32 value) { return atomicExch(place, value); }
};

// Task t is slice t / count of candidate t % count. The host sets each verdict to that of a survivor, and they only
// fall.
template <class Code>
INLINE void screen_slices(const Launch& l) {
    __shared__ Code code;
    const Screening& screening = l.screening;
    const int survives = REJECTED + screening.stage_count;
    u64 finished = 0;
    for (i64 task = l.first_task + blockIdx.x; task < l.first_task + l.tasks; task += gridDim.x) {
        const i64 index = task % screening.count;
        int* const least = screening.verdicts + index;
        const auto settled = [&](int verdict) { return __ballot_sync(~0u, latest(least) <= verdict) != 0; };
        finished++;
        if (settled(REJECTED))
            continue;
        Word<Code::LIMBS> found{};
        const int verdict =
            verdict_on<OneWarp>(code, screening.space, number_at(screening, index), screening.stages,
                                screening.stage_count, task / screening.count, screening.slices, settled, found);
        // Only the first warp to reject a candidate writes its word.
        if (threadIdx.x == 0 && verdict < survives && atomicMin(least, verdict) == survives)
            if (index % screening.stride == 0)
                store(screening.words + index / screening.stride * 2 * SCREEN_LIMBS, found);
    }
    if (threadIdx.x == 0)
        atomicAdd(&l.tally->tasks, finished);
}

KERNEL(screen_binary_128, WARP, screen_slices<BinaryCode<2>>)
KERNEL(screen_binary_256, WARP, screen_slices<BinaryCode<4>>)
KERNEL(screen_z4_128, WARP, screen_slices<Z4Code<2>>)
KERNEL(screen_z4_256, WARP, screen_slices<Z4Code<4>>)
