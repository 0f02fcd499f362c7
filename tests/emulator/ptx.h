// What the C++ that ptx.py writes calls: checks on alignment and barriers, and the count of a warp's instructions.
#include <algorithm>
#include <cstdint>
#include <cstring>

static inline uint64_t ptx_aligned(uint64_t address, int size) {
    if (address % size)
        __builtin_trap();
    return address;
}

// Shared memory is garbage at the start of each block.
static void ptx_poison(char* memory, size_t size) {
    if (threadIdx.x == 0)
        memset(memory, rand() | 1, size);
}

// Every thread of a group, which is a warp or a block, must be at the same barrier or vote.
template <unsigned GROUP>
static void ptx_together(int line) {
    static int first;
    if (threadIdx.x % GROUP == 0)
        first = line;
    else if (first != line)
        __builtin_trap();
}

// The same order as Counts in __init__.py.
extern "C" {
struct {
    long long counting, warp_instructions, warp_popcounts, lane_instructions;
} counts;
}

struct Visit {
    unsigned short rank, instructions, popcounts;
};
static std::vector<Visit> visits[MOST_THREADS];

__attribute__((noinline)) static void ptx_visit(Visit visit) {
    visits[threadIdx.x].push_back(visit);
}

static inline void ptx_block(unsigned short rank, unsigned short instructions, unsigned short popcounts) {
    if (counts.counting)
        ptx_visit({rank, instructions, popcounts});
}

// Replay the basic blocks that a warp's threads have visited since they last stopped. The earliest block that any
// thread is at runs next, for all the threads that are at it.
static void count_warp(unsigned number) {
    std::vector<Visit>* const warp = visits + number * LANES;
    size_t at[LANES] = {};
    while (counts.counting) {
        const Visit* next = nullptr;
        for (unsigned lane = 0; lane < LANES; lane++)
            if (at[lane] < warp[lane].size() && (!next || warp[lane][at[lane]].rank < next->rank))
                next = &warp[lane][at[lane]];
        if (!next)
            break;
        counts.warp_instructions += next->instructions;
        counts.warp_popcounts += next->popcounts;
        for (unsigned lane = 0; lane < LANES; lane++)
            if (at[lane] < warp[lane].size() && warp[lane][at[lane]].rank == next->rank) {
                at[lane]++;
                counts.lane_instructions += next->instructions;
            }
    }
    for (unsigned lane = 0; counts.counting && lane < LANES; lane++)
        warp[lane].clear();
}
static const bool counted_after_each_turn = after_each_turn = count_warp;
