// Gauss-Jordan elimination over Z4 or GF(2). See gpucodes/codes/linear.py.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

// Reduces `matrix` in place and returns the pivot columns. `tick` is called now and then, and may throw.
std::vector<int64_t> echelon(uint8_t* matrix, size_t rows, size_t columns, const int64_t* order, size_t order_count,
                             bool binary, const std::function<void()>& tick);
