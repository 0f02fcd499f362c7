// The yardstick for the cpu kernel: XOR and popcount over 128-bit words that stay in the L1 cache, and
// nothing else. It is built with -O3 -march=native, and prints its pairs a second.
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <random>

constexpr int WORDS = 1024, ROUNDS = 1 << 19;
alignas(64) uint64_t low[WORDS], high[WORDS];

int main() {
    std::mt19937_64 random(1);
    for (int i = 0; i < WORDS; i++) low[i] = random(), high[i] = random();
    uint64_t total = 0;
    const auto began = std::chrono::steady_clock::now();
    for (int round = 0; round < ROUNDS; round++) {
        const uint64_t a = random(), b = random();
#pragma GCC unroll 8
        for (int i = 0; i < WORDS; i++) total += __builtin_popcountll(a ^ low[i]) + __builtin_popcountll(b ^ high[i]);
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    std::printf("%g %llu\n", double(WORDS) * ROUNDS / taken.count(), (unsigned long long)total);
}
