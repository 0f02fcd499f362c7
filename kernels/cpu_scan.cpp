// The all-pairs scan of one task, built once for each instruction set under the name SCAN_ENTRY.
//
// It is bit-sliced. A tile of words b is transposed, so that one vector holds one bit of hundreds of words.
// For a word a of the other side,
//
//     popcount(a ^ b) + popcount(a) = popcount(b) + 2 * (the number of 1s of a where b has 0),
//
// so a pair costs one full adder for each 1 of a, shared by all the words in a vector, and no popcount.
// Under a low threshold only leading bits are compared, which can only underestimate; the few survivors
// are weighed in full.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu_scan.h"
#include "cpu_vector.h"

namespace {

struct BitMasks {
    u64 of[256][8];
    constexpr BitMasks() : of{} {
        for (int value = 0; value < 256; value++)
            for (int bit = 0; bit < 8; bit++) of[value][bit] = 0 - u64(value >> bit & 1);
    }
};
constexpr BitMasks MASKS;

constexpr int BATCH = 1024;

struct Scan {
    Shared& shared;
    const Pairs pairs;
    const Task& task;
    const Scratch& scratch;
    const Sides side;
    const u64* many;  // the task's first word of the longer side
    i64 false_survivors;
    bool weighed;     // whether the waiting pairs were compared on all their bits
    int waiting_count;
    u32* waiting;     // pairs that passed the filter, as few << MANY_BITS | many
};

// The word of a pair. STRIDE is its length in limbs where that is 1 or 2, which then stay in registers.
template <int STRIDE> struct PairWord {
    u64 limb[STRIDE];
    PairWord(const u64* a, const u64* b) {
        for (int i = 0; i < STRIDE; i++) limb[i] = a[i] ^ b[i];
    }
    u64 operator[](int i) const { return limb[i]; }
};

template <> struct PairWord<0> {
    const u64 *a, *b;
    PairWord(const u64* a, const u64* b) : a(a), b(b) {}
    u64 operator[](int i) const { return a[i] ^ b[i]; }
};

// Act on a pair under the threshold.
__attribute__((noinline)) void accept(const Scan& s, i64 few, i64 many, int weight) {
    const int below = load(s.shared.below), stride = s.pairs.stride;
    if (weight >= below || load(s.shared.cancelled)) return;
    if (s.shared.mode == MINIMUM && (weight == 0 || !lower_to(s.shared.below, weight))) return;
    if (s.shared.mode == LIFT) {
        const PairWord<0> word(s.scratch.words + few * stride, s.many + many * stride);
        const Lifter& f = s.shared.lifter;
        weight = f.limbs == 1   ? lift_word<1>(f, word, stride, weight, below, s.scratch.lift, 1)
                 : f.limbs == 2 ? lift_word<2>(f, word, stride, weight, below, s.scratch.lift, 1)
                                : lift_word<4>(f, word, stride, weight, below, s.scratch.lift, 1);
        if (weight >= below) return;
    }
    s.shared.report(s.shared.job, make_hit(*s.task.block, s.side, s.side.few_first + s.task.few + few,
                                           s.side.many_first + s.task.many + many, weight));
}

// Weigh the waiting pairs in full, and drop those that a finished set has listed. Each test goes over the
// whole batch and packs the survivors without a branch, since no processor can predict these.
template <int STRIDE> void sift(Scan& s) {
    const int stride = STRIDE ? STRIDE : s.pairs.stride, below = load(s.shared.below), bits = s.pairs.bits;
    u32* const waiting = s.waiting;
    const u64 *const few = s.scratch.words, *const many = s.many;
    const auto word = [=](u32 pair) {
        return PairWord<STRIDE>(few + (pair >> MANY_BITS) * stride, many + (pair & ((1 << MANY_BITS) - 1)) * stride);
    };
    const auto weight = [=, offset = s.pairs.offset](u32 pair) {
        const PairWord<STRIDE> w = word(pair);
        int total = offset;
        for (int i = 0; i < (STRIDE ? STRIDE : (bits + 63) / 64); i++) total += popcount(w[i] & counted(bits, i));
        return total;
    };
    int count = s.waiting_count;
    const auto keep = [&](auto wanted) {
        int kept = 0;
        for (int i = 0; i < count; i++) {
            const u32 pair = waiting[kept] = waiting[i];
            kept += wanted(pair);
        }
        count = kept;
    };
    if (!s.weighed) keep([=](u32 pair) { return weight(pair) < below; });
    s.false_survivors += s.waiting_count - count;
    const Lifter& f = s.shared.lifter;
    for (int m = 0; m < f.mask_count && count; m++)
        keep([=, mask = f.masks + i64(m) * stride, level = f.levels[m]](u32 pair) {
            return weight_within(word(pair), mask, stride) > level;
        });
    for (int i = 0; i < count; i++) accept(s, waiting[i] >> MANY_BITS, waiting[i] & ((1 << MANY_BITS) - 1), weight(waiting[i]));
    s.waiting_count = 0;
}

__attribute__((noinline)) void flush(Scan& s) { s.pairs.stride == 1 ? sift<1>(s) : s.pairs.stride == 2 ? sift<2>(s) : sift<0>(s); }

// Bit-sliced counters of LEVELS bits, for WIDTH vectors side by side.
template <int LEVELS, int WIDTH> struct Counter {
    Vector bit[WIDTH][LEVELS];
};

// Add the tile's rows at eight byte offsets.
template <int LEVELS, int WIDTH> INLINE void add_rows(Counter<LEVELS, WIDTH>& c, const Vector* tile, const u32* at) {
#pragma GCC unroll 2
    for (int w = 0; w < WIDTH; w++) {
        Vector* bit = c.bit[w];
        const char* base = reinterpret_cast<const char*>(tile + w);
#define ROW(i) (*reinterpret_cast<const Vector*>(base + at[i]))
        const Vector two_a = add_bits(bit[0], ROW(0), ROW(1)), two_b = add_bits(bit[0], ROW(2), ROW(3));
        const Vector four_a = add_bits(bit[1], two_a, two_b);
        const Vector two_c = add_bits(bit[0], ROW(4), ROW(5)), two_d = add_bits(bit[0], ROW(6), ROW(7));
        Vector carry = add_bits(bit[2], four_a, add_bits(bit[1], two_c, two_d));
#undef ROW
#pragma GCC unroll 16
        for (int level = 3; level < LEVELS; level++) {
            bit[level] ^= carry;
            carry &= ~bit[level];
        }
    }
}

INLINE u32 groups_of(const u64* word, int bits) {
    u32 ones = 0;
    for (int i = 0; 64 * i < bits; i++) ones += popcount(word[i] & counted(bits, i));
    return (ones + 7) / 8;
}

// A word as the tile rows to add: its count of 1s, the count of offsets, and offsets padded with the zero row.
INLINE u32* list_rows(u32* out, const u64* word, int bits, u32 row_bytes) {
    u32* at = out + 2;
    for (int i = 0; 64 * i < bits; i++) {
        const u64 limb = (word ? word[i] : ~0ull) & counted(bits, i);
#ifdef __AVX512F__
        typedef u32 Offsets __attribute__((vector_size(64)));
        Offsets rows = (Offsets{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16} + 64 * i) * row_bytes;
        for (int j = 0; j < 64; j += 16, rows += 16 * row_bytes) {
            _mm512_storeu_si512(at, _mm512_maskz_compress_epi32(limb >> j, __m512i(rows)));
            at += popcount(limb >> j & 0xFFFF);
        }
#else
        for (u64 rest = limb; rest; rest &= rest - 1) *at++ = (1 + 64 * i + lowest_bit(rest)) * row_bytes;
#endif
    }
    out[0] = at - out - 2;
    out[1] = (out[0] + 7) / 8 * 8;
    for (int i = 0; i < 8; i++) at[i] = 0;
    return out + 2 + out[1];
}

// List every word of the shorter side, each after its index. They go in order of their number of offsets,
// so that the processor predicts the length of the loop over those.
INLINE void list_words(const Scan& s, u32* out, int bits, u32 row_bytes) {
    unsigned short starts[34] = {}, order[MAX_FEW];
    unsigned char kinds[MAX_FEW];
    const u64* words = s.scratch.words;
    const int count = s.task.few_count, stride = s.pairs.stride;
    for (int i = 0; i < count; i++) starts[1 + (kinds[i] = groups_of(words + i * stride, bits) % 32)]++;
    for (int i = 1; i < 33; i++) starts[i] += starts[i - 1];
    for (int i = 0; i < count; i++) order[starts[kinds[i]]++] = i;
    for (int i = 0; i < count; i++) {
        *out = u32(order[i]) << MANY_BITS;
        out = list_rows(out + 1, words + order[i] * stride, bits, row_bytes);
    }
}

// Fill the tile with the complemented bits of `count` words: a zero row, then a row for each bit.
// Word i sits in bit i / (WIDTH * LANES) of lane i % (WIDTH * LANES). Returns the words' weights.
template <int LEVELS, int WIDTH>
INLINE Counter<LEVELS, WIDTH> fill_tile(const Scan& s, i64 first, i64 count, int bits, const u32* every_row) {
    Vector* tile = reinterpret_cast<Vector*>(s.scratch.tile);
    const int stride = s.pairs.stride;
    for (int w = 0; w < WIDTH; w++) tile[w] = Vector{};
    for (int limb = 0; 64 * limb < bits; limb++) {
        Vector* rows = tile + (1 + 64 * limb) * WIDTH;
        u64* cells = reinterpret_cast<u64*>(rows);
        const u64* source = s.many + first * stride + limb;
        if (stride == 2) for (i64 i = 0; i < count; i++) cells[i] = source[2 * i];
        else for (i64 i = 0; i < count; i++) cells[i] = source[i * stride];
        for (i64 i = count; i < 64 * WIDTH * LANES; i++) cells[i] = 0;
        for (int w = 0; w < WIDTH; w++) transpose(rows + w, WIDTH);
    }
    Counter<LEVELS, WIDTH> weights{};
    for (u32 i = 0; i < every_row[1]; i += 8) add_rows(weights, tile, every_row + 2 + i);
    for (int i = WIDTH; i < (1 + bits) * WIDTH; i++) tile[i] = ~tile[i];
    return weights;
}

// Queue the pairs whose bits are set in ACROSS lanes. `first` names the pair of the first bit.
template <int ACROSS> __attribute__((noinline)) void queue_lanes(Scan& s, u32 first, const Vector* less) {
    u32* out = s.waiting + s.waiting_count;
#ifdef __AVX512F__
    // Take the lowest bit of every lane at once.
    for (int w = 0; w < ACROSS / LANES; w++) {
        const Vector starts = Vector{0, 1, 2, 3, 4, 5, 6, 7} + (first + w * LANES + 63 * ACROSS);
        Vector rest = less[w];
        for (u32 busy = busy_lanes(rest); busy; busy = busy_lanes(rest &= rest - 1)) {
            const Vector pairs = starts - Vector(_mm512_lzcnt_epi64(__m512i(rest & -rest))) * ACROSS;
            _mm256_storeu_si256((__m256i*)out, _mm256_maskz_compress_epi32(busy, _mm512_maskz_cvtepi64_epi32(busy, __m512i(pairs))));
            out += popcount(busy);
        }
    }
#else
    for (u32 busy = busy_lanes(*less); busy; busy &= busy - 1)
        for (u64 lane = lowest_bit(busy), rest = (*less)[lane]; rest; rest &= rest - 1)
            *out++ = first + lowest_bit(rest) * ACROSS + lane;
#endif
    s.waiting_count = out - s.waiting;
    if (s.waiting_count >= (s.shared.mode == MINIMUM ? 1 : BATCH)) flush(s);
}

// Scan from word `first` of the longer side, comparing `bits` < 2^LEVELS bits. Returns where it stopped,
// which is early if too many pairs pass that should not.
template <int LEVELS, int WIDTH> i64 scan_tiles(Scan& s, i64 first, int bits) {
    constexpr int ACROSS = WIDTH * LANES;
    static_assert(8 * ACROSS <= TILE_BYTES);
    const Vector* tile = reinterpret_cast<const Vector*>(s.scratch.tile);
    u32* const words = list_rows(s.scratch.offsets, nullptr, bits, 8 * ACROSS);
    list_words(s, words, bits, 8 * ACROSS);
    s.weighed = bits == s.pairs.bits;

    while (first < s.task.many_count && !load(s.shared.cancelled)) {
        const i64 count = lesser<i64>(64 * ACROSS, s.task.many_count - first);
        const Counter<LEVELS, WIDTH> weights = fill_tile<LEVELS, WIDTH>(s, first, count, bits, s.scratch.offsets);
        Vector present[WIDTH];
        for (int w = 0; w < WIDTH; w++) present[w] = ~Vector{};
        for (int i = 0; i < ACROSS && count < 64 * ACROSS; i++)
            present[i / LANES][i % LANES] = counted((count + ACROSS - 1 - i) / ACROSS, 0);

        s.false_survivors = 0;
        const u32* at = words;
        for (i64 few = 0; few < s.task.few_count; few++) {
            // popcount(b) / 2 starts the counter, and its odd bit joins in the comparison.
            Counter<LEVELS, WIDTH> sum;
            for (int w = 0; w < WIDTH; w++)
                for (int i = 0; i < LEVELS; i++) sum.bit[w][i] = i + 1 < LEVELS ? weights.bit[w][i + 1] : Vector{};
            const int room = load(s.shared.below) - s.pairs.offset;
            if (room <= 0) return s.task.many_count;  // nothing that is waiting can pass either
            const u32 name = *at++, limit = lesser(room, bits + 1) + at[0];
            const u32* const stop = at + 2 + at[1];
            for (at += 2; at < stop; at += 8) add_rows(sum, tile, at);

            Vector less[WIDTH], either{};
#pragma GCC unroll 2
            for (int w = 0; w < WIDTH; w++) {
                less[w] = ~weights.bit[w][0] & MASKS.of[limit & 255][0];
#pragma GCC unroll 16
                for (int i = 1; i <= LEVELS; i++)
                    less[w] = borrow(less[w], sum.bit[w][i - 1], MASKS.of[limit >> (i & 8) & 255][i & 7]);
                less[w] &= present[w];
                either |= less[w];
            }
            if (__builtin_expect(busy_lanes(either) != 0, 0)) {
                Vector lanes[WIDTH];
                for (int w = 0; w < WIDTH; w++) lanes[w] = less[w];
                queue_lanes<ACROSS>(s, name + first, lanes);
            }
        }
        flush(s);
        first += count;
        if (bits < s.pairs.bits && s.false_survivors > 16 + count * s.task.few_count / 1024) {
            __atomic_fetch_add(&s.shared.extra_filter_bits, 2 + bits / 8, __ATOMIC_RELAXED);
            return first;
        }
    }
    return s.task.many_count;
}

// Enough leading bits that a random pair stays under the threshold about once in 20,000 times.
int filter_bits(const Scan& s) {
    constexpr double deviations = 3.9;
    const int room = load(s.shared.below) - s.pairs.offset;
    const double root = (deviations + __builtin_sqrt(deviations * deviations + 8.0 * (room < 1 ? 1 : room) - 4)) / 2;
    return lesser(s.pairs.bits, int(root * root) + load(s.shared.extra_filter_bits));
}

template <int LIMBS> void count_pairs(const Scan& s) {
    const int limbs = LIMBS ? LIMBS : (s.pairs.bits + 63) / 64, stride = s.pairs.stride;
    const u64 last = counted(s.pairs.bits, limbs - 1);
    u64* __restrict counts = s.scratch.counts;
    for (i64 first = 0; first < s.task.many_count && !load(s.shared.cancelled); first += 1024 / limbs) {
        const i64 stop = lesser(s.task.many_count, first + 1024 / limbs);
        for (i64 few = 0; few < s.task.few_count; few++) {
            const u64 *a = s.scratch.words + few * stride, *b = s.many + first * stride;
#pragma GCC unroll 4
            for (i64 many = first; many < stop; many++, b += stride) {
                u32 weight = popcount((a[limbs - 1] ^ b[limbs - 1]) & last);
                for (int i = 0; i < limbs - 1; i++) weight += popcount(a[i] ^ b[i]);
                counts[weight * HISTOGRAM_COPIES + many % HISTOGRAM_COPIES]++;
            }
        }
    }
}

}  // namespace

void SCAN_ENTRY(Shared& shared, const Task& task, const Scratch& scratch) {
    const Pairs& p = shared.pairs;
    const Sides side = sides(p, *task.block);
    u32 waiting[BATCH + 8 * TILE_BYTES + 8];
    Scan s{shared, p, task, scratch, side, side.many + (side.many_first + task.many) * p.stride, 0, false, 0, waiting};
    for (i64 i = 0; i < task.few_count; i++)
        for (int limb = 0; limb < p.stride; limb++)
            scratch.words[i * p.stride + limb] = few_limb(p, side, side.few_first + task.few + i, limb);

    if (shared.mode == HISTOGRAM) return p.bits <= 64 ? count_pairs<1>(s) : p.bits <= 128 ? count_pairs<2>(s) : count_pairs<0>(s);

    if (task.few_count * task.many_count < 512 || task.few_count < 2) {
        for (i64 few = 0; few < task.few_count; few++)
            for (i64 many = 0; many < task.many_count; many++) {
                s.waiting[s.waiting_count++] = few << MANY_BITS | many;
                if (s.waiting_count == BATCH) flush(s);
            }
        flush(s);
        return;
    }
    // Two vectors at a time share each offset, where there are 32 registers and the tile stays in the L1 cache.
    constexpr int WIDE = LANES == 8 ? 2 : 1;
    for (i64 first = 0; first < task.many_count;) {
        const int bits = filter_bits(s);
        const bool narrow = task.many_count <= 64 * LANES;
        if (bits < 64) first = narrow ? scan_tiles<6, 1>(s, first, bits) : scan_tiles<6, WIDE>(s, first, bits);
        else if (bits < 128) first = narrow ? scan_tiles<7, 1>(s, first, bits) : scan_tiles<7, WIDE>(s, first, bits);
        else if (bits < 192) first = scan_tiles<8, WIDE>(s, first, bits);
        else if (bits < 512) first = scan_tiles<9, 1>(s, first, bits);
        else first = scan_tiles<14, 1>(s, first, bits);
    }
}
