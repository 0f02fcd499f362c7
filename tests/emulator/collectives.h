// The instructions that many threads do together: votes, shuffles and the tensor cores' mma. Needs threads.h.
// Those of a warp keep two sets of values and use them in turn, so that they need only one barrier.
#include <algorithm>

static const unsigned* offer_to_warp(unsigned value) {
    static unsigned offered[MOST_WARPS][2][LANES], turns[MOST_THREADS];
    unsigned* values = offered[threadIdx.x / LANES][turns[threadIdx.x]++ % 2];
    values[threadIdx.x % LANES] = value;
    wait_for_warp();
    return values;
}

static unsigned __ballot_sync(unsigned, bool holds) {
    const unsigned* values = offer_to_warp(holds);
    unsigned votes = 0;
    for (unsigned lane = 0; lane < LANES; lane++)
        votes |= values[lane] << lane;
    return votes;
}

static unsigned __shfl_sync(unsigned, unsigned value, int lane) {
    return offer_to_warp(value)[lane];
}

static int __syncthreads_or(bool holds) {
    static bool offered[MOST_THREADS], outcome;
    offered[threadIdx.x] = holds;
    __syncthreads();
    if (threadIdx.x == 0)
        outcome = std::find(offered, offered + block_size, true) != offered + block_size;
    __syncthreads();
    return outcome;
}

enum Multiplication { ONES_OF_XOR, ONES_OF_AND, SIGNED_BYTES };

// Whether the tensor cores lay out their results otherwise than the kernels assume.
static bool has_other_layout;

// mma.m16n8, on one or two registers of each column. The places come from the strides that CUTLASS 4.2 gives in
// mma_traits_sm80.hpp, and not from the kernels: an element (row, k) of A is number row + 16 k, (column, k) of B is
// column + 8 k, and (row, column) of the result is row + 16 column.
static void model_mma(Multiplication kind, int registers, int* sums, const unsigned* a, const unsigned* b) {
    struct Operands {
        unsigned rows[16][8], columns[8][8];
    };
    static Operands all[MOST_WARPS][2];
    static unsigned turns[MOST_THREADS];
    Operands& operands = all[threadIdx.x / LANES][turns[threadIdx.x]++ % 2];
    const bool bytes = kind == SIGNED_BYTES;
    const int in_a_register = bytes ? 4 : 32;
    const int inner = threadIdx.x % 4, outer = threadIdx.x % LANES / 4;
    for (int r = 0; r < 2 * registers; r++) {
        const int number = inner * (bytes ? 64 : 512) + outer + r % 2 * 8 + r / 2 * (bytes ? 256 : 2048);
        operands.rows[number % 16][number / 16 / in_a_register] = a[r];
    }
    for (int r = 0; r < registers; r++) {
        const int number = inner * (bytes ? 32 : 256) + outer + r * (bytes ? 128 : 1024);
        operands.columns[number % 8][number / 8 / in_a_register] = b[r];
    }
    wait_for_warp();
    for (int i = 0; i < 4; i++) {
        const int value = has_other_layout ? i / 2 + i % 2 * 2 : i;
        const int number = inner * 32 + outer + value % 2 * 16 + value / 2 * 8;
        for (int k = 0; k < 4 * registers; k++) {
            const unsigned x = operands.rows[number % 16][k], y = operands.columns[number / 16][k];
            if (!bytes)
                sums[i] += __builtin_popcount(kind == ONES_OF_XOR ? x ^ y : x & y);
            for (int shift = 0; bytes && shift < 32; shift += 8)
                sums[i] += (signed char)(x >> shift) * (signed char)(y >> shift);
        }
    }
}

// In place of the inline PTX of tensor.cu, whose forms come in the order of Multiplication.
template <auto FORM>
static void mma(int (&sums)[4], unsigned upper, unsigned lower, unsigned column) {
    const unsigned rows[] = {upper, lower};
    model_mma(Multiplication(FORM), 1, sums, rows, &column);
}

template <auto FORM>
static void mma(int (&sums)[4], const unsigned* upper, const unsigned* lower, const unsigned* column) {
    const unsigned rows[] = {upper[0], lower[0], upper[1], lower[1]};
    model_mma(Multiplication(FORM), 2, sums, rows, column);
}
