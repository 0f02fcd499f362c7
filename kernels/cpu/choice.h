// The deep choices of a lift, a vector of them at a time.
//
// A syndrome folds to a key of 32 bits. Folding is linear and adds no ones, so a choice can only be light
// if its key is. The keys of all pairs of slots are tabled, and the other slots of a choice scan that table.
#pragma once

#include "cpu/vector.h"
#include "common/lift.h"

namespace {

typedef u32 Keys __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
constexpr int KEYS = 2 * LANES, KEY_RUN = 4 * KEYS;
constexpr int MOST_SLOTS = 160;
constexpr int MOST_ONES = 10;  // a key is too short to rule out more

template <int N> INLINE u32 key_of(const Syndrome<N>& a) {
    u64 all = 0;
    for (int i = 0; i < N; i++) all ^= a.limb[i];
    return u32(all ^ all >> 32);
}

template <int N> struct PairTable {
    const Columns<N>& x;
    int least;
    u32 pairs[MOST_SLOTS * (MOST_SLOTS - 1) / 2 + KEY_RUN];  // slots i < j are at j (j - 1) / 2 + i

    PairTable(const Columns<N>& x, int count, int least) : x(x), least(least) {
        u32 keys[MOST_SLOTS + KEYS], *out = pairs;
        for (int j = 0; j < count + KEYS; j++) keys[j] = j < count ? key_of(column(x, j)) : 0;
        for (int j = 1; j < count; out += j++)
            for (int i = 0; i < j; i += KEYS) *(Keys*)(out + i) = *(Keys*)(keys + i) ^ keys[j];
        for (int i = 0; i < KEY_RUN; i += KEYS) *(Keys*)(out + i) = ~Keys{};
    }

    __attribute__((noinline)) void weigh(int first, int stop, const Syndrome<N>& target, int size) {
        const u32 key = key_of(target);
        for (int at = first; at < stop; at++) {
            if (size + popcount(pairs[at] ^ key) >= least) continue;
            int j = 1;
            while (j * (j + 1) / 2 <= at) j++;
            least = lesser(least, size + weight_of(target ^ column(x, j) ^ column(x, at - j * (j - 1) / 2)));
        }
    }

    // Finish a choice of `size` slots with each pair among the first `count`.
    void scan(int count, const Syndrome<N>& target, int size) {
        const int stop = count * (count - 1) / 2;
        const u32 key = key_of(target);
        for (int at = 0; at < stop; at += KEY_RUN) {
            Keys rest[4];
            for (int v = 0; v < 4; v++) rest[v] = *(Keys*)(pairs + at + v * KEYS) ^ key;
            for (int ones = least - 1 - size; ones > 0; ones--)
                for (int v = 0; v < 4; v++) rest[v] &= rest[v] - 1;
            const Keys low = rest[0] < rest[1] ? rest[0] : rest[1], high = rest[2] < rest[3] ? rest[2] : rest[3];
            if (!busy_lanes(Vector((low < high ? low : high) == 0))) continue;
            for (int v = 0; v < 4; v++)
                if (busy_lanes(Vector(rest[v] == 0))) weigh(at + v * KEYS, lesser(stop, at + (v + 1) * KEYS), target, size);
        }
    }

    // Go on with a choice of `size` slots that lacks `more`, among the first `count`.
    void extend(int more, int count, const Syndrome<N>& target, int size) {
        if (more == 2) return scan(count, target, size);
        for (int j = more - 1; j < count && size < least; j++) extend(more - 1, j, target ^ column(x, j), size);
    }
};

template <int N>
__attribute__((noinline)) int tabled_choice(const Columns<N>& x, int count, const Syndrome<N>& target, int depth, int least) {
    PairTable<N> table(x, count, lesser(least, least_choice<1>(x, count, target)));
    for (int size = 2; size <= depth && size < table.least; size++) table.extend(size, count, target, size);
    return table.least;
}

struct VectorChoice {
    template <int N>
    INLINE int lightest(const Columns<N>& x, int count, const Syndrome<N>& target, int depth, int least) {
        const bool suits = depth >= 2 && 12 <= count && count <= MOST_SLOTS && least - 1 - depth <= MOST_ONES;
        return suits ? tabled_choice(x, count, target, depth, least) : PlainChoice::lightest(x, count, target, depth, least);
    }
};

}  // namespace
