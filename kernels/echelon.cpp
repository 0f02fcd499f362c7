#include "echelon.h"

#include <algorithm>

std::vector<int64_t> echelon(uint8_t* matrix, size_t rows, size_t columns, const int64_t* order, size_t order_count,
                             bool binary, const std::function<void()>& tick) {
    // A row is its plane of low bits, then its plane of high bits.
    const size_t limbs = (columns + 63) / 64, stride = 2 * limbs;
    std::vector<uint64_t> planes(rows * stride);
    for (size_t r = 0; r < rows; r++)
        for (size_t limb = 0; limb < limbs; limb++) {
            uint64_t low = 0, high = 0;
            for (size_t c = std::min(columns, 64 * limb + 64); c-- > 64 * limb;) {
                low = low << 1 | (matrix[r * columns + c] & 1);
                high = high << 1 | (matrix[r * columns + c] >> 1 & 1);
            }
            planes[r * stride + limb] = low;
            planes[r * stride + limbs + limb] = binary ? 0 : high;
        }

    std::vector<int64_t> pivots;
    size_t work = 0;
    for (size_t step = 0; step < order_count && pivots.size() < rows; step++) {
        if ((work += rows * stride) > (1 << 24)) work = 0, tick();
        const size_t limb = order[step] / 64, bit = order[step] % 64, top = pivots.size();
        size_t found = top;
        while (found < rows && !(planes[found * stride + limb] >> bit & 1)) found++;
        if (found == rows) continue;
        uint64_t* __restrict pivot = &planes[top * stride];
        if (found != top) std::swap_ranges(pivot, pivot + stride, &planes[found * stride]);
        if (pivot[limbs + limb] >> bit & 1)
            for (size_t i = 0; i < limbs; i++) pivot[limbs + i] ^= pivot[i];
        for (size_t r = 0; r < rows; r++) {
            if (r == top) continue;
            uint64_t* __restrict row = &planes[r * stride];
            const uint64_t odd = 0 - (row[limb] >> bit & 1), high = 0 - (row[limbs + limb] >> bit & 1);
            if (limbs > 4 && !(odd | high)) continue;
            // Add the pivot row times minus the entry: once if it is odd, and twice more if it is 1 or 2.
            if (!binary)
                for (size_t i = 0; i < limbs; i++)
                    row[limbs + i] ^= (odd & (pivot[limbs + i] ^ (row[i] & pivot[i]))) ^ ((odd ^ high) & pivot[i]);
            for (size_t i = 0; i < limbs; i++) row[i] ^= odd & pivot[i];
        }
        pivots.push_back(order[step]);
    }

    for (size_t r = 0; r < rows; r++)
        for (size_t limb = 0; limb < limbs; limb++) {
            uint64_t low = planes[r * stride + limb], high = planes[r * stride + limbs + limb];
            for (size_t c = 64 * limb; c < std::min(columns, 64 * limb + 64); c++, low >>= 1, high >>= 1)
                matrix[r * columns + c] = (low & 1) | (high & 1) << 1;
        }
    return pivots;
}
