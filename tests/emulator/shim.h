// Lets a C++ compiler build kernels/pairs.cu. Blocks run in turn, and __shared__ is static storage.
// With REAL_THREADS each CUDA thread is a thread, for the sanitizers; otherwise a fiber, which is faster.
#include <functional>
#include <map>
#include <string>
#include <vector>

struct Index {
    unsigned x;
};
static thread_local Index threadIdx, blockIdx, gridDim;

#define __device__
#define __shared__ static
#define LIFT_INTERLEAVED

static int __popc(unsigned x) { return __builtin_popcount(x); }

template <class T> static T atomicAdd(T* at, T value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }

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
#include <ucontext.h>

struct Fiber {
    ucontext_t context;
    bool finished;
    char stack[1 << 15];
};
static Fiber fibers[1024];
static ucontext_t scheduler;
static const std::function<void()>* running;

static void __syncthreads() { swapcontext(&fibers[threadIdx.x].context, &scheduler); }

static void run_grid(unsigned blocks, unsigned count, const std::function<void()>& kernel) {
    running = &kernel, gridDim.x = blocks;
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        for (Fiber* f = fibers; f < fibers + count; f++) {
            getcontext(&f->context);
            f->context.uc_stack = {f->stack, 0, sizeof f->stack};
            f->context.uc_link = &scheduler, f->finished = false;
            makecontext(&f->context, [] { (*running)(), fibers[threadIdx.x].finished = true; }, 0);
        }
        for (unsigned finished = 0; finished < count;) {
            for (threadIdx.x = 0; threadIdx.x < count; threadIdx.x++) {
                swapcontext(&scheduler, &fibers[threadIdx.x].context);
                finished += fibers[threadIdx.x].finished;
            }
            if (finished % count) __builtin_trap();  // some threads of the block missed a barrier
        }
    }
}
#endif

struct Launch;
static std::map<std::string, void (*)(const Launch&)> kernels;
#define KERNEL(name, ...) static const bool name = kernels[#name] = __VA_ARGS__;

#include "words.h"
#include "lift.h"
#include "pairs.cu"
