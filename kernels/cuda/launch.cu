// What all CUDA kernels share. The host hands NVRTC the headers and the .cu files as one string.
// gpucodes/backends/cuda/kernels.py mirrors the constants and the structs.

constexpr int THREADS = 128;  // in a block, but for the lifts, the screen and covers
constexpr u32 ALL_LANES = ~0u;

struct Tally {
    u64 hits, tasks, false_survivors;
    u64 placed;      // list entries that have been given a place
    u64 handed_out;  // tasks that some block has taken
    int below, unused;
};

// The lists of some products of a join, while they are sorted into buckets.
struct Sorting {
    Lists heads, tails;
    const Stretch* stretches;  // the heads, then the tails, of each product
    const i64* stretch_ends;   // the entries up to and including each stretch
    u64* entries;              // each word, then its bucket << 32 | its place in that bucket
    u32* buckets;              // for each stretch and key: the size of the bucket, and later its start
    u64* words;                // the sorted lists
    Block* blocks;
    i64* task_ends;
    int stretch_count, key_bits, many_span, unused;
};

// The ceiling that near_64 tests: the most ones in the first `bits` of a word and past `outside`, together.
struct NearTest {
    int bits, most, outside, unused;
};

struct Launch {
    Pairs pairs;
    Lifter lifter;
    Sorting sorting;
    Screening screening;
    Cover cover;
    NearTest near;
    const i64* task_ends;  // for each block of pairs, the tasks up to and including it
    Tally* tally;
    Hit* hits;         // the first `capacity` hits; the tally counts them all
    u64* counts;       // the histogram
    const Hit* input;  // the hits of an earlier launch
    u64* scratch;
    i64 first_task, tasks, capacity, mode;
    i64 first_slot;               // where the lifter's slots begin, or -1 if it does not suit the filter of lifts.cu
    i64 lift_parts;               // the warps that share the lift of one word
    i64 desk_limbs;               // the scratch of each block of a cover
    const Screening* screenings;  // the jobs of screen_z4_many; `task_ends` has the candidates up to the end of each
    i64 screening_count;
};
static_assert(sizeof(Launch) == 632 && sizeof(Tally) == 48, "the host packs these");

// Other threads may be lowering this value. A stale one is only higher, which loses nothing.
INLINE int latest(const int* value) {
#ifdef __CUDACC__
    return *(const volatile int*)value;
#else
    return __atomic_load_n(value, __ATOMIC_RELAXED);
#endif
}

INLINE int threshold(const Launch& l) {
    return latest(&l.tally->below);
}

INLINE void keep(const Launch& l, const Hit& hit) {
    const u64 slot = atomicAdd(&l.tally->hits, 1ull);
    if (slot < u64(l.capacity))
        l.hits[slot] = hit;
}

INLINE int lane_number() {
    return threadIdx.x % WARP;
}

// The value that one lane of the warp holds. All lanes must ask together.
INLINE u64 value_in_lane(u64 value, int lane) {
    const u64 high = __shfl_sync(ALL_LANES, u32(value >> 32), lane);
    return high << 32 | __shfl_sync(ALL_LANES, u32(value), lane);
}

// What atomicAdd(counter, amount) would return in each lane, from one atomic for the whole warp.
INLINE u64 add_for_warp(u64* counter, u64 amount) {
    u64 running = amount;  // becomes the sum over the lanes up to this one
    ROLLED for (int step = 1; step < WARP; step *= 2) {
        const bool has_source = lane_number() >= step;
        const u64 earlier = value_in_lane(running, has_source ? lane_number() - step : 0);
        if (has_source)
            running += earlier;
    }
    u64 before = 0;
    if (lane_number() == WARP - 1 && running > 0)
        before = atomicAdd(counter, running);
    return value_in_lane(before, WARP - 1) + running - amount;
}

// Give each task a thread, and count those that are finished. The lanes of a warp call work(task, is_real) together,
// even if some of them are past the last task.
template <class Work>
INLINE void each_task_by_warps(const Launch& l, Work work) {
    u64 finished = 0;
    const i64 stride = i64(gridDim.x) * THREADS;
    for (i64 task = i64(blockIdx.x) * THREADS + threadIdx.x; task - lane_number() < l.tasks; task += stride) {
        work(task, task < l.tasks);
        finished += task < l.tasks;
    }
    add_for_warp(&l.tally->tasks, finished);
}

// The same, for work that needs no other lane.
template <class Work>
INLINE void each_task(const Launch& l, Work work) {
    each_task_by_warps(l, [&](i64 task, bool is_real) {
        if (is_real)
            work(task);
    });
}

// The tasks of one block, where each task takes a whole block. They come from a counter in short runs, so that all
// blocks end together however much the tasks differ. All threads of the block must call `next` together.
// A launch has under 2^31 tasks. Only the current one takes a register.
struct BlockTasks {
    static constexpr int RUNS_FOR_A_BLOCK = 16;
    int current = -1;

    // Count the current task as finished, and go on to another. False if there is none.
    __device__ __forceinline__ bool next(const Launch& l) {
        __shared__ int first, end;
        const bool has_run = current >= 0;
        current++;
        if (has_run && current < end)
            return true;
        __syncthreads();  // the last run is over
        if (threadIdx.x == 0) {
            if (has_run)
                atomicAdd(&l.tally->tasks, u64(current - first));
            const u64 length = 1 + u32(l.tasks) / (gridDim.x * RUNS_FOR_A_BLOCK);
            const u64 start = atomicAdd(&l.tally->handed_out, length);
            first = lesser<u64>(start, l.tasks);
            end = lesser<u64>(start + length, l.tasks);
        }
        __syncthreads();  // the next run is known
        current = first;
        return current < end;
    }
};

// The first of `count` rising ends that is past `at`.
INLINE i64 stretch_holding(const i64* ends, i64 count, i64 at) {
    i64 low = 0;
    for (i64 high = count - 1; low < high;) {
        const i64 middle = (low + high) / 2;
        if (ends[middle] <= at)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Two numbers, smaller < larger, counted in colexicographic order.
struct TwoOf {
    int larger = 1, smaller = 0;

    __device__ explicit TwoOf(int number) { skip(number); }
    __device__ void skip(int count) {
        for (smaller += count; smaller >= larger; larger++)
            smaller -= larger;
    }
};

// The binary word of a hit.
struct HitWord {
    const u64 *left, *right, *shift;
    __device__ u64 operator[](int i) const { return left[i] ^ right[i] ^ shift[i]; }
};

INLINE HitWord word_of(const Pairs& p, const Hit& hit) {
    return HitWord{p.left + i64(hit.left) * p.stride, p.right + i64(hit.right) * p.stride,
                   p.shifts + i64(hit.shift) * p.stride};
}

// A kernel whose registers leave room for so many blocks on an SM.
#ifndef KERNEL_WITH_ROOM
#define KERNEL_WITH_ROOM(name, threads, blocks, ...)                                          \
    extern "C" __global__ void __launch_bounds__(threads, blocks) name(const Launch launch) { \
        __VA_ARGS__(launch);                                                                  \
    }
#endif

// Asking for only three blocks leaves the compiler enough registers never to spill.
#define KERNEL(name, threads, ...) KERNEL_WITH_ROOM(name, threads, 3, __VA_ARGS__)
