// Lets a C++ compiler build the CUDA kernels. Blocks run in turn, and __shared__ is static storage.
// With REAL_THREADS each CUDA thread is a thread, for the sanitizers; otherwise a fiber, which is faster.
#undef _FORTIFY_SOURCE  // its longjmp refuses to change stacks
#include <functional>
#include <map>
#include <string>
#include <vector>

struct Index {
    unsigned x;
};
#ifdef REAL_THREADS
static thread_local Index threadIdx, blockIdx, gridDim;
#else
static Index threadIdx, blockIdx, gridDim;
#endif

#define __device__
#define __shared__ static
#define ON_DEVICE

static int __popc(unsigned x) { return __builtin_popcount(x); }

template <class T> static T atomicAdd(T* at, T value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }

template <class T> static T atomicExch(T* at, T value) { return __atomic_exchange_n(at, value, __ATOMIC_RELAXED); }

static int atomicMin(int* at, int value) {
    int seen = __atomic_load_n(at, __ATOMIC_RELAXED);
    while (value < seen && !__atomic_compare_exchange_n(at, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    return seen;
}

#ifdef REAL_THREADS
#include <pthread.h>

#include <thread>

// Two barriers in turn. With one, TSan takes a thread that wakes late to be ordered after one that has
// already reached the next barrier, and misses the races between them.
static pthread_barrier_t barriers[2];
static thread_local int turn;
static void __syncthreads() { pthread_barrier_wait(&barriers[turn ^= 1]); }

static void run_grid(unsigned blocks, unsigned count, const std::function<void()>& kernel) {
    for (pthread_barrier_t& barrier : barriers) pthread_barrier_init(&barrier, nullptr, count);
    std::vector<std::thread> threads;
    for (unsigned t = 0; t < count; t++)
        threads.emplace_back([&, t] {
            threadIdx.x = t, gridDim.x = blocks;
            for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) kernel(), __syncthreads();
        });
    for (std::thread& thread : threads) thread.join();
    for (pthread_barrier_t& barrier : barriers) pthread_barrier_destroy(&barrier);
}
#else
#include <setjmp.h>
#include <ucontext.h>

struct Fiber {
    ucontext_t context;
    jmp_buf place;
    bool begun, finished;
    char stack[1 << 16];
};
static Fiber fibers[128];
static jmp_buf scheduler;
static const std::function<void()>* running;
static void (*after_each_turn)();  // called whenever all threads of a block have reached a barrier, or their end

__attribute__((noinline)) static void __syncthreads() {
    if (!_setjmp(fibers[threadIdx.x].place)) _longjmp(scheduler, 1);
}

// A fiber lives for good, and runs one block after another. Jumps need no system call, as contexts do.
__attribute__((noinline)) static void resume(Fiber& f) {
    if (_setjmp(scheduler)) return;
    if (f.begun) _longjmp(f.place, 1);
    f.begun = true;
    getcontext(&f.context);
    f.context.uc_stack = {f.stack, 0, sizeof f.stack};
    makecontext(&f.context, [] { for (;;) (*running)(), fibers[threadIdx.x].finished = true, __syncthreads(); }, 0);
    setcontext(&f.context);
}

static void run_grid(unsigned blocks, unsigned count, const std::function<void()>& kernel) {
    running = &kernel, gridDim.x = blocks;
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++)
        for (unsigned finished = 0; finished < count;) {
            for (threadIdx.x = 0; threadIdx.x < count; threadIdx.x++) {
                fibers[threadIdx.x].finished = false;
                resume(fibers[threadIdx.x]);
                finished += fibers[threadIdx.x].finished;
            }
            if (finished % count) __builtin_trap();  // some threads of the block missed a barrier
            if (after_each_turn) after_each_turn();
        }
}
#endif

// Only kernels whose block is one warp vote or shuffle. Two sets of values in turn need only one barrier for each.
static unsigned offered[2][32], offers[32];
static const unsigned* offer(unsigned value) {
    unsigned* values = offered[offers[threadIdx.x]++ % 2];
    values[threadIdx.x] = value;
    __syncthreads();
    return values;
}

static unsigned __ballot_sync(unsigned, bool holds) {
    const unsigned* values = offer(holds);
    unsigned votes = 0;
    for (int i = 0; i < 32; i++) votes |= values[i] << i;
    return votes;
}

static unsigned __shfl_sync(unsigned, unsigned value, int lane) { return offer(value)[lane]; }

struct Launch;
struct Kernel {
    void (*run)(const Launch&);
    unsigned threads;
};
static std::map<std::string, Kernel> kernels;
#ifdef TRANSLATED  // the kernels come from their PTX
#define KERNEL(...)
#else
#define KERNEL(name, threads, ...) static const Kernel name = kernels[#name] = Kernel{__VA_ARGS__, threads};
#endif

#include "common/words.h"
#include "common/lift.h"
#include "common/join.h"
#include "common/screen.h"
#include "cuda/launch.cu"
#include "cuda/pairs.cu"
#include "cuda/lists.cu"
#include "cuda/lifts.cu"
#include "cuda/screen.cu"
