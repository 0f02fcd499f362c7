// What all CUDA kernels share. The host hands NVRTC the headers and the .cu files as one string.
// gpucodes/backends/cuda/kernels.py mirrors the constants and the structs.

constexpr int THREADS = 128;  // in a block, unless the kernel gives each task a warp: then a block is that warp

struct Tally {
    u64 hits, tasks, false_survivors;
    u64 placed;  // list entries that have been given a place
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
    NearTest near;
    const i64* task_ends;  // for each block of pairs, the tasks up to and including it
    Tally* tally;
    Hit* hits;             // the first `capacity` hits; the tally counts them all
    u64* counts;           // the histogram
    const Hit* input;      // the hits of an earlier launch
    u64* scratch;
    i64 first_task, tasks, capacity, mode;
    i64 first_slot;        // where the lifter's slots begin, or -1 if it does not suit the filter of lifts.cu
};
static_assert(sizeof(Launch) == 504 && sizeof(Tally) == 40, "the host packs these");

// Other threads may be lowering this value. A stale one is only higher, which loses nothing.
INLINE int latest(const int* value) {
#ifdef __CUDACC__
    return *(const volatile int*)value;
#else
    return __atomic_load_n(value, __ATOMIC_RELAXED);
#endif
}

INLINE int threshold(const Launch& l) { return latest(&l.tally->below); }

INLINE void keep(const Launch& l, const Hit& hit) {
    const u64 slot = atomicAdd(&l.tally->hits, 1ull);
    if (slot < u64(l.capacity)) l.hits[slot] = hit;
}

// Give each task a thread, and count those that are finished.
template <class Work> INLINE void each_task(const Launch& l, Work work) {
    u64 finished = 0;
    for (i64 task = i64(blockIdx.x) * THREADS + threadIdx.x; task < l.tasks; task += i64(gridDim.x) * THREADS, finished++) work(task);
    if (finished) atomicAdd(&l.tally->tasks, finished);
}

// The first of `count` rising ends that is past `at`.
INLINE i64 stretch_holding(const i64* ends, i64 count, i64 at) {
    i64 low = 0;
    for (i64 high = count - 1; low < high;) {
        const i64 middle = (low + high) / 2;
        if (ends[middle] <= at) low = middle + 1;
        else high = middle;
    }
    return low;
}

// Two numbers, smaller < larger, counted in colexicographic order.
struct TwoOf {
    int larger = 1, smaller = 0;

    __device__ explicit TwoOf(int number) { skip(number); }
    __device__ void skip(int count) {
        for (smaller += count; smaller >= larger; larger++) smaller -= larger;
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

// Asking for only three blocks on an SM leaves the compiler enough registers never to spill.
#ifndef KERNEL
#define KERNEL(name, threads, ...) \
    extern "C" __global__ void __launch_bounds__(threads, 3) name(const Launch launch) { __VA_ARGS__(launch); }
#endif
