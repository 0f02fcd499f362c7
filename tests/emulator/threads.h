// The threads of a CUDA block. Blocks run in turn. With REAL_THREADS each CUDA thread is a thread, for the sanitizers;
// otherwise a fiber, which is faster.
#undef _FORTIFY_SOURCE  // its longjmp refuses to change stacks
#include <functional>
#include <vector>

constexpr unsigned MOST_THREADS = 256, LANES = 32, MOST_WARPS = MOST_THREADS / LANES;

struct Index {
    unsigned x;
};
static unsigned block_size;

#ifdef REAL_THREADS
#include <pthread.h>

#include <thread>

static thread_local Index threadIdx, blockIdx, gridDim;

// Two barriers in turn. With one, TSan takes a thread that wakes late to be ordered after one that has
// already reached the next barrier, and misses the races between them.
static pthread_barrier_t block_barriers[2], warp_barriers[MOST_WARPS][2];
static thread_local int block_turn, warp_turn;

static void __syncthreads() {
    pthread_barrier_wait(&block_barriers[block_turn ^= 1]);
}

static void wait_for_warp() {
    pthread_barrier_wait(&warp_barriers[threadIdx.x / LANES][warp_turn ^= 1]);
}

static void run_grid(unsigned blocks, unsigned count, const std::function<void()>& kernel) {
    block_size = count;
    for (int turn = 0; turn < 2; turn++) {
        pthread_barrier_init(&block_barriers[turn], nullptr, count);
        for (auto& barriers : warp_barriers)
            pthread_barrier_init(&barriers[turn], nullptr, LANES);
    }
    std::vector<std::thread> threads;
    for (unsigned t = 0; t < count; t++)
        threads.emplace_back([&, t] {
            threadIdx.x = t;
            gridDim.x = blocks;
            for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
                kernel();
                __syncthreads();
            }
        });
    for (std::thread& thread : threads)
        thread.join();
    for (int turn = 0; turn < 2; turn++) {
        pthread_barrier_destroy(&block_barriers[turn]);
        for (auto& barriers : warp_barriers)
            pthread_barrier_destroy(&barriers[turn]);
    }
}
#else
#include <setjmp.h>
#include <ucontext.h>

static Index threadIdx, blockIdx, gridDim;

// Why a fiber has stopped.
enum Stop { FOR_WARP, FOR_BLOCK, AT_END };

struct Fiber {
    ucontext_t context;
    jmp_buf place;
    bool begun;
    Stop stop;
    char stack[1 << 16];
};
static Fiber fibers[MOST_THREADS];
static jmp_buf scheduler;
static const std::function<void()>* running;
static void (*after_each_turn)(unsigned warp);  // called whenever all threads of a warp have stopped

__attribute__((noinline)) static void stop_fiber(Stop stop) {
    fibers[threadIdx.x].stop = stop;
    if (!_setjmp(fibers[threadIdx.x].place))
        _longjmp(scheduler, 1);
}

static void __syncthreads() {
    stop_fiber(FOR_BLOCK);
}

static void wait_for_warp() {
    stop_fiber(FOR_WARP);
}

// A fiber lives for good, and runs one block after another. Jumps need no system call, as contexts do.
static void live() {
    for (;;) {
        (*running)();
        stop_fiber(AT_END);
    }
}

__attribute__((noinline)) static void resume(Fiber& fiber) {
    if (_setjmp(scheduler))
        return;
    if (fiber.begun)
        _longjmp(fiber.place, 1);
    fiber.begun = true;
    getcontext(&fiber.context);
    fiber.context.uc_stack = {fiber.stack, 0, sizeof fiber.stack};
    makecontext(&fiber.context, live, 0);
    setcontext(&fiber.context);
}

// A warp runs alone up to the block's next barrier, as far ahead of the others as it may get.
static Stop run_warp(unsigned warp) {
    const unsigned first = warp * LANES;
    do {
        for (threadIdx.x = first; threadIdx.x < first + LANES; threadIdx.x++) {
            resume(fibers[threadIdx.x]);
            if (fibers[threadIdx.x].stop != fibers[first].stop)
                __builtin_trap();  // some lanes missed a vote or a barrier
        }
        if (after_each_turn)
            after_each_turn(warp);
    } while (fibers[first].stop == FOR_WARP);
    return fibers[first].stop;
}

static void run_grid(unsigned blocks, unsigned count, const std::function<void()>& kernel) {
    running = &kernel;
    gridDim.x = blocks;
    block_size = count;
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        Stop stop;
        do {
            stop = run_warp(0);
            for (unsigned warp = 1; warp < count / LANES; warp++)
                if (run_warp(warp) != stop)
                    __builtin_trap();  // some warps missed a barrier
        } while (stop != AT_END);
    }
}
#endif
