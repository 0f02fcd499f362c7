// The data that the CUDA and C++ kernels share. It includes no header, because NVRTC has none.
#ifndef GPUCODES_WORDS_H
#define GPUCODES_WORDS_H

typedef unsigned long long u64;
typedef long long i64;
typedef unsigned int u32;

#ifdef __CUDACC__
#define ON_DEVICE  // the tests define this too, to build the CUDA kernels with a C++ compiler
#define INLINE static __device__ __forceinline__
#define MEMBER __device__ __forceinline__
#define ROLLED _Pragma("unroll 1")  // unrolling a loop off the hot path only slows the first compile
INLINE int popcount(u64 x) { return __popcll(x); }
INLINE int lowest_bit(u64 x) { return __ffsll(x) - 1; }
INLINE int highest_bit(u64 x) { return 63 - __clzll(x); }
#else
// Always static: copies built for different instruction sets must not be merged by the linker.
#define INLINE static inline __attribute__((always_inline))
#define MEMBER inline __attribute__((always_inline))  // only for a class that is private to one file
#define ROLLED
INLINE int popcount(u64 x) { return __builtin_popcountll(x); }
INLINE int lowest_bit(u64 x) { return __builtin_ctzll(x); }
INLINE int highest_bit(u64 x) { return 63 - __builtin_clzll(x); }
#endif

constexpr int WARP = 32;

enum Mode { MINIMUM, COLLECT, HISTOGRAM, LIFT };

// Every left word of a range, moved by one shift, against every right word of a range.
struct Block {
    i64 left, left_count, right, right_count, shift;
};

struct Hit {
    int shift, left, right, weight;
};

// See Pairs in gpucodes/backends/pairs.py.
struct Pairs {
    const u64 *left, *right, *shifts;
    const Block* blocks;
    i64 block_count;
    u64 swaps;   // 0 for plain XOR shifts, 0x5555... where a shift may swap adjacent bits
    int stride;  // 64-bit limbs in a word
    int bits;    // leading bits that count
    int offset;  // added to every count
};

template <class T> INLINE T lesser(T a, T b) { return b < a ? b : a; }

// Swap the adjacent bits of `word` wherever those of `shift` differ, then XOR with `shift`.
INLINE u64 moved(u64 word, u64 shift, u64 swaps) {
    u64 differ = (word ^ (word >> 1)) & (shift ^ (shift >> 1)) & swaps;
    return word ^ differ ^ (differ << 1) ^ shift;
}

// The bits of a limb that lie among the first `bits` of its word.
INLINE u64 counted(int bits, int limb) {
    int rest = bits - 64 * limb;
    return rest >= 64 ? ~0ull : rest <= 0 ? 0 : (1ull << rest) - 1;
}

INLINE int pair_weight(const Pairs& p, i64 shift, i64 left, i64 right) {
    const u64 *a = p.left + left * p.stride, *b = p.right + right * p.stride, *s = p.shifts + shift * p.stride;
    int weight = p.offset;
    ROLLED for (int i = 0; 64 * i < p.bits; i++)
        weight += popcount((moved(a[i], s[i], p.swaps) ^ b[i]) & counted(p.bits, i));
    return weight;
}

// A block as the kernels walk it. A move keeps distances, so either side can take it: the shorter one does.
struct Sides {
    const u64 *few, *many, *shift;
    i64 few_first, few_count, many_first, many_count;
    bool few_is_left;
};

INLINE Sides sides(const Pairs& p, const Block& b) {
    const u64* shift = p.shifts + b.shift * p.stride;
    if (b.left_count <= b.right_count)
        return Sides{p.left, p.right, shift, b.left, b.left_count, b.right, b.right_count, true};
    return Sides{p.right, p.left, shift, b.right, b.right_count, b.left, b.left_count, false};
}

// A limb of word `index` of the shorter side, moved. The right side takes the inverse move.
INLINE u64 few_limb(const Pairs& p, const Sides& s, i64 index, int limb) {
    u64 shift = s.shift[limb];
    if (!s.few_is_left) {
        u64 differ = (shift ^ (shift >> 1)) & p.swaps;
        shift ^= differ ^ (differ << 1);
    }
    return moved(s.few[index * p.stride + limb], shift, p.swaps);
}

INLINE Hit make_hit(const Block& b, const Sides& s, i64 few, i64 many, int weight) {
    return Hit{int(b.shift), int(s.few_is_left ? few : many), int(s.few_is_left ? many : few), weight};
}

#endif
