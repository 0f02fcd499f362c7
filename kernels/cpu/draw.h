// The matrix of one candidate of a screen, for the host.
#pragma once

#include "cpu/screen.h"

// All that `draw` needs of a team.
struct Drawer {
    template <class Work>
    INLINE void for_each(int count, Work work) {
        for (int i = 0; i < count; i++)
            work(i);
    }
};

// Write the rows of a candidate as the host packs them.
inline void draw_packed(const Space& space, u64 number, bool binary, u64* rows) {
    if (binary) {
        BinaryCode<SCREEN_LIMBS> code;
        draw<Drawer>(code, space, number);
        for (int row = 0; row < space.rows; row++)
            for (int i = 0; i < SCREEN_LIMBS; i++)
                rows[row * SCREEN_LIMBS + i] = code.torsion[row].limb[i];
    } else {
        Z4Code<SCREEN_LIMBS> code;
        draw<Drawer>(code, space, number);
        for (int row = 0; row < space.rows; row++)
            store(rows + 2 * row * SCREEN_LIMBS, Word<SCREEN_LIMBS>{code.low[row], code.high[row]});
    }
}
