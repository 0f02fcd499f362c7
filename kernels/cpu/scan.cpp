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
#include "cpu/histogram.h"

namespace {

constexpr int BATCH = 4096, MOST_WAITING = BATCH + 8 * TILE_BYTES + 8;

struct Scan {
    Shared& shared;
    const Pairs pairs;
    const Task& task;
    const Scratch& scratch;
    const Sides side;
    const u64* many;  // the task's first word of the longer side
    i64 false_survivors;
    bool weighed;  // whether the waiting pairs were compared on all their bits
    int waiting_count;
    u32* waiting;  // the pairs that passed the filter, each as few << MANY_BITS | many
};

// Weigh every waiting pair in full, and report the light ones.
__attribute__((noinline)) void flush(Scan& s) {
    Control& control = s.shared.control;
    for (int i = 0; i < s.waiting_count; i++) {
        const i64 few = s.waiting[i] >> MANY_BITS, many = s.waiting[i] % (1 << MANY_BITS);
        const u64 *a = s.scratch.words + few * s.pairs.stride, *b = s.many + many * s.pairs.stride;
        int weight = s.pairs.offset;
        for (int limb = 0; 64 * limb < s.pairs.bits; limb++) weight += popcount((a[limb] ^ b[limb]) & counted(s.pairs.bits, limb));
        s.false_survivors += weight >= load(control.below);
        if (!wanted(control, weight)) continue;
        const Hit hit = make_hit(*s.task.block, s.side, s.side.few_first + s.task.few + few,
                                 s.side.many_first + s.task.many + many, weight);
        control.report(control.job, &hit);
    }
    s.waiting_count = 0;
}

INLINE u32 groups_of(const u64* word, int bits) {
    u32 ones = 0;
    for (int i = 0; 64 * i < bits; i++) ones += popcount(word[i] & counted(bits, i));
    return (ones + 7) / 8;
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

// Scan from word `first` of the longer side, comparing `bits` < 2^LEVELS bits. Returns where it stopped,
// which is early if too many pairs pass that should not.
template <int LEVELS, int WIDTH> i64 scan_tiles(Scan& s, i64 first, int bits) {
    constexpr int ACROSS = WIDTH * LANES;
    static_assert(8 * ACROSS <= TILE_BYTES);
    const Vector* tile = reinterpret_cast<const Vector*>(s.scratch.tile);
    u32* const words = list_rows(s.scratch.offsets, nullptr, bits, 8 * ACROSS);
    flush(s);
    list_words(s, words, bits, 8 * ACROSS);
    s.weighed = bits == s.pairs.bits;

    while (first < s.task.many_count && !load(s.shared.control.cancelled)) {
        const i64 count = lesser<i64>(64 * ACROSS, s.task.many_count - first);
        const Counter<LEVELS, WIDTH> weights = fill_tile<LEVELS, WIDTH>(s, first, count, bits, s.scratch.offsets);
        Vector present[WIDTH];
        for (int w = 0; w < WIDTH; w++) present[w] = filled(count - w * LANES, ACROSS);

        s.false_survivors = 0;
        const u32* at = words;
        for (i64 few = 0; few < s.task.few_count; few++) {
            // popcount(b) / 2 starts the counter, and its odd bit joins in the comparison.
            Counter<LEVELS, WIDTH> sum;
            for (int w = 0; w < WIDTH; w++)
                for (int i = 0; i < LEVELS; i++) sum.bit[w][i] = i + 1 < LEVELS ? weights.bit[w][i + 1] : Vector{};
            const int room = load(s.shared.control.below) - s.pairs.offset;
            if (room <= 0) return s.task.many_count;  // nothing that is waiting can pass either
            const u32 name = *at++, limit = lesser(room, bits + 1) + at[0];
            const u32* const stop = at + 2 + at[1];
            for (at += 2; at < stop; at += 8) add_rows(sum, tile, at);

            Vector less[WIDTH], either{};
#pragma GCC unroll 2
            for (int w = 0; w < WIDTH; w++) {
                less[w] = under<1, LEVELS>(~weights.bit[w][0] & MASKS.of[limit & 255][0], sum.bit[w], limit) & present[w];
                either |= less[w];
            }
            if (__builtin_expect(busy_lanes(either) != 0, 0)) {
                u32* out = s.waiting + s.waiting_count;
                for (int w = 0; w < WIDTH; w++) out = list_bits<ACROSS>(out, less[w], name + first + w * LANES);
                s.waiting_count = out - s.waiting;
                if (s.waiting_count >= (s.shared.control.mode == MINIMUM ? 1 : BATCH)) flush(s);
            }
        }
        if (!s.weighed) flush(s);
        first += count;
        const i64 tolerated = 16 + count * s.task.few_count / 1024;
        if (!s.weighed && s.false_survivors > tolerated) {
            const int more = 2 + bits / (s.false_survivors > 16 * tolerated ? 1 : 6);
            __atomic_fetch_add(&s.shared.extra_filter_bits, more, __ATOMIC_RELAXED);
            return first;
        }
    }
    return s.task.many_count;
}

// Enough leading bits that a random pair stays under the threshold about once in 20,000 times.
int filter_bits(const Scan& s) {
    constexpr double deviations = 3.9;
    const int room = load(s.shared.control.below) - s.pairs.offset;
    return lesser(s.pairs.bits, enough_bits(room, deviations) + load(s.shared.extra_filter_bits));
}

template <int LIMBS> void count_pairs(const Scan& s) {
    const int limbs = LIMBS ? LIMBS : (s.pairs.bits + 63) / 64, stride = s.pairs.stride;
    const u64 last = counted(s.pairs.bits, limbs - 1);
    u64* __restrict counts = s.scratch.counts;
    i64 first = 0;
    if (s.scratch.cells && s.task.few_count >= 16 && s.task.few_count * s.task.many_count >= 64 * s.pairs.bits * s.pairs.bits) {
        for (; first + HISTOGRAM_WORDS <= s.task.many_count && !load(s.shared.control.cancelled); first += HISTOGRAM_WORDS)
            count_two_at_a_time(s.scratch.words, s.task.few_count, s.many + first * stride, stride, s.pairs.bits, s.scratch.cells);
        empty_cells(s.scratch.cells, s.pairs.bits, counts, HISTOGRAM_COPIES);
    }
    for (; first < s.task.many_count && !load(s.shared.control.cancelled); first += 1024 / limbs) {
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
    u32 waiting[MOST_WAITING];
    Scan s{shared, p, task, scratch, side, side.many + (side.many_first + task.many) * p.stride, 0, false, 0, waiting};
    for (i64 i = 0; i < task.few_count; i++)
        for (int limb = 0; limb < p.stride; limb++)
            scratch.words[i * p.stride + limb] = few_limb(p, side, side.few_first + task.few + i, limb);

    if (shared.control.mode == HISTOGRAM) return p.bits <= 64 ? count_pairs<1>(s) : p.bits <= 128 ? count_pairs<2>(s) : count_pairs<0>(s);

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
    flush(s);
}
