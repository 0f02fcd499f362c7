// The scans on tensor cores. Needs pairs.cu before it, and has the same tasks.
//
// The distances of 16 words from 8 others are a product of matrices, which a warp gets from one instruction, `mma`.
// Its sums start at minus the threshold, so a pair is close just if its result is negative. The hot loop only ORs the
// results. Where that leaves a sign, the product is done again, and the close pairs are weighed as in any other scan.
//
// Each lane holds a *fragment* of each matrix. With group = lane / 4 and quarter = lane % 4, it has
//
//   of the 16 words:  words `group` and `group + 8`; its register r is their 32 bits number 4 r + quarter
//   of the 8 words:   word `group`, in the same way
//   of the results:   result i is for word `group + 8 (i / 2)` of the 16, and word `2 quarter + i % 2` of the 8.

// How a product gives the distance of a and b.
enum Form {
    XOR_FORM,    // the ones of a ^ b. Compute capabilities 7.5 to 8.9 have that
    AND_FORM,    // the ones of [a, ~a] & [~b, b], at twice the width. 9.0 has only AND
    BYTES_FORM,  // a byte +1 or -1 for each bit, whose products add up to 2 distance - width. Later ones have no bits
};

constexpr int TILE_ROWS = 16, TILE_COLUMNS = 8;
constexpr int GROUPS_AT_ONCE = 4;  // of TILE_COLUMNS words, in one turn of the hot loop

#ifdef __CUDACC__  // the tests bring a model of these instructions
// One mma on one register of each word, or on two.
template <Form FORM>
INLINE void mma(int (&sums)[4], u32 upper, u32 lower, u32 column) {
#define MMA(what)                                                                      \
    asm volatile("mma.sync.aligned." what " {%0,%1,%2,%3},{%4,%5},{%6},{%0,%1,%2,%3};" \
                 : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]), "+r"(sums[3])          \
                 : "r"(upper), "r"(lower), "r"(column))
#if __CUDA_ARCH__ < 800  // these have only half of the rows in one instruction
    for (int half = 0; half < 2; half++)
        asm volatile("mma.sync.aligned.m8n8k128.row.col.s32.b1.b1.s32.xor.popc {%0,%1},{%2},{%3},{%0,%1};"
                     : "+r"(sums[2 * half]), "+r"(sums[2 * half + 1])
                     : "r"(half ? lower : upper), "r"(column));
#else
    if constexpr (FORM == XOR_FORM)
        MMA("m16n8k128.row.col.s32.b1.b1.s32.xor.popc");
    else
        MMA("m16n8k128.row.col.s32.b1.b1.s32.and.popc");
#endif
#undef MMA
}

template <Form FORM>
INLINE void mma(int (&sums)[4], const u32* upper, const u32* lower, const u32* column) {
#define MMA(what)                                                                               \
    asm volatile("mma.sync.aligned." what " {%0,%1,%2,%3},{%4,%5,%6,%7},{%8,%9},{%0,%1,%2,%3};" \
                 : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]), "+r"(sums[3])                   \
                 : "r"(upper[0]), "r"(lower[0]), "r"(upper[1]), "r"(lower[1]), "r"(column[0]), "r"(column[1]))
#if __CUDA_ARCH__ < 800
    for (int i = 0; i < 2; i++)
        mma<FORM>(sums, upper[i], lower[i], column[i]);
#else
    if constexpr (FORM == XOR_FORM)
        MMA("m16n8k256.row.col.s32.b1.b1.s32.xor.popc");
    else if constexpr (FORM == AND_FORM)
        MMA("m16n8k256.row.col.s32.b1.b1.s32.and.popc");
    else
        MMA("m16n8k32.row.col.s32.s8.s8.s32");
#endif
#undef MMA
}
#endif

// What one lane holds of one word of LIMBS 32-bit limbs.
template <Form FORM, int LIMBS>
struct Fragment {
    static constexpr int REGISTERS = FORM == BYTES_FORM ? 2 * LIMBS : FORM == AND_FORM ? LIMBS / 2 : (LIMBS + 3) / 4;
    alignas(REGISTERS >= 4 ? 16 : 4 * REGISTERS) u32 at[REGISTERS];
};

// A limb whose number is not a constant. Choosing it, and not indexing, keeps the word in registers.
template <int LIMBS>
INLINE u32 limb_among_four(const Limbs<LIMBS>& word, int first, int quarter) {
    const u32 low = quarter % 2 ? word.at[first + 1] : word.at[first];
    if constexpr (LIMBS == 2)
        return low;
    else
        return quarter < 2 ? low : quarter % 2 ? word.at[first + 3] : word.at[first + 2];
}

// Four bits as four bytes: +1 for a zero, and -1 for a one.
INLINE u32 signed_bytes(u32 bits) {
    const u32 spread = (bits & 15) * 0x00204081 & 0x01010101;
    return spread * 0xFE | 0x01010101;
}

// The fragment of a word of the shorter side, or of the longer.
template <Form FORM, int LIMBS>
INLINE Fragment<FORM, LIMBS> fragment_of(const Limbs<LIMBS>& word, int quarter, bool is_few) {
    Fragment<FORM, LIMBS> fragment;
#pragma unroll
    for (int r = 0; r < fragment.REGISTERS; r++) {
        const bool in_first_copy = 4 * r + quarter < LIMBS;
        if constexpr (FORM == XOR_FORM) {
            fragment.at[r] = in_first_copy ? limb_among_four(word, 4 * r, quarter) : 0;
        } else if constexpr (FORM == AND_FORM) {
            const u32 limb = limb_among_four(word, 4 * r % LIMBS, quarter);
            fragment.at[r] = in_first_copy == is_few ? ~limb : limb;
        } else {
            const u32 limb = is_few ? ~word.at[r / 2] : word.at[r / 2];
            fragment.at[r] = signed_bytes(limb >> (r % 2 * 16 + 4 * quarter));
        }
    }
    return fragment;
}

// Add this lane's four results to `sums`.
template <Form FORM, int LIMBS>
INLINE void multiply(int (&sums)[4], const Fragment<FORM, LIMBS>& upper, const Fragment<FORM, LIMBS>& lower,
                     const Fragment<FORM, LIMBS>& column) {
    constexpr int REGISTERS = Fragment<FORM, LIMBS>::REGISTERS;
    if constexpr (REGISTERS == 1) {
        mma<FORM>(sums, upper.at[0], lower.at[0], column.at[0]);
    } else {
#pragma unroll
        for (int r = 0; r < REGISTERS; r += 2)
            mma<FORM>(sums, upper.at + r, lower.at + r, column.at + r);
    }
}

// What a scan compares: the leading bits of each word.
template <int COUNT>
struct LeadingBits {
    static constexpr int LIMBS = COUNT;

    INLINE Limbs<LIMBS> word(const Launch& l, const Rectangle& r, int index, bool is_few) {
        Limbs<LIMBS> word;
#pragma unroll
        for (int i = 0; 2 * i < LIMBS; i++)
            put(word, i, is_few ? few_bits(l, r, index, i) : many_bits(l, r, index, i));
        return word;
    }

    // A pair is close if its words differ in fewer bits than this.
    INLINE int room(const Launch& l) { return scan_threshold(l) - l.pairs.offset; }

    // Act on a close pair. False if it is not under the threshold after all.
    INLINE bool act(const Launch& l, const Rectangle& r, int few, int many) { return visit(l, r, few, many); }
};

// What a join under ceilings compares: 64 bits, and the ones that cannot cancel. Each side writes those as a run of
// ones in a limb of its own, which is cut short at 32.
struct UnderCeiling {
    static constexpr int LIMBS = 4;

    INLINE NearWord near_word_at(const Launch& l, const Rectangle& r, int index, bool is_few) {
        if (is_few)
            return near_word(l, r.side.few + (r.few + lesser(index, r.few_count - 1)) * l.pairs.stride);
        return near_word(l, r.side.many + (r.many + lesser(index, r.many_count - 1)) * l.pairs.stride);
    }

    INLINE Limbs<LIMBS> word(const Launch& l, const Rectangle& r, int index, bool is_few) {
        const NearWord near = near_word_at(l, r, index, is_few);
        const u32 run = counted(near.ones, 0);
        return Limbs<LIMBS>{{near.low, near.high, is_few ? run : 0, is_few ? 0 : run}};
    }

    INLINE int room(const Launch& l) { return l.near.most + 1; }

    INLINE bool act(const Launch& l, const Rectangle& r, int few, int many) {
        const NearWord second = near_word_at(l, r, few, true);
        if (near_ones(near_word_at(l, r, many, false), second) + second.ones <= l.near.most)
            visit(l, r, few, many);
        return true;
    }
};

// Where a sum starts, so that it ends negative just for a distance under `room`.
template <Form FORM, int LIMBS>
INLINE int first_sum(int room) {
    return FORM == BYTES_FORM ? 32 * LIMBS - 2 * room : -room;
}

// Each warp keeps TILES times 16 words of the longer side in registers. The shorter side goes through shared memory.
template <Form FORM, class Compared, int TILES>
INLINE void scan_on_tensor_cores(const Launch& l) {
    constexpr int LIMBS = Compared::LIMBS;
    constexpr int PADDING = GROUPS_AT_ONCE * TILE_COLUMNS;
    static_assert(FEW / TILE_COLUMNS <= 32 && 4 * TILES <= 32, "a group, and a result, each have a bit in a register");
    __shared__ Fragment<FORM, LIMBS> columns[4 * FEW];
    const int quarter = lane_number() % 4;
    const int first_of_warp = threadIdx.x / WARP * TILES * TILE_ROWS;
    const int first_own = first_of_warp + lane_number() / 4;  // the lane's other words follow in steps of 8
    u64 false_survivors = 0;

    for (BlockTasks tasks; tasks.next(l);) {
        const Rectangle r = rectangle(l, tasks.current, THREADS / WARP * TILES * TILE_ROWS);
        const int groups = (r.few_count + PADDING - 1) / PADDING * GROUPS_AT_ONCE;
        __syncthreads();  // the last columns have been read
        ROLLED for (int j = threadIdx.x; j < groups * TILE_COLUMNS; j += THREADS) {
            const Limbs<LIMBS> word = Compared::word(l, r, j, true);
#pragma unroll
            for (int part = 0; part < 4; part++)
                columns[4 * j + part] = fragment_of<FORM>(word, part, true);
        }
        __syncthreads();  // the columns are in
        if (first_of_warp >= r.many_count)
            continue;
        Fragment<FORM, LIMBS> own[2 * TILES];
#pragma unroll
        for (int k = 0; k < 2 * TILES; k++)
            own[k] = fragment_of<FORM>(Compared::word(l, r, first_own + 8 * k, false), quarter, false);

        // The shifts give zero. Four starts that the compiler knew to be equal would be copied before each mma.
        int starts[4];
        const int start = first_sum<FORM, LIMBS>(Compared::room(l));
#pragma unroll
        for (int i = 0; i < 4; i++)
            starts[i] = start - (r.few_count >> (27 + i));

        u32 flagged = 0;  // a bit for each group that has a close pair in this lane; the last group has the lowest
        ROLLED for (int first = 0; first < groups; first += GROUPS_AT_ONCE) {
#pragma unroll
            for (int step = 0; step < GROUPS_AT_ONCE; step++) {
                const Fragment<FORM, LIMBS> column = columns[(first + step) * WARP + lane_number()];
                u32 signs = 0;
#pragma unroll
                for (int tile = 0; tile < TILES; tile++) {
                    int sums[4] = {starts[0], starts[1], starts[2], starts[3]};
                    multiply(sums, own[2 * tile], own[2 * tile + 1], column);
                    signs |= sums[0] | sums[1] | sums[2] | sums[3];
                }
                flagged = flagged << 1 | signs >> 31;
            }
        }

        // The whole warp goes back to each group that any lane has flagged.
        ROLLED for (u32 lanes; (lanes = __ballot_sync(ALL_LANES, flagged != 0)) != 0;) {
            const int bit = lowest_bit(__shfl_sync(ALL_LANES, flagged, lowest_bit(lanes)));
            flagged &= ~(1u << bit);
            const int group = groups - 1 - bit;
            const Fragment<FORM, LIMBS> column = columns[group * WARP + lane_number()];
            const int latest_start = first_sum<FORM, LIMBS>(Compared::room(l));
            u32 close = 0;
#pragma unroll
            for (int tile = 0; tile < TILES; tile++) {
                int sums[4] = {latest_start, latest_start, latest_start, latest_start};
                multiply(sums, own[2 * tile], own[2 * tile + 1], column);
#pragma unroll
                for (int i = 0; i < 4; i++)
                    close |= u32(sums[i]) >> 31 << (4 * tile + i);
            }
            ROLLED for (; close; close &= close - 1) {
                const int result = lowest_bit(close);
                const int few = group * TILE_COLUMNS + 2 * quarter + result % 2;
                const int many = first_own + 8 * (result / 2);
                if (few < r.few_count && many < r.many_count && !Compared::act(l, r, few, many))
                    false_survivors++;
            }
        }
    }
    add_for_warp(&l.tally->false_survivors, false_survivors);
}

// A device gets only the form that it has in hardware. The tests ask for all.
#if defined(EVERY_FORM) || (__CUDA_ARCH__ >= 750 && __CUDA_ARCH__ < 900)
KERNEL(tensor_xor_128, THREADS, scan_on_tensor_cores<XOR_FORM, LeadingBits<4>, 8>)
KERNEL(tensor_xor_256, THREADS, scan_on_tensor_cores<XOR_FORM, LeadingBits<8>, 8>)
KERNEL(tensor_xor_near, THREADS, scan_on_tensor_cores<XOR_FORM, UnderCeiling, 8>)
#endif
#if defined(EVERY_FORM) || (__CUDA_ARCH__ >= 900 && __CUDA_ARCH__ < 1000)
KERNEL(tensor_and_64, THREADS, scan_on_tensor_cores<AND_FORM, LeadingBits<2>, 8>)
KERNEL(tensor_and_128, THREADS, scan_on_tensor_cores<AND_FORM, LeadingBits<4>, 8>)
KERNEL(tensor_and_256, THREADS, scan_on_tensor_cores<AND_FORM, LeadingBits<8>, 8>)
KERNEL(tensor_and_near, THREADS, scan_on_tensor_cores<AND_FORM, UnderCeiling, 8>)
#endif
#if defined(EVERY_FORM) || __CUDA_ARCH__ >= 1000
KERNEL(tensor_bytes_64, THREADS, scan_on_tensor_cores<BYTES_FORM, LeadingBits<2>, 4>)
KERNEL(tensor_bytes_128, THREADS, scan_on_tensor_cores<BYTES_FORM, LeadingBits<4>, 4>)
#endif
