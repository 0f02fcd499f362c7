// Sharing a join among threads. Each takes whole products, and builds their lists in its own memory.
#include <algorithm>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "cpu/job.h"

namespace {

// Below this many pairs, before any key is compared, a job costs less than starting a thread.
constexpr double THREAD_WORK = 1 << 21;
constexpr i64 HUGE_PAGE = 1 << 21;

struct Products {
    Products(const Join& join, const Lifter& lifter) : join(join), lifter(lifter), finished(join.product_count) {}

    const Join join;
    const Lifter lifter;
    i64 most_few = 0, most_many = 0;
    std::atomic<i64> next{0};
    std::vector<bool> finished;  // under the job's mutex
};

// Memory that is not cleared. A sort writes all over it, so it asks for huge pages.
class ListMemory {
public:
    explicit ListMemory(i64 limbs) {
        const bool large = 8 * limbs >= HUGE_PAGE / 2;
        const i64 bytes = (8 * limbs + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
        memory_.reset(new u64[large ? (bytes + HUGE_PAGE) / 8 : limbs + 8]);
        data = aligned(memory_.get(), large ? HUGE_PAGE : 64);
#ifdef MADV_HUGEPAGE
        if (large) madvise(data, bytes, MADV_HUGEPAGE);
#endif
    }

    u64* data;

private:
    std::unique_ptr<u64[]> memory_;
};

void join_products(Job& job, Products& p, const Path& path) {
    const Join& join = p.join;
    const i64 stride = join.stride, states = std::max(join.heads.states, join.tails.states);
    const i64 length = std::clamp<i64>(std::min(p.most_many / 16, (1 << 16) / (states * (stride + 1))), 1, 512);
    const ListMemory heads(states * length * (stride + 1)), tails(states * length * (stride + 1));
    const ListMemory lists((p.most_few + p.most_many) * stride + 8), waiting(MOST_WAITING_WORDS * stride);
    std::vector<u32> few_ends(1 + (1 << join.key_bits)), many_ends(few_ends.size());
    std::vector<u64> lift(8 + p.lifter.limbs * lift_plane(p.lifter));
    Joiner joiner{join, p.lifter, job.control, suits_lanes(p.lifter, stride), {heads.data, length}, {tails.data, length},
                  {lists.data, few_ends.data()}, {lists.data + p.most_few * stride, many_ends.data()},
                  waiting.data, aligned(lift.data()), false};

    for (i64 index; !load(job.control.cancelled) && (index = p.next++) < join.product_count;) {
        path.join(joiner, join.products[index]);
        if (load(job.control.cancelled)) return;
        std::lock_guard<std::mutex> lock(job.mutex);
        p.finished[index] = true;
        while (job.done < join.product_count && p.finished[job.done]) job.done++;
    }
}

}  // namespace

std::unique_ptr<Job> start_join(const Join& join, const Lifter& lifter, const Tags& tags, Mode mode, int below,
                                const Path& path, int threads, size_t capacity) {
    auto job = std::make_unique<Job>(mode, below, 8 * (join.stride + 1), capacity);
    job->tags = tags;
    auto p = std::make_shared<Products>(join, lifter);
    double pairs = 0;
    for (const Product* each = join.products; each < join.products + join.product_count; each++) {
        p->most_few = std::max(p->most_few, std::min(each->heads.count, each->tails.count));
        p->most_many = std::max({p->most_many, each->heads.count, each->tails.count});
        pairs += double(each->heads.count) * each->tails.count;
    }
    // One lift can take a millisecond, so even a small job of them has to stay open to cancelling.
    const bool at_once = mode == MINIMUM ? pairs * join.stride <= THREAD_WORK : pairs <= std::min<size_t>(64, capacity);
    const i64 wanted = pairs <= 1024 ? 1 : std::clamp<i64>(join.product_count, 1, threads);
    job->start([&job = *job, p, path] { join_products(job, *p, path); }, at_once ? 0 : wanted);
    return job;
}
