// Sharing an all-pairs scan among threads, in rectangles.
#include <algorithm>

#include "cpu/job.h"

namespace {

constexpr i64 MANY_SPAN = 1 << MANY_BITS;
// Below this many limb comparisons a job costs less than starting a thread.
constexpr i64 THREAD_WORK = 1 << 21;

i64 spans(i64 count, i64 span) { return (count + span - 1) / span; }

struct Rectangles {
    Rectangles(const Pairs& pairs, Control& control) : shared{pairs, control, 0} {}

    Shared shared;
    i64 few_span = 0;
    bool large = false;
    std::vector<i64> ends;  // for each block, the tasks up to and including it
    std::atomic<i64> next{0};
};

void scan_rectangles(Job& job, Rectangles& r, const Path& path) {
    const Pairs& p = r.shared.pairs;
    const i64 tile = (spans(p.bits, 64) * 64 + 1) * TILE_BYTES / 8;
    std::unique_ptr<u64[]> memory(new u64[8 + tile + r.few_span * p.stride]);
    std::unique_ptr<u32[]> offsets(new u32[(r.few_span + 1) * (p.bits + 32)]);
    std::vector<u64> counts(job.counts.size() * HISTOGRAM_COPIES);
    std::vector<u32> cells(r.large && !counts.empty() && p.bits < 256 ? 256 * 256 : 0);
    u64* base = aligned(memory.get());
    const Scratch scratch{base, base + tile, offsets.get(), counts.data(), cells.empty() ? nullptr : cells.data()};

    const i64 tasks = r.ends.empty() ? 0 : r.ends.back();
    size_t block = 0;
    for (i64 index; !load(job.control.cancelled) && (index = r.next++) < tasks;) {
        while (r.ends[block] <= index) block++;
        index -= block ? r.ends[block - 1] : 0;
        const Sides s = sides(p, p.blocks[block]);
        const i64 across = spans(s.few_count, r.few_span), share = spans(s.few_count, across);
        const i64 few = index % across * share, many = index / across * MANY_SPAN;
        const Task task{p.blocks + block, few, std::clamp<i64>(s.few_count - few, 0, share), many,
                        std::min(MANY_SPAN, s.many_count - many)};
        path.scan(r.shared, task, scratch);
        if (!load(job.control.cancelled)) job.done += task.few_count * task.many_count;
    }
    std::lock_guard<std::mutex> lock(job.mutex);
    for (size_t i = 0; i < counts.size(); i++) job.counts[i / HISTOGRAM_COPIES] += counts[i];
}

}  // namespace

std::unique_ptr<Job> start_scan(const Pairs& pairs, Mode mode, int below, const Path& path, int threads, size_t capacity) {
    auto job = std::make_unique<Job>(mode, below, sizeof(Hit), capacity);
    if (mode == HISTOGRAM) job->counts.resize(pairs.bits + 1);
    auto r = std::make_shared<Rectangles>(pairs, job->control);
    r->few_span = std::clamp<i64>(131072 / (pairs.bits + 1), 64, MAX_FEW);
    i64 tasks = 0, total = 0, longest = 1;
    for (i64 i = 0; i < pairs.block_count; i++) {
        const Sides s = sides(pairs, pairs.blocks[i]);
        tasks += spans(s.few_count, r->few_span) * spans(s.many_count, MANY_SPAN);
        total += s.few_count * s.many_count;
        longest = std::max(longest, s.few_count);
        r->ends.push_back(tasks);
    }
    r->few_span = std::min(r->few_span, longest);

    const bool small = total <= THREAD_WORK / (pairs.bits / 64 + 1) / (mode == HISTOGRAM ? 16 : 1);
    r->large = total >= THREAD_WORK / 4;
    const bool at_once = small && (mode != COLLECT || size_t(total) < capacity);
    job->start([&job = *job, r, path] { scan_rectangles(job, *r, path); }, at_once ? 0 : std::clamp<i64>(tasks, 1, threads));
    return job;
}
