// Work on threads that the caller polls and may cancel.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "cpu/cover.h"
#include "cpu/near.h"
#include "cpu/scan.h"
#include "cpu/screen.h"

// The instruction sets that this processor can run, fastest first.
std::vector<std::string> instruction_sets();

// The kernels that were built for one instruction set.
struct Path {
    const char* name;
    void (*scan)(Shared&, const Task&, const Scratch&);
    void (*join)(Joiner&, const Product&);
    void (*join_near)(Joiner&, const NearPart&, const NearPart&);
    void (*screen)(SharedScreening&);
    void (*cover)(CoverCall&);
};

Path path_named(const std::string& instruction_set);

// Screen some candidates to the end.
void screen(const Screening& screening, const std::string& instruction_set, int threads);

// A word counts only if it has an odd number of ones in common with one of these checks. With none, every word counts.
struct Tags {
    const u64* checks = nullptr;
    int count = 0;
    int limbs = 0;

    bool let_count(const u64* word) const;
};

class Job {
public:
    // Once `capacity` records are waiting, workers pause until take() is called.
    Job(Mode mode, int below, size_t record_bytes, size_t capacity);
    ~Job() { cancel(); }

    // Run `work` on so many threads; with none, run it here and now. It must keep alive all that it uses.
    void start(std::function<void()> work, i64 threads);
    // Wait for the end, a record or the timeout. True once every worker has ended.
    bool wait(double seconds);
    std::vector<char> take();
    void cancel();

    Control control;
    Tags tags;  // for a join
    std::atomic<i64> done{0};
    std::mutex mutex;
    std::vector<u64> counts;  // the histogram, under the mutex

private:
    void run();
    static void report(void* job, const void* record);

    std::function<void()> work_;
    size_t record_bytes_, capacity_;
    std::condition_variable news_, room_;
    std::vector<char> records_;
    int running_ = 0;
    bool out_of_memory_ = false;
    std::vector<std::thread> threads_;
};

// Its records are hits, and `done` counts pairs.
std::unique_ptr<Job> start_scan(const Pairs& pairs, Mode mode, int below, const Path& path, int threads, size_t capacity);

// Its records are words, each with its weight, and `done` counts the leading products that are finished.
std::unique_ptr<Job> start_join(const Join& join, const Lifter& lifter, const Tags& tags, Mode mode, int below, const Path& path,
                                int threads, size_t capacity);

// The same, for a join with ceilings.
std::unique_ptr<Job> start_near_join(const Join& join, const Lifter& lifter, const Tags& tags, Mode mode, int below, const Path& path,
                                     int threads, size_t capacity);

inline u64* aligned(u64* memory, uintptr_t bytes = 64) {
    return reinterpret_cast<u64*>((reinterpret_cast<uintptr_t>(memory) + bytes - 1) & ~(bytes - 1));
}
