#include "cpu/job.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <system_error>

namespace {

std::vector<Path> paths() {
    std::vector<Path> found;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
            __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
            __builtin_cpu_supports("avx512cd")) {
            if (__builtin_cpu_supports("avx512bitalg") && __builtin_cpu_supports("avx512vpopcntdq"))
                found.push_back({"avx512-bitalg", scan_avx512, join_bitalg, join_bitalg, screen_bitalg, cover_avx512});
            found.push_back({"avx512", scan_avx512, join_avx512, join_avx512, screen_avx512, cover_avx512});
        }
        found.push_back({"avx2", scan_avx2, join_avx2, join_avx2, screen_avx2, cover_avx2});
    }
#endif
    found.push_back({"portable", scan_portable, join_portable, join_portable, screen_portable, cover_portable});
    return found;
}

}  // namespace

Path path_named(const std::string& instruction_set) {
    for (const Path& path : paths())
        if (instruction_set == path.name) return path;
    throw std::invalid_argument("this processor cannot run " + instruction_set);
}

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const Path& path : paths()) names.push_back(path.name);
    return names;
}

void screen(const Screening& screening, const std::string& instruction_set, int threads) {
    SharedScreening shared{screening, 0};
    const auto share = path_named(instruction_set).screen;
    std::vector<std::thread> helpers;
    helpers.reserve(threads);
    try {
        for (i64 i = 1; i < std::min<i64>(threads, screening.count); i++) helpers.emplace_back([&] { share(shared); });
    } catch (const std::system_error&) {
        // The threads that started do all the candidates.
    }
    share(shared);
    for (std::thread& helper : helpers) helper.join();
}

bool Tags::let_count(const u64* word) const {
    for (int check = 0; check < count; check++) {
        u64 common = 0;
        for (int i = 0; i < limbs; i++) common ^= word[i] & checks[check * limbs + i];
        if (__builtin_parityll(common)) return true;
    }
    return count == 0;
}

Job::Job(Mode mode, int below, size_t record_bytes, size_t capacity)
    : control{mode, below, 0, report, this}, record_bytes_(record_bytes), capacity_(capacity) {}

void Job::start(std::function<void()> work, i64 threads) {
    work_ = std::move(work);
    if (threads == 0) {
        capacity_ = SIZE_MAX;
        running_ = 1;
        return run();
    }
    threads_.reserve(threads);
    std::lock_guard<std::mutex> lock(mutex);
    try {
        for (; running_ < threads; running_++) threads_.emplace_back([this] { run(); });
    } catch (const std::system_error&) {
        if (threads_.empty()) throw std::bad_alloc();  // otherwise the threads that started do all the tasks
    }
}

void Job::run() {
    bool failed = false;
    try {
        work_();
    } catch (const std::bad_alloc&) {
        failed = true;
    }
    std::lock_guard<std::mutex> lock(mutex);
    out_of_memory_ |= failed;
    if (--running_ == 0) news_.notify_all();
}

void Job::report(void* self, const void* record) {
    Job& job = *static_cast<Job*>(self);
    if (!job.tags.let_count(static_cast<const u64*>(record))) return;
    std::unique_lock<std::mutex> lock(job.mutex);
    job.room_.wait(lock, [&] { return job.records_.size() / job.record_bytes_ < job.capacity_ || load(job.control.cancelled); });
    const char* bytes = static_cast<const char*>(record);
    job.records_.insert(job.records_.end(), bytes, bytes + job.record_bytes_);
    if (job.records_.size() == job.record_bytes_) job.news_.notify_all();
}

bool Job::wait(double seconds) {
    std::unique_lock<std::mutex> lock(mutex);
    news_.wait_for(lock, std::chrono::duration<double>(seconds), [&] { return running_ == 0 || !records_.empty(); });
    if (out_of_memory_) throw std::bad_alloc();
    return running_ == 0;
}

std::vector<char> Job::take() {
    std::vector<char> taken;
    std::lock_guard<std::mutex> lock(mutex);
    taken.swap(records_);
    room_.notify_all();
    return taken;
}

void Job::cancel() {
    {
        std::lock_guard<std::mutex> lock(mutex);
        __atomic_store_n(&control.cancelled, 1, __ATOMIC_RELAXED);
        room_.notify_all();
    }
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
}
