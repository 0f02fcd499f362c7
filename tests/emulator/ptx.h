// What the C++ that ptx.py writes calls: checks on alignment and barriers, and the count of a warp's instructions.
#include <algorithm>
#include <cstdint>
#include <cstring>

static inline uint64_t ptx_aligned(uint64_t address, int size) {
    if (address % size) __builtin_trap();
    return address;
}

// Shared memory is garbage at the start of each block.
static void ptx_poison(char* memory, size_t size) {
    if (threadIdx.x == 0) memset(memory, rand() | 1, size);
}

// Every thread of a block must be at the same barrier or vote.
static void ptx_together(int line) {
    static int first;
    if (threadIdx.x == 0) first = line;
    else if (first != line) __builtin_trap();
}

static void ptx_barrier(int line) { ptx_together(line), __syncthreads(); }

// The same order as Counts in __init__.py.
extern "C" {
struct {
    long long counting, warp_instructions, warp_popcounts, lane_instructions;
} counts;
}

struct Visit {
    unsigned short rank, instructions, popcounts;
};
static std::vector<Visit> visits[128];

__attribute__((noinline)) static void ptx_visit(Visit visit) { visits[threadIdx.x].push_back(visit); }

static inline void ptx_block(unsigned short rank, unsigned short instructions, unsigned short popcounts) {
    if (counts.counting) ptx_visit({rank, instructions, popcounts});
}

// Replay the basic blocks that each warp's threads have visited since the last barrier. The earliest block that any
// thread is at runs next, for all the threads that are at it.
static void count_warps() {
    for (std::vector<Visit>* warp = visits; counts.counting && warp < visits + 128; warp += 32) {
        size_t at[32] = {};
        for (;;) {
            const Visit* next = nullptr;
            for (int lane = 0; lane < 32; lane++)
                if (at[lane] < warp[lane].size() && (!next || warp[lane][at[lane]].rank < next->rank)) next = &warp[lane][at[lane]];
            if (!next) break;
            counts.warp_instructions += next->instructions, counts.warp_popcounts += next->popcounts;
            for (int lane = 0; lane < 32; lane++)
                if (at[lane] < warp[lane].size() && warp[lane][at[lane]].rank == next->rank) at[lane]++, counts.lane_instructions += next->instructions;
        }
        for (int lane = 0; lane < 32; lane++) warp[lane].clear();
    }
}
static const bool counted_after_each_turn = after_each_turn = count_warps;
