// Sharing a join under ceilings among threads. Each takes a few parts of a product at a time.
#include <optional>

#include "cpu/job.h"
#include "cpu/near_lists.h"

namespace {

// A share of a product has about this many pairs with equal keys, or else this many entries.
constexpr double SHARE_PAIRS = 1 << 28;
constexpr double SHARE_ENTRIES = 1 << 22;

// The parts of a product from `first` to `stop`.
struct Share {
    i64 product;
    u32 first, stop;
};

i64 longest_stretch(const Join& join) {
    i64 longest = 1;
    for (i64 i = 0; i < join.product_count; i++)
        longest = std::max({longest, join.products[i].heads.count, join.products[i].tails.count});
    return longest;
}

struct NearWork {
    NearWork(const Join& join, const Lifter& lifter)
        : join(join), lifter(lifter), sizes(longest_stretch(join), join.key_bits), shares_left(join.product_count) {
        const i64 parts = 1 << sizes.high_bits;
        for (i64 index = 0; index < join.product_count; index++) {
            const Product& product = join.products[index];
            const double pairs = double(product.heads.count) * product.tails.count / (1 << join.key_bits);
            const double entries = product.heads.count + product.tails.count;
            const i64 count = std::min<double>(parts, 1 + pairs / SHARE_PAIRS + entries / SHARE_ENTRIES);
            for (i64 i = 0; i < count; i++)
                shares.push_back(Share{index, u32(parts * i / count), u32(parts * (i + 1) / count)});
            shares_left[index] = count;
            head_states = std::max<int>(head_states, product.heads.state + 1);
            tail_states = std::max<int>(tail_states, product.tails.state + 1);
        }
    }

    const Join join;
    const Lifter lifter;
    const NearSizes sizes;
    std::vector<Share> shares;
    std::atomic<size_t> next{0};
    std::vector<i64> shares_left;  // of each product, under the job's mutex
    int head_states = 1, tail_states = 1;
    std::mutex building;
    std::optional<NearTables> heads, tails;  // the first thread to come builds them
};

void build_tables(NearWork& work) {
    std::lock_guard<std::mutex> lock(work.building);
    if (!work.heads)
        work.heads.emplace(work.join, work.join.heads, work.head_states, work.sizes);
    if (!work.tails)
        work.tails.emplace(work.join, work.join.tails, work.tail_states, work.sizes);
}

// Nearly always, each side of a part fits in its room at once.
void join_part(Joiner& joiner, const Path& path, NearStretch& heads, NearStretch& tails, u32 high_key) {
    for (size_t head_run = 0; head_run < heads.run_count();) {
        const NearPart head_part = heads.gather(high_key, head_run);
        if (head_part.ends[head_part.buckets] == 0)
            continue;
        for (size_t tail_run = 0; tail_run < tails.run_count() && !load(joiner.control.cancelled);)
            path.join_near(joiner, head_part, tails.gather(high_key, tail_run));
    }
}

void join_shares(Job& job, NearWork& work, const Path& path) {
    const Join& join = work.join;
    build_tables(work);
    NearStretch heads(join, *work.heads, work.sizes);
    NearStretch tails(join, *work.tails, work.sizes);
    std::vector<u64> waiting(MOST_WAITING_WORDS * join.stride);
    std::vector<u64> lift(8 + work.lifter.limbs * lift_plane(work.lifter));
    const bool lanes = suits_lanes(work.lifter, join.stride);
    Joiner joiner{join, work.lifter, job.control, lanes, {}, {}, {}, {}, waiting.data(), aligned(lift.data()), false};

    for (size_t index = work.next++; index < work.shares.size(); index = work.next++) {
        const Share share = work.shares[index];
        heads.begin(join.products[share.product].heads);
        tails.begin(join.products[share.product].tails);
        for (u32 high_key = share.first; high_key < share.stop && !load(job.control.cancelled); high_key++)
            join_part(joiner, path, heads, tails, high_key);
        if (load(job.control.cancelled))
            return;
        std::lock_guard<std::mutex> lock(job.mutex);
        work.shares_left[share.product]--;
        while (job.done < join.product_count && work.shares_left[job.done] == 0)
            job.done++;
    }
}

}  // namespace

std::unique_ptr<Job> start_near_join(const Join& join, const Lifter& lifter, const Tags& tags, Mode mode, int below,
                                     const Path& path, int threads, size_t capacity) {
    auto job = std::make_unique<Job>(mode, below, 8 * (join.stride + 1), capacity);
    job->tags = tags;
    auto work = std::make_shared<NearWork>(join, lifter);
    const i64 wanted = std::clamp<i64>(work->shares.size(), 1, threads);
    job->start([&job = *job, work, path] { join_shares(job, *work, path); }, wanted);
    return job;
}
