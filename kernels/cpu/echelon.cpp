// Gauss-Jordan elimination on planes of bits. Pivots are gathered in small groups, and a large matrix
// is cleared of a whole group in one pass, from a table of the group's combinations.
#include "cpu/echelon.h"

#include <algorithm>
#include <cstring>

namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "eight entries are read as one limb");

constexpr uint64_t LOW_BITS = 0x0101010101010101;
constexpr size_t TABLE_BITS = 8, TABLE_FROM_ROWS = 384;

// Bit 0 of each byte, as one byte.
uint8_t gathered(uint64_t bytes) { return (bytes & LOW_BITS) * 0x0102040810204080 >> 56; }

// The inverse of `gathered`.
uint64_t spread(uint8_t bits) { return ((bits * LOW_BITS & 0x8040201008040201) + 0x7F * LOW_BITS) >> 7 & LOW_BITS; }

// A row is its plane of low bits, and over Z4 then its plane of high bits.
class Planes {
public:
    Planes(size_t rows, size_t columns, bool binary)
        : binary_(binary), limbs_((columns + 63) / 64), stride_(binary ? limbs_ : 2 * limbs_), data_(rows * stride_) {}

    size_t stride() const { return stride_; }
    uint64_t* operator[](size_t row) { return data_.data() + row * stride_; }

    void read(size_t row, const uint8_t* entries, size_t count) {
        uint8_t* const low = reinterpret_cast<uint8_t*>((*this)[row]);
        for (size_t at = 0; at < count; at += 8) {
            uint64_t bytes = 0;
            count - at >= 8 ? memcpy(&bytes, entries + at, 8) : memcpy(&bytes, entries + at, count - at);
            low[at / 8] = gathered(bytes);
            if (!binary_) low[8 * limbs_ + at / 8] = gathered(bytes >> 1);
        }
    }

    void write(size_t row, uint8_t* entries, size_t count) {
        const uint8_t* const low = reinterpret_cast<uint8_t*>((*this)[row]);
        for (size_t at = 0; at < count; at += 8) {
            const uint64_t bytes = spread(low[at / 8]) | (binary_ ? 0 : spread(low[8 * limbs_ + at / 8]) << 1);
            count - at >= 8 ? memcpy(entries + at, &bytes, 8) : memcpy(entries + at, &bytes, count - at);
        }
    }

    unsigned entry(const uint64_t* row, size_t column) const {
        const unsigned low = row[column / 64] >> column % 64 & 1;
        return binary_ ? low : low | (row[limbs_ + column / 64] >> column % 64 & 1) << 1;
    }

    void negate(uint64_t* row) const {
        for (size_t i = 0; i < limbs_; i++) row[limbs_ + i] ^= row[i];
    }

    // Subtract `times` the other row: add it once if that is odd, and twice more if it is 1 or 2.
    void subtract(uint64_t* __restrict row, const uint64_t* __restrict other, unsigned times) const {
        const size_t limbs = limbs_;
        const uint64_t odd = 0 - uint64_t(times & 1), twice = odd ^ (0 - uint64_t(times >> 1));
        if (limbs > 4 && !times) return;
        if (!binary_)
            for (size_t i = 0; i < limbs; i++)
                row[limbs + i] ^= (odd & (other[limbs + i] ^ (row[i] & other[i]))) ^ (twice & other[i]);
        for (size_t i = 0; i < limbs; i++) row[i] ^= odd & other[i];
    }

private:
    const bool binary_;
    const size_t limbs_, stride_;
    std::vector<uint64_t> data_;
};

}  // namespace

std::vector<int64_t> echelon(uint8_t* matrix, size_t rows, size_t columns, const int64_t* order, size_t order_count,
                             bool binary, const std::function<void()>& tick) {
    Planes planes(rows, columns, binary);
    for (size_t r = 0; r < rows; r++) planes.read(r, matrix + r * columns, columns);

    const size_t stride = planes.stride(), digit = binary ? 1 : 2;
    const size_t group = rows < TABLE_FROM_ROWS ? 1 : TABLE_BITS / digit;
    Planes table(group > 1 ? 1 << TABLE_BITS : 0, columns, binary);
    std::vector<int64_t> pivots;
    size_t cleared = 0;  // the pivots from here on are the group: cleared from each other, but not from all rows

    const auto clear_group = [&] {
        const size_t top = pivots.size();
        for (size_t i = cleared, size = 1; i < top && group > 1; i++, size <<= digit)
            for (size_t at = size; at < size << digit; at++) {
                std::copy_n(table[at - size], stride, table[at]);
                planes.subtract(table[at], planes[i], 3);
            }
        for (size_t r = 0; r < rows && cleared < top; r++) {
            if (cleared <= r && r < top) continue;
            unsigned index = 0;
            for (size_t i = top; i-- > cleared;) index = index << digit | planes.entry(planes[r], pivots[i]);
            if (group == 1) planes.subtract(planes[r], planes[cleared], index);
            else if (index) planes.subtract(planes[r], table[index], 1);
        }
        cleared = top;
    };

    size_t work = 0;
    for (size_t step = 0; step < order_count && pivots.size() < rows; step++) {
        if ((work += rows * stride) > (1 << 24)) work = 0, tick();
        const size_t column = order[step], top = pivots.size();
        size_t found = top;
        for (; found < rows; found++) {
            for (size_t i = cleared; i < top; i++)
                planes.subtract(planes[found], planes[i], planes.entry(planes[found], pivots[i]));
            if (planes.entry(planes[found], column) & 1) break;
        }
        if (found == rows) continue;
        if (found != top) std::swap_ranges(planes[top], planes[top] + stride, planes[found]);
        if (planes.entry(planes[top], column) == 3) planes.negate(planes[top]);
        for (size_t i = cleared; i < top; i++) planes.subtract(planes[i], planes[top], planes.entry(planes[i], column));
        pivots.push_back(column);
        if (pivots.size() - cleared == group) clear_group();
    }
    clear_group();

    for (size_t r = 0; r < rows; r++) planes.write(r, matrix + r * columns, columns);
    return pivots;
}
