// A thread's share of a screen, built once for each instruction set under the name SCREEN_ENTRY.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu_screen.h"

namespace {

// The low bits of eight bytes, gathered into one byte.
INLINE u64 gathered(u64 bytes) { return (bytes & 0x0101010101010101) * 0x0102040810204080 >> 56; }

template <int N, int M> INLINE void load_rows(Candidate<N, M>& c, const unsigned char* digits, int rows, int length) {
    c.count = rows;
    for (int j = 0; j < rows; j++, digits += length) {
        Row<N, M>& row = c.rows[j] = Row<N, M>{};
        for (int at = 0; at < length; at += 8) {
            u64 bytes = 0;
            if (at + 8 <= length) __builtin_memcpy(&bytes, digits + at, 8);
            else __builtin_memcpy(&bytes, digits + at, length - at);
            row.low[at / 64] |= gathered(bytes) << at % 64;
            row.high[at / 64] |= gathered(bytes >> 1) << at % 64;
        }
        row.low[N + j / 64] = 1ull << j % 64;
    }
}

template <int N, int M> void screen_share(Batch& b) {
    Candidate<N, M> c{};
    const Stage stage = b.stage;
    for (i64 index; (index = __atomic_fetch_add(&b.next, 1, __ATOMIC_RELAXED)) < b.count;) {
        load_rows(c, b.matrices + index * b.rows * b.length, b.rows, b.length);
        int round = 0;
        while (round < b.rounds && !screen_round(c, stage, b.orders + i64(round) * b.length, b.length)) round++;
        b.ends[index] = round < b.rounds ? round : -1;
        for (int j = 0; j < b.rows; j++) {
            const u64 low = c.found.low[N + j / 64] >> j % 64 & 1, high = c.found.high[N + j / 64] >> j % 64 & 1;
            b.coefficients[index * b.rows + j] = round < b.rounds ? low + 2 * high : 0;
        }
    }
}

}  // namespace

void SCREEN_ENTRY(Batch& b) {
    if (b.length <= 64 && b.rows <= 64) screen_share<1, 1>(b);
    else if (b.length <= 128 && b.rows <= 128) screen_share<2, 2>(b);
    else screen_share<4, 4>(b);
}
