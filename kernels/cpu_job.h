// Work on threads: a screen, and an all-pairs scan that the caller polls and may cancel.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "cpu_scan.h"
#include "cpu_screen.h"

// The instruction sets that this processor can run, fastest first.
std::vector<std::string> instruction_sets();

// Screen a batch to its end.
void screen(Batch& batch, const std::string& instruction_set, int threads);

class Job {
public:
    // Starts at once. Once `capacity` hits are waiting, workers pause until take() is called.
    Job(const Pairs& pairs, const Lifter& lifter, Mode mode, int below, const std::string& instruction_set,
        int threads, size_t capacity);
    ~Job();

    // Wait for the end, a hit or the timeout. True once every worker has ended.
    bool wait(double seconds);
    std::vector<Hit> take();
    void lower(int below);
    void cancel();
    i64 done() const { return done_; }
    const std::vector<u64>& counts() const { return counts_; }

private:
    void work();
    static void report(void* job, const Hit& hit);

    Shared shared_;
    void (*scan_)(Shared&, const Task&, const Scratch&) = nullptr;
    i64 few_span_;
    size_t capacity_;
    std::vector<i64> task_ends_;
    std::atomic<i64> next_task_{0}, done_{0};
    std::mutex mutex_;
    std::condition_variable news_, room_;
    std::vector<Hit> hits_;
    std::vector<u64> counts_;
    int running_ = 0;
    bool out_of_memory_ = false;
    std::vector<std::thread> threads_;
};
