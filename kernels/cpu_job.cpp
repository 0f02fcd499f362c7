#include "cpu_job.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <system_error>

namespace {

constexpr i64 MANY_SPAN = 1 << MANY_BITS;
// Below this many limb comparisons a job costs less than starting a thread.
constexpr i64 THREAD_WORK = 1 << 21;

i64 spans(i64 count, i64 span) { return (count + span - 1) / span; }

struct Path {
    const char* name;
    void (*scan)(Shared&, const Task&, const Scratch&);
    void (*screen)(Batch&);
};

std::vector<Path> paths() {
    std::vector<Path> found;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
            __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
            __builtin_cpu_supports("avx512cd"))
            found.push_back({"avx512", scan_avx512, screen_avx512});
        found.push_back({"avx2", scan_avx2, screen_avx2});
    }
#endif
    found.push_back({"portable", scan_portable, screen_portable});
    return found;
}

Path path_named(const std::string& instruction_set) {
    for (const Path& path : paths())
        if (instruction_set == path.name) return path;
    throw std::invalid_argument("this processor cannot run " + instruction_set);
}

u64* aligned(u64* memory) { return reinterpret_cast<u64*>((reinterpret_cast<uintptr_t>(memory) + 63) & ~uintptr_t(63)); }

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const Path& path : paths()) names.push_back(path.name);
    return names;
}

void screen(Batch& batch, const std::string& instruction_set, int threads) {
    const auto share = path_named(instruction_set).screen;
    std::vector<std::thread> helpers;
    helpers.reserve(threads);
    try {
        for (i64 i = 1; i < std::min<i64>(threads, batch.count); i++) helpers.emplace_back([&] { share(batch); });
    } catch (const std::system_error&) {
        // The threads that started do all the candidates.
    }
    share(batch);
    for (std::thread& helper : helpers) helper.join();
}

Job::Job(const Pairs& pairs, const Lifter& lifter, Mode mode, int below, const std::string& instruction_set,
         int threads, size_t capacity)
    : shared_{pairs, lifter, suits_lanes(lifter, pairs.stride), mode, below, 0, 0, report, this}, capacity_(capacity) {
    scan_ = path_named(instruction_set).scan;
    if (mode == HISTOGRAM) counts_.resize(pairs.bits + 1);

    few_span_ = std::clamp<i64>(131072 / (pairs.bits + 1), 64, MAX_FEW);
    i64 tasks = 0, total = 0, longest = 1;
    for (i64 i = 0; i < pairs.block_count; i++) {
        const Sides s = sides(pairs, pairs.blocks[i]);
        tasks += spans(s.few_count, few_span_) * spans(s.many_count, MANY_SPAN);
        total += s.few_count * s.many_count;
        longest = std::max(longest, s.few_count);
        task_ends_.push_back(tasks);
    }
    few_span_ = std::min(few_span_, longest);

    const bool small = total <= THREAD_WORK / (pairs.bits / 64 + 1) / (mode == HISTOGRAM ? 16 : 1);
    // One lift can take a millisecond, so even a small job of them has to stay open to cancelling.
    if (small && (mode != LIFT || total <= 64) && (mode != COLLECT || size_t(total) < capacity)) {
        capacity_ = SIZE_MAX;
        running_ = 1;
        work();
        return;
    }
    const i64 wanted = std::clamp<i64>(total <= 1024 ? 1 : tasks, 1, threads);
    threads_.reserve(wanted);
    std::lock_guard<std::mutex> lock(mutex_);
    try {
        for (; running_ < wanted; running_++) threads_.emplace_back([this] { work(); });
    } catch (const std::system_error&) {
        if (threads_.empty()) throw std::bad_alloc();  // otherwise the threads that started do all the tasks
    }
}

Job::~Job() { cancel(); }

void Job::work() {
    const Pairs& p = shared_.pairs;
    std::vector<u64> counts;
    bool failed = false;
    try {
        const i64 tile = (spans(p.bits, 64) * 64 + 1) * TILE_BYTES / 8, words = few_span_ * p.stride;
        std::unique_ptr<u64[]> memory(new u64[8 + tile + words]);
        std::unique_ptr<u32[]> offsets(new u32[(few_span_ + 1) * (p.bits + 32)]);
        std::vector<u64> lift(8 + shared_.lifter.limbs * lift_plane(shared_.lifter));
        const int masks = shared_.lifter.mask_count;
        std::vector<u64> mask_tile(8 + (masks ? 8 * (64 * p.stride + 1) : 0));
        std::unique_ptr<u32[]> mask_offsets(new u32[1 + masks * mask_entries(p.stride)]);
        mask_offsets[0] = 0;
        counts.resize(counts_.size() * HISTOGRAM_COPIES);
        u64* base = aligned(memory.get());
        const Scratch scratch{base, base + tile, offsets.get(), aligned(lift.data()),
                              aligned(mask_tile.data()), mask_offsets.get(), counts.data()};

        const i64 tasks = task_ends_.empty() ? 0 : task_ends_.back();
        size_t block = 0;
        for (i64 index; !load(shared_.cancelled) && (index = next_task_++) < tasks;) {
            while (task_ends_[block] <= index) block++;
            index -= block ? task_ends_[block - 1] : 0;
            const Sides s = sides(p, p.blocks[block]);
            const i64 across = spans(s.few_count, few_span_), share = spans(s.few_count, across);
            const i64 few = index % across * share, many = index / across * MANY_SPAN;
            const Task task{p.blocks + block, few, std::clamp<i64>(s.few_count - few, 0, share), many,
                            std::min(MANY_SPAN, s.many_count - many)};
            scan_(shared_, task, scratch);
            if (!load(shared_.cancelled)) done_ += task.few_count * task.many_count;
        }
    } catch (const std::bad_alloc&) {
        failed = true;
    }
    std::lock_guard<std::mutex> lock(mutex_);
    for (size_t i = 0; i < counts.size(); i++) counts_[i / HISTOGRAM_COPIES] += counts[i];
    out_of_memory_ |= failed;
    if (--running_ == 0) news_.notify_all();
}

void Job::report(void* self, const Hit& hit) {
    Job& job = *static_cast<Job*>(self);
    std::unique_lock<std::mutex> lock(job.mutex_);
    job.room_.wait(lock, [&] { return job.hits_.size() < job.capacity_ || load(job.shared_.cancelled); });
    job.hits_.push_back(hit);
    if (job.hits_.size() == 1) job.news_.notify_all();
}

bool Job::wait(double seconds) {
    std::unique_lock<std::mutex> lock(mutex_);
    news_.wait_for(lock, std::chrono::duration<double>(seconds), [&] { return running_ == 0 || !hits_.empty(); });
    if (out_of_memory_) throw std::bad_alloc();
    return running_ == 0;
}

std::vector<Hit> Job::take() {
    std::vector<Hit> taken;
    std::lock_guard<std::mutex> lock(mutex_);
    taken.swap(hits_);
    room_.notify_all();
    return taken;
}

void Job::lower(int below) { lower_to(shared_.below, below); }

void Job::cancel() {
    {
        std::lock_guard<std::mutex> lock(mutex_);
        __atomic_store_n(&shared_.cancelled, 1, __ATOMIC_RELAXED);
        room_.notify_all();
    }
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
}
