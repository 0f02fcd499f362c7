// A stable counting sort of words by some of their bits, for collision search.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

// Sort `count` words into `sorted` by `width` bits from bit `first`. Row p of `sizes` gets the number of words
// with each key among the first ends[p]; the ends rise, and the last is `count`.
inline void sort_into_buckets(const uint64_t* words, size_t count, size_t stride, int first, int width,
                              const int64_t* ends, size_t end_count, uint64_t* sorted, int64_t* sizes) {
    const size_t buckets = size_t(1) << width, limb = first / 64, bit = first % 64;
    const auto key = [=](size_t i) {
        const uint64_t* at = words + i * stride + limb;
        return (bit + width > 64 ? at[0] >> bit | at[1] << (64 - bit) : at[0] >> bit) & (buckets - 1);
    };
    std::vector<int64_t> places(buckets);
    for (size_t p = 0, i = 0; p < end_count; p++) {
        for (const size_t end = ends[p]; i < end; i++) places[key(i)]++;
        std::copy(places.begin(), places.end(), sizes + p * buckets);
    }
    int64_t start = 0;
    for (int64_t& place : places) place = std::exchange(start, start + place);
    for (size_t i = 0; i < count; i++) {
        uint64_t* to = sorted + places[key(i)]++ * stride;
        if (stride == 2) to[0] = words[2 * i], to[1] = words[2 * i + 1];
        else for (size_t j = 0; j < stride; j++) to[j] = words[i * stride + j];
    }
}
