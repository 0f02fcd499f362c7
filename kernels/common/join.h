// A join: the pairs of two lists whose keys agree. See Join in gpucodes/backends/join.py. Needs words.h before it.
#ifndef GPUCODES_JOIN_H
#define GPUCODES_JOIN_H

// A family of numbered lists, one for each state. See Lists in gpucodes/backends/join.py.
struct Lists {
    const u64* steps;   // the origin, then one for each position: the limbs of a word, then its key
    const i64* counts;  // for each state, the entries that use only the first 0, 1, ... positions
    const i64* costs;   // for each step, by how much it lowers the state
    int positions, states;
};

struct Stretch {
    i64 state, first, count;
};

struct Product {
    Stretch heads, tails;
};

// A word may be passed over if it has more than `most` ones in its first `bits` and past Join.outside.
struct Ceiling {
    int bits, most;
};

struct Join {
    Lists heads, tails;
    const Product* products;
    i64 product_count;
    int stride;    // 64-bit limbs in a word, without its key
    int outside;   // past these leading bits, a head and a tail have no 1 in common
    int key_bits;
    int ones;      // about how many 1s a pair has past the leading bits
    Ceiling ceilings[2];  // only the join of cpu/near.h tests them
};

INLINE const i64* counts_of(const Lists& lists, i64 state) { return lists.counts + state * (lists.positions + 1); }

#endif
