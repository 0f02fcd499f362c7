// Lets a C++ compiler build the CUDA kernels. __shared__ is static storage.
#include "threads.h"

#include <map>
#include <string>

#include "collectives.h"

#define __device__
#define __forceinline__ inline
#define EVERY_FORM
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

struct Launch;
struct Kernel {
    void (*run)(const Launch&);
    unsigned threads;
};
static std::map<std::string, Kernel> kernels;
#ifdef TRANSLATED  // the kernels come from their PTX
#define KERNEL_WITH_ROOM(...)
#else
#define KERNEL_WITH_ROOM(name, threads, blocks, ...) static const Kernel name = kernels[#name] = Kernel{__VA_ARGS__, threads};
#endif

#include "common/words.h"
#include "common/lift.h"
#include "common/join.h"
#include "common/screen.h"
#include "common/cover.h"
#include "cuda/launch.cu"
#include "cuda/pairs.cu"
#include "cuda/tensor.cu"
#include "cuda/lists.cu"
#include "cuda/lifts.cu"
#include "cuda/screen.cu"
#include "cuda/cover.cu"
