// The scans on CUDA. Needs launch.cu before it.
//
// A task is a rectangle of one block. Each thread keeps several words of the longer side in registers.
// The shorter side goes through shared memory, where all threads read the same word at once: a broadcast,
// so no bank conflicts.

constexpr int FEW = 256;  // words of the shorter side in a task

template <int LIMBS>
struct alignas(LIMBS == 1                 ? 4
               : LIMBS == 2 || LIMBS == 6 ? 8
                                          : 16) Limbs {
    u32 at[LIMBS];
};

struct Rectangle {
    Block block;
    Sides side;
    i64 few, many;  // indices into the lists
    int few_count, many_count;
};

INLINE Rectangle rectangle(const Launch& l, i64 task, int many_span) {
    task += l.first_task;
    const i64 low = stretch_holding(l.task_ends, l.pairs.block_count, task);
    const Block block = l.pairs.blocks[low];
    const Sides s = sides(l.pairs, block);
    const u64 index = task - (low ? l.task_ends[low - 1] : 0), across = (s.few_count + FEW - 1) / FEW;
    const i64 few = index % across * FEW, many = index / across * many_span;
    return Rectangle{block,
                     s,
                     s.few_first + few,
                     s.many_first + many,
                     int(lesser<i64>(FEW, s.few_count - few)),
                     int(lesser<i64>(many_span, s.many_count - many))};
}

// 64 counted bits of a word. An index past the rectangle's edge repeats its last word.
INLINE u64 few_bits(const Launch& l, const Rectangle& r, int index, int limb) {
    if (64 * limb >= l.pairs.bits)
        return 0;
    return few_limb(l.pairs, r.side, r.few + lesser(index, r.few_count - 1), limb) & counted(l.pairs.bits, limb);
}

INLINE u64 many_bits(const Launch& l, const Rectangle& r, int index, int limb) {
    if (64 * limb >= l.pairs.bits)
        return 0;
    return r.side.many[(r.many + lesser(index, r.many_count - 1)) * l.pairs.stride + limb] &
           counted(l.pairs.bits, limb);
}

template <int LIMBS>
INLINE void put(Limbs<LIMBS>& word, int limb, u64 bits) {
    word.at[2 * limb] = u32(bits);
    if (2 * limb + 1 < LIMBS)
        word.at[2 * limb + 1] = u32(bits >> 32);
}

// The carry of a full adder, from two of its inputs and its sum. Left to itself the compiler takes three steps.
INLINE u32 carry(u32 x, u32 y, u32 sum) {
#ifdef __CUDACC__
    asm("lop3.b32 %0, %0, %1, %2, 0xD4;" : "+r"(x) : "r"(y), "r"(sum));
    return x;
#else
    return (x & y) | (~sum & (x | y));
#endif
}

// With FOLD = 1 the distance, where a full adder turns three popcounts into two. Otherwise FOLD limbs are
// ORed under one popcount, which can only underestimate.
template <int FOLD, int LIMBS>
INLINE int estimate(const Limbs<LIMBS>& a, const Limbs<LIMBS>& b) {
    int total = 0;
    if constexpr (FOLD == 1 && LIMBS >= 3) {
        const u32 x = a.at[0] ^ b.at[0], y = a.at[1] ^ b.at[1];
        const u32 sum = (a.at[0] ^ a.at[1] ^ a.at[2]) ^ (b.at[0] ^ b.at[1] ^ b.at[2]);
        total = __popc(sum) + 2 * __popc(carry(x, y, sum));
    }
#pragma unroll
    for (int i = FOLD == 1 && LIMBS >= 3 ? 3 : 0; i < LIMBS; i += FOLD) {
        u32 folded = 0;
#pragma unroll
        for (int j = i; j < i + FOLD; j++)
            folded |= a.at[j] ^ b.at[j];
        total += __popc(folded);
    }
    return total;
}

// The weight from which a scan's pairs do not matter.
INLINE int scan_threshold(const Launch& l) {
    return l.mode == LIFT ? lesser(threshold(l), l.lifter.heaviest + 1) : threshold(l);
}

// Whether the lifter's masks pass over a word of this weight.
INLINE bool passed_over(const Lifter& f, const HitWord& word, int stride, int weight) {
    if (weight > f.heaviest)
        return true;
    ROLLED for (int m = 0; m < f.mask_count; m++) {
        int ones = 0;
        ROLLED for (int i = 0; i < stride; i++) ones += popcount(word[i] & f.masks[i64(m) * stride + i]);
        if (ones > f.limits[i64(m) * (f.heaviest + 1) + weight])
            return true;
    }
    return false;
}

// Weigh one pair in full and act on it. Returns whether it is under the threshold.
INLINE bool visit(const Launch& l, const Rectangle& r, int few, int many) {
    Hit hit = make_hit(r.block, r.side, r.few + few, r.many + many, 0);
    hit.weight = pair_weight(l.pairs, hit.shift, hit.left, hit.right);
    if (hit.weight >= threshold(l))
        return false;
    if (l.mode == MINIMUM && (hit.weight == 0 || atomicMin(&l.tally->below, hit.weight) <= hit.weight))
        return true;
    if (l.mode != LIFT || !passed_over(l.lifter, word_of(l.pairs, hit), l.pairs.stride, hit.weight))
        keep(l, hit);
    return true;
}

// Compares the first 32 * LIMBS bits, with OWN words in each thread's registers.
template <int LIMBS, int FOLD, int OWN>
INLINE void scan_narrow(const Launch& l) {
    __shared__ Limbs<LIMBS> tile[FEW];
    u64 false_survivors = 0;
    for (BlockTasks tasks; tasks.next(l);) {
        const Rectangle r = rectangle(l, tasks.current, THREADS * OWN);
        Limbs<LIMBS> own[OWN];
#pragma unroll
        for (int k = 0; k < OWN; k++)
#pragma unroll
            for (int i = 0; 2 * i < LIMBS; i++)
                put(own[k], i, many_bits(l, r, k * THREADS + threadIdx.x, i));
        __syncthreads();  // the last tile has been read
        ROLLED for (int j = threadIdx.x; j < (r.few_count + 3) / 4 * 4; j += THREADS) {
            Limbs<LIMBS> word;
#pragma unroll
            for (int i = 0; 2 * i < LIMBS; i++)
                put(word, i, few_bits(l, r, j, i));
            tile[j] = word;
        }
        __syncthreads();  // the tile is full
        if (int(threadIdx.x) >= r.many_count)
            continue;

        for (int first = 0; first < r.few_count; first += 32) {
            // The hot loop has no branch: it flags the tile words that some own word may be close to.
            const int room = scan_threshold(l) - l.pairs.offset, count = lesser(32, r.few_count - first);
            u32 flagged = 0;
            ROLLED for (int j = 0; j < count; j += 4) {
#pragma unroll
                for (int step = 0; step < 4; step++) {
                    const Limbs<LIMBS> word = tile[first + j + step];
                    int least = estimate<FOLD>(own[0], word);
#pragma unroll
                    for (int k = 1; k < OWN; k++)
                        least = lesser(least, estimate<FOLD>(own[k], word));
                    flagged |= u32(least < room) << (j + step);
                }
            }
            for (flagged &= u32(counted(count, 0)); flagged; flagged &= flagged - 1) {
                const int few = first + lowest_bit(flagged);
                u32 close = 0;
#pragma unroll
                for (int k = 0; k < OWN; k++)
                    close |= u32(estimate<FOLD>(own[k], tile[few]) < room) << k;
                for (; close; close &= close - 1) {
                    const int many = lowest_bit(close) * THREADS + threadIdx.x;
                    if (many < r.many_count && !visit(l, r, few, many))
                        false_survivors++;
                }
            }
        }
    }
    add_for_warp(&l.tally->false_survivors, false_survivors);
}

constexpr int NEAR_OWN = 8;

// The bits of a word that a ceiling compares, and its ones where a head and a tail cannot cancel.
struct alignas(16) NearWord {
    u32 low, high;
    int ones, unused;
};

INLINE NearWord near_word(const Launch& l, const u64* word) {
    int ones = 0;
    ROLLED for (int i = 0; i < l.pairs.stride; i++) ones += popcount(word[i] & ~counted(l.near.outside, i));
    const u64 bits = word[0] & counted(l.near.bits, 0);
    return NearWord{u32(bits), u32(bits >> 32), ones, 0};
}

// The ones that a ceiling counts in a pair, but for the `ones` of its second word.
INLINE int near_ones(const NearWord& a, const NearWord& b) {
    return a.ones + __popc(a.low ^ b.low) + __popc(a.high ^ b.high);
}

// scan_narrow for a join under ceilings, whose blocks have no shift. Only the pairs that keep under one are weighed.
INLINE void scan_under_ceiling(const Launch& l) {
    __shared__ NearWord tile[FEW];
    const i64 stride = l.pairs.stride;
    for (BlockTasks tasks; tasks.next(l);) {
        const Rectangle r = rectangle(l, tasks.current, THREADS * NEAR_OWN);
        NearWord own[NEAR_OWN];
#pragma unroll
        for (int k = 0; k < NEAR_OWN; k++) {
            const int many = lesser<int>(k * THREADS + threadIdx.x, r.many_count - 1);
            own[k] = near_word(l, r.side.many + (r.many + many) * stride);
        }
        __syncthreads();  // the last tile of near words has been read
        ROLLED for (int j = threadIdx.x; j < (r.few_count + 3) / 4 * 4; j += THREADS) tile[j] =
            near_word(l, r.side.few + (r.few + lesser(j, r.few_count - 1)) * stride);
        __syncthreads();  // the tile of near words is full
        if (int(threadIdx.x) >= r.many_count)
            continue;

        for (int first = 0; first < r.few_count; first += 32) {
            const int count = lesser(32, r.few_count - first);
            u32 flagged = 0;
            ROLLED for (int j = 0; j < count; j += 4) {
#pragma unroll
                for (int step = 0; step < 4; step++) {
                    const NearWord word = tile[first + j + step];
                    int least = near_ones(own[0], word);
#pragma unroll
                    for (int k = 1; k < NEAR_OWN; k++)
                        least = lesser(least, near_ones(own[k], word));
                    flagged |= u32(least + word.ones <= l.near.most) << (j + step);
                }
            }
            for (flagged &= u32(counted(count, 0)); flagged; flagged &= flagged - 1) {
                const int few = first + lowest_bit(flagged);
                u32 close = 0;
#pragma unroll
                for (int k = 0; k < NEAR_OWN; k++)
                    close |= u32(near_ones(own[k], tile[few]) + tile[few].ones <= l.near.most) << k;
                for (; close; close &= close - 1) {
                    const int many = lowest_bit(close) * THREADS + threadIdx.x;
                    if (many < r.many_count)
                        visit(l, r, few, many);
                }
            }
        }
    }
}

constexpr int WIDE_OWN = 2, WIDE_GROUP = 16, WIDE_CELLS = 1024, BINS = 6144;

// Shared counters are 32 bits wide, and are emptied long before they can overflow.
INLINE void empty_bins(const Launch& l, u32* bins, int copies) {
    __syncthreads();  // every count is in
    ROLLED for (int i = threadIdx.x; i < BINS; i += THREADS) {
        if (bins[i])
            atomicAdd(&l.counts[i / copies], u64(bins[i]));
        bins[i] = 0;
    }
}

// Exact weights at any width, 128 bits at a time, for WIDE_OWN x WIDE_GROUP pairs in each thread.
template <bool COUNT>
INLINE void scan_wide(const Launch& l) {
    __shared__ Limbs<4> tile[WIDE_CELLS];
    __shared__ u32 bins[COUNT ? BINS : 1];
    const int chunks = (l.pairs.bits + 127) / 128, span = WIDE_CELLS / chunks / WIDE_GROUP * WIDE_GROUP;
    // Copies of each bin keep the threads of a warp in different banks.
    int copies = 32;
    while (copies > 1 && copies * (l.pairs.bits + 1) > BINS)
        copies /= 2;
    ROLLED for (int i = threadIdx.x; COUNT && i < BINS; i += THREADS) bins[i] = 0;

    u32 finished = 0;
    for (BlockTasks tasks; tasks.next(l);) {
        const Rectangle r = rectangle(l, tasks.current, THREADS * WIDE_OWN);
        for (int first = 0; first < r.few_count; first += span) {
            const int count = lesser(span, r.few_count - first),
                      padded = (count + WIDE_GROUP - 1) / WIDE_GROUP * WIDE_GROUP;
            __syncthreads();  // the last tile has been read
            ROLLED for (int cell = threadIdx.x; cell < padded * chunks; cell += THREADS) {
                Limbs<4> word;
                put(word, 0, few_bits(l, r, first + cell % padded, 2 * (cell / padded)));
                put(word, 1, few_bits(l, r, first + cell % padded, 2 * (cell / padded) + 1));
                tile[cell] = word;
            }
            __syncthreads();  // the tile is full
            for (int group = 0; group < count && int(threadIdx.x) < r.many_count; group += WIDE_GROUP) {
                int weight[WIDE_OWN][WIDE_GROUP] = {};
                ROLLED for (int chunk = 0; chunk < chunks; chunk++) {
                    Limbs<4> own[WIDE_OWN];
#pragma unroll
                    for (int k = 0; k < 2 * WIDE_OWN; k++)
                        put(own[k / 2], k % 2, many_bits(l, r, k / 2 * THREADS + threadIdx.x, 2 * chunk + k % 2));
#pragma unroll
                    for (int j = 0; j < WIDE_GROUP; j++) {
                        const Limbs<4> word = tile[chunk * padded + group + j];
#pragma unroll
                        for (int k = 0; k < WIDE_OWN; k++)
                            weight[k][j] += estimate<1>(own[k], word);
                    }
                }
                const int room = COUNT ? 0 : scan_threshold(l) - l.pairs.offset;
                u32 close = 0;
#pragma unroll
                for (int i = 0; i < WIDE_OWN * WIDE_GROUP; i++) {
                    const int k = i / WIDE_GROUP, j = i % WIDE_GROUP, w = weight[k][j];
                    if (k * THREADS + int(threadIdx.x) >= r.many_count || group + j >= count)
                        continue;
                    if (!COUNT)
                        close |= u32(w < room) << i;
                    else if (w < BINS)
                        atomicAdd(&bins[w * copies + (threadIdx.x & (copies - 1))], 1u);
                    else
                        atomicAdd(&l.counts[w], 1ull);
                }
                for (; close; close &= close - 1) {
                    const int i = lowest_bit(close);
                    visit(l, r, first + group + i % WIDE_GROUP, i / WIDE_GROUP * THREADS + threadIdx.x);
                }
            }
        }
        if (++finished % 4096 == 0 && COUNT)
            empty_bins(l, bins, copies);
    }
    if (COUNT)
        empty_bins(l, bins, copies);
}

KERNEL(scan_32, THREADS, scan_narrow<1, 1, 8>)
KERNEL(scan_64, THREADS, scan_narrow<2, 1, 8>)
KERNEL(scan_96, THREADS, scan_narrow<3, 1, 8>)
KERNEL(scan_128, THREADS, scan_narrow<4, 1, 8>)
KERNEL(scan_64_fold2, THREADS, scan_narrow<2, 2, 8>)
KERNEL(scan_96_fold3, THREADS, scan_narrow<3, 3, 8>)
KERNEL(scan_128_fold2, THREADS, scan_narrow<4, 2, 8>)
KERNEL(scan_192_fold2, THREADS, scan_narrow<6, 2, 4>)
KERNEL(scan_256_fold2, THREADS, scan_narrow<8, 2, 4>)
KERNEL(near_64, THREADS, scan_under_ceiling)
KERNEL(scan_wide_words, THREADS, scan_wide<false>)
KERNEL(histogram, THREADS, scan_wide<true>)
