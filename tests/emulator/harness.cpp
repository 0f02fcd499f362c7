// Checks every kernel against naive loops, for the sanitizers and for other processors.
// It holds the CUDA kernels if CUDA_KERNELS is defined, and otherwise the cpu ones.
#define REAL_THREADS
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <set>
#include <tuple>

#ifdef CUDA_KERNELS
#include "shim.h"
#else
#include "cpu/choice.h"
#include "cpu/job.h"
#include "cpu/lanes.h"
#endif

using Words = std::vector<u64>;
using Digits = std::vector<unsigned char>;
using Found = std::multiset<std::tuple<int, int, int, int>>;

static std::mt19937_64 rng(1);

static void require(bool holds, const std::string& what) {
    if (!holds) std::printf("wrong answer: %s\n", what.c_str()), std::exit(1);
}

static Words random_words(size_t limbs) {
    Words words(limbs);
    for (u64& word : words) word = rng();
    return words;
}

static bool bit(const u64* word, int i) { return word[i / 64] >> i % 64 & 1; }

struct Answer {
    Found hits;
    Words counts;
};

// A list as list 1 of a family, with the low bits of each word as its key.
struct GivenList {
    Words steps;
    std::vector<i64> counts, costs;

    GivenList(const u64* words, int count, int stride, int key_bits) : steps(stride + 1), counts(count + 1, 1), costs(count + 1, 1) {
        for (int i = 0; i <= count; i++) counts.push_back(i);
        for (const u64* word = words; word < words + count * stride; word += stride) {
            steps.insert(steps.end(), word, word + stride);
            steps.push_back(*word & counted(key_bits, 0));
        }
    }
    Lists lists() const { return {steps.data(), counts.data(), costs.data(), int(costs.size()) - 1, 2}; }
};

// The heads are cut into products, for threads to share.
static std::vector<Product> products_of(const Block& b) {
    std::vector<Product> products;
    for (i64 first = 0, count = 1; first < b.left_count; first += count, count *= 9)
        products.push_back({{1, first, std::min(count, b.left_count - first)}, {1, 0, b.right_count}});
    return products;
}

#ifdef CUDA_KERNELS
static Tally tally;

static std::vector<Hit> launch(const std::string& name, Launch l, i64 tasks, int below = 0, i64 capacity = 0) {
    std::vector<Hit> hits(capacity);
    tally = Tally{0, 0, 0, 0, 0, below, 0};
    l.tally = &tally, l.hits = hits.data(), l.tasks = tasks, l.capacity = capacity;
    run_grid(2, kernels.at(name).threads, [&, kernel = kernels.at(name).run] { kernel(l); });
    require(i64(tally.tasks) == tasks, name + " left tasks undone");
    hits.resize(lesser<u64>(tally.hits, capacity));
    return hits;
}

static Answer run(std::string name, const Pairs& p, Mode mode, int below, i64 capacity) {
    if (mode == HISTOGRAM) name = "histogram";
    int own = name == "histogram" || name == "scan_wide_words" ? WIDE_OWN : std::atoi(&name[5]) > 128 ? 4 : 8;
    if (name.rfind("tensor_", 0) == 0) own = name == "tensor_bytes_128" ? 2 : 4;
    std::vector<i64> ends;
    i64 tasks = 0;
    for (i64 i = 0; i < p.block_count; i++) {
        const Sides s = sides(p, p.blocks[i]);
        ends.push_back(tasks += (s.few_count + FEW - 1) / FEW * ((s.many_count + THREADS * own - 1) / (THREADS * own)));
    }
    Answer answer{{}, Words(p.bits + 1)};
    Launch l{};
    l.pairs = p, l.task_ends = ends.data(), l.counts = answer.counts.data(), l.mode = mode;
    for (const Hit& h : launch(name, l, tasks, below, capacity)) answer.hits.insert({h.shift, h.left, h.right, h.weight});
    return answer;
}

// The words, each with its weight, that a join reports.
static std::multiset<Words> joined(const Pairs& p, int key_bits, const Lifter& lifter, Mode mode, int below) {
    const Block& b = *p.blocks;
    const GivenList heads(p.left, b.left_count, p.stride, key_bits), tails(p.right, b.right_count, p.stride, key_bits);
    const std::vector<Product> products = products_of(b);
    std::vector<i64> ends;
    i64 entries = 0;
    for (const Product& each : products) ends.push_back(entries += each.heads.count), ends.push_back(entries += each.tails.count);
    const i64 keys = products.size() << key_bits;
    Words unsorted(entries * (p.stride + 1)), words(entries * p.stride), no_shift(p.stride);
    std::vector<u32> buckets(2 * keys, 7);
    std::vector<Block> blocks(keys);
    std::vector<i64> task_ends(keys);
    Launch l{};
    l.pairs = Pairs{words.data(), words.data(), no_shift.data(), blocks.data(), 0, 0, p.stride, p.bits, 0};
    l.sorting = Sorting{heads.lists(), tails.lists(), &products[0].heads, ends.data(), unsorted.data(), buckets.data(), words.data(),
                        blocks.data(), task_ends.data(), int(ends.size()), key_bits, THREADS * WIDE_OWN, 0};
    l.lifter = lifter, l.task_ends = task_ends.data(), l.mode = mode, l.first_slot = lifter.rows, l.lift_parts = 1;
    launch("clear_buckets", l, 2 * keys), launch("list_entries", l, entries), launch("make_blocks", l, keys);
    const u64 made = tally.hits;
    l.pairs.block_count = made >> TASK_BITS;
    launch("place_entries", l, entries);
    std::vector<Hit> hits = launch("scan_wide_words", l, made % (1ull << TASK_BITS), below, b.left_count * b.right_count);
    Words scratch(2 * lifter.limbs * lift_plane(lifter));
    if (mode == LIFT) {
        l.input = hits.data(), l.scratch = scratch.data();
        hits = launch("lift_shallow", l, (hits.size() + SORTED - 1) / SORTED, below, hits.size());
        l.input = hits.data();
        hits = launch("lift_" + std::to_string(64 * lifter.limbs), l, hits.size(), below, hits.size());
    }
    Words records(hits.size() * (p.stride + 1));
    l.input = hits.data(), l.scratch = records.data();
    launch("gather_words", l, hits.size());
    std::multiset<Words> found;
    for (auto word = records.begin(); word < records.end(); word += p.stride + 1) found.insert(Words(word, word + p.stride + 1));
    return found;
}

static void screened(Screening screening) {
    const int bits = std::max(screening.space.rows, screening.space.length) <= 128 ? 128 : 256;
    screening.slices = 2;
    Launch l{};
    l.screening = screening;
    launch((screening.binary ? "screen_binary_" : "screen_z4_") + std::to_string(bits), l, 2 * screening.count);
}

static i64 covered(const Cover& cover, int tasks) {
    Launch l{};
    desk_for(cover, [&](int limbs) -> u64* { return l.desk_limbs += limbs, nullptr; });
    Words scratch(2 * l.desk_limbs);
    l.cover = cover, l.scratch = scratch.data();
    launch("cover_windows", l, tasks, cover.weight + 1);
    return tally.hits;
}

static std::vector<std::pair<std::string, int>> scans() {
    std::vector<std::pair<std::string, int>> found{{"scan_wide_words", 8192}};
    for (const auto& [name, kernel] : kernels)
        if (name.rfind("scan_", 0) == 0) found.push_back({name, name == "scan_wide_words" ? 300 : std::atoi(&name[5]) - 2});
    found.insert(found.end(), {{"tensor_xor_256", 250}, {"tensor_and_64", 62}, {"tensor_bytes_128", 126}});
    return found;
}

constexpr int LIFTED_WORDS = 40;  // a barrier among real threads is slow
#else
static std::vector<char> records_of(Job& job) {
    std::vector<char> all;
    for (bool complete = false; !complete;) {
        complete = job.wait(1);
        for (char byte : job.take()) all.push_back(byte);
    }
    return all;
}

static std::multiset<Words> words_of(Job& job, const Join& join) {
    const std::vector<char> bytes = records_of(job);
    require(job.done == join.product_count, "products left undone");
    std::multiset<Words> found;
    const u64* const stop = reinterpret_cast<const u64*>(bytes.data() + bytes.size());
    for (auto word = reinterpret_cast<const u64*>(bytes.data()); word < stop; word += join.stride + 1)
        found.insert(Words(word, word + join.stride + 1));
    return found;
}

// The words, each with its weight, that a join reports. Ceilings that no word breaks must change nothing.
static std::multiset<Words> joined(const Pairs& p, int key_bits, const Lifter& lifter, Mode mode, int below) {
    const Block& b = *p.blocks;
    const GivenList heads(p.left, b.left_count, p.stride, key_bits), tails(p.right, b.right_count, p.stride, key_bits);
    const std::vector<Product> products = products_of(b);
    Join join{heads.lists(), tails.lists(), products.data(), i64(products.size()), p.stride, 64 * p.stride, key_bits, 0, {}};
    const Path path = path_named(instruction_sets()[0]);
    const std::multiset<Words> found = words_of(*start_join(join, lifter, {}, mode, below, path, 3, 16), join);
    if (mode == COLLECT) {
        join.ceilings[0] = Ceiling{20, 20};
        join.ceilings[1] = Ceiling{NEAR_BITS, NEAR_BITS};
        require(words_of(*start_near_join(join, lifter, {}, mode, below, path, 3, 16), join) == found, "ceilings lose words");
    }
    return found;
}

static Answer run(const std::string& name, const Pairs& p, Mode mode, int below, i64) {
    Answer answer;
    const auto job = start_scan(p, mode, below, path_named(name), 3, 16);
    const std::vector<char> bytes = records_of(*job);
    for (auto h = reinterpret_cast<const Hit*>(bytes.data()); h < reinterpret_cast<const Hit*>(bytes.data() + bytes.size()); h++)
        answer.hits.insert({h->shift, h->left, h->right, h->weight});
    answer.counts = job->counts;
    return answer;
}

static void screened(const Screening& screening) { screen(screening, "portable", 3); }

static i64 covered(const Cover& cover, int tasks) {
    Words scratch(cover_scratch_limbs(cover) + 8);
    CoverSignals signals{cover.weight + 1, 0};
    CoverCall call{cover, tasks, &signals, aligned(scratch.data()), 0};
    path_named("portable").cover(call);
    return call.found;
}

constexpr int LIFTED_WORDS = 700;

static std::vector<std::pair<std::string, int>> scans() {
    std::vector<std::pair<std::string, int>> found;
    for (int bits : {30, 64, 126, 190, 300, 8192}) found.push_back({instruction_sets()[0], bits});
    return found;
}

// Plant a light choice among random columns, each slot in turn being part of it.
template <int N> static void check_choices(int count, int depth) {
    Words cells = random_words(N * count);
    const Columns<N> x{cells.data(), count};
    for (int slot = 0; slot < count; slot++) {
        std::set<int> chosen{slot};
        while (int(chosen.size()) < 2 + slot % (depth - 1)) chosen.insert(rng() % count);
        Syndrome<N> target{};
        for (int ones = rng() % 10; ones > 0; ones--) target.limb[rng() % N] |= 1ull << rng() % 64;
        const int weight = chosen.size() + weight_of(target);
        for (int j : chosen) target = target ^ column(x, j);
        for (int least : {weight, weight + 1})
            require(VectorChoice::lightest(x, count, target, depth, least) == PlainChoice::lightest(x, count, target, depth, least),
                    "choices");
    }
}
#endif

static void check_scan(const std::string& name, int bits) {
    const int stride = (bits + 63) / 64, many = bits > 999 ? 140 : 1100, few = bits > 999 ? 19 : bits > 256 ? 270 : 37;
    const Words left = random_words(many * stride), right = random_words(many * stride), shifts = random_words(2 * stride);
    const std::vector<Block> blocks{{many - few, few, 0, many, 0}, {0, many, many - 5, 5, 1}, {0, 3, 1, 2, 1}, {3, 9, 7, 50, 1}};
    const Pairs p{left.data(), right.data(), shifts.data(), blocks.data(), 4, 0, stride, bits, 1};
    const int below = bits / 2 - int(__builtin_sqrt(bits));
    Answer naive{{}, Words(bits + 1)};
    int least = below;
    for (const Block& b : blocks)
        for (int i = b.left; i < b.left + b.left_count; i++)
            for (int j = b.right; j < b.right + b.right_count; j++) {
                int weight = 0;
                for (int k = 0; k < stride; k++) {
                    const u64 word = left[i * stride + k] ^ right[j * stride + k] ^ shifts[b.shift * stride + k];
                    weight += __builtin_popcountll(k + 1 < stride ? word : word << (64 * stride - bits));
                }
                naive.counts[weight]++, least = std::min(least, weight + 1);
                if (weight + 1 < below) naive.hits.insert({int(b.shift), i, j, weight + 1});
            }
    require(!naive.hits.empty() && run(name, p, COLLECT, below, naive.hits.size()).hits == naive.hits, name + " collect");
    require(!run(name, p, COLLECT, below, 1).hits.empty(), name + " with a full buffer");
    int found = below;
    for (const auto& hit : run(name, p, MINIMUM, below, bits).hits) found = std::min(found, std::get<3>(hit));
    require(found == least, name + " minimum");
    if (bits < 32 || bits > 256) require(run(name, p, HISTOGRAM, 0, 1).counts == naive.counts, name + " histogram");
}

static void check_join(int stride, int key_bits) {
    const int heads = 45, tails = stride > 9 ? 70 : 1100, below = 32 * stride - int(__builtin_sqrt(32 * stride));
    const Words left = random_words(heads * stride), right = random_words(tails * stride);
    const Block block{0, heads, 0, tails, 0};
    std::multiset<Words> naive;
    for (int i = 0; i < heads; i++)
        for (int j = 0; j < tails; j++) {
            Words record(stride + 1);
            for (int k = 0; k < stride; k++) record[stride] += popcount(record[k] = left[i * stride + k] ^ right[j * stride + k]);
            if (int(record[stride]) < below && !(record[0] & counted(key_bits, 0))) naive.insert(record);
        }
    const Pairs p{left.data(), right.data(), nullptr, &block, 1, 0, stride, 64 * stride, 0};
    require(!naive.empty() && joined(p, key_bits, {}, COLLECT, below) == naive, "join");
}

// Coordinates: one for each row, then 8 slots. Words are dense on the rows, which keeps the cosets light.
static void check_lift(int limbs) {
    const int slots = 8, n = 64 * limbs, rows = n - slots, count = LIFTED_WORDS, below = n - 16;
    Words checks = random_words(n * 2 * limbs), words(count * limbs, ~0ull), zeros(limbs), is_slot(limbs), masks = random_words(9 * limbs);
    is_slot.back() = 255ull << 56;
    for (int c = 0; c < n; c++)
        for (int i = 0; i < 2 * limbs; i++)
            checks[c * 2 * limbs + i] = c >= rows ? checks[c * 2 * limbs + i] & counted(rows, i % limbs) : u64(i == c / 64) << c % 64;
    for (int j = 0; j < count; j++) {
        words[j * limbs + limbs - 1] ^= (rng() | rng()) << 56;
        for (int i = 0; i < 12 + j % 16; i++) {
            const int c = rng() % rows;
            words[j * limbs + c / 64] &= ~(1ull << c % 64);
        }
    }
    const std::vector<int> limits(9 * (n + 1), n);
    const Lifter lifter{checks.data(), is_slot.data(), masks.data(), limits.data(), 1 << 18, 9, n, slots, rows, limbs, 2};
    const Block block{0, 1, 0, count, 0};
    std::multiset<Words> naive;
    for (int j = 0; j < count; j++) {
        const u64* word = &words[j * limbs];
        int weight = 0, twos = n;
        for (int c = 0; c < n; c++) weight += bit(word, c);
        std::vector<std::pair<int, int>> open;  // for each row outside the support: its slots, and the high bit of its sum
        for (int r = 0; r < rows; r++) {
            int sum = 0, row = 0;
            for (int c = rows; c < n; c++) {
                row |= bit(&checks[c * 2 * limbs], r) << (c - rows);
                sum += bit(word, c) * (bit(&checks[c * 2 * limbs], r) + 2 * bit(&checks[(c * 2 + 1) * limbs], r));
            }
            if (!bit(word, r)) open.push_back({row, sum >> 1 & 1});
        }
        for (int choice = 0; choice < 256; choice++) {
            int total = __builtin_popcount(choice & ~(word[limbs - 1] >> 56));
            for (const auto& [row, high] : open) total += __builtin_parity(choice & row) ^ high;
            twos = std::min(twos, total);
        }
        Words record(word, word + limbs);
        record.push_back(weight + 2 * twos);
        if (weight + 2 * twos < below) naive.insert(record);
    }
    const Pairs p{zeros.data(), words.data(), nullptr, &block, 1, 0, limbs, n, 0};
    require(!naive.empty() && joined(p, 0, lifter, LIFT, below) == naive, "lift");
}

#ifndef CUDA_KERNELS
// The filter keeps each word that has a lift with TWOS 2s, and few that have none.
template <int TWOS, int N> static void check_lanes(int slots) {
    const int rows = 64 * N - slots, count = 203;
    Words checks = random_words(64 * N * 2 * N), words = random_words(count * N), is_slot(N), scratch(N * (slots + 8));
    for (int c = 0; c < 64 * N; c++) {
        is_slot[c / 64] |= u64(c >= rows) << c % 64;
        for (int i = 0; i < 2 * N; i++)
            checks[c * 2 * N + i] = c >= rows ? checks[c * 2 * N + i] & counted(rows, i % N) : u64(i == c / 64) << c % 64;
    }
    const Lifter f{checks.data(), is_slot.data(), nullptr, nullptr, 1 << 18, 0, 0, slots, rows, N, 2};
    std::vector<u32> indices;
    std::set<u32> light;
    for (int j = 0; j < count; j++) {
        // Odd words are ones on all the rows that a planted lift with TWOS 2s would break.
        u64 *word = &words[j * N], low[N] = {}, high[N] = {};
        for (int i = 0; i < N; i++) word[i] &= rng() & is_slot[i];
        for (int c = rows, planted = 0; c < 64 * N && j % 2; c++)
            for (int times = bit(word, c) ? 1 + 2 * (rng() % 2) : planted++ < TWOS ? 2 : 0; times--;)
                for (int i = 0; i < N; i++) high[i] ^= checks[(2 * c + 1) * N + i] ^ (low[i] & checks[2 * c * N + i]), low[i] ^= checks[2 * c * N + i];
        for (int i = 0; i < N; i++) word[i] |= high[i];
        if (lift_word<N>(f, word, N, 0, 2 * TWOS + 1, scratch.data()) <= 2 * TWOS) light.insert(j);
        indices.push_back(j);
    }
    indices.resize(keep_liftable<TWOS, N, 0>(f, indices.data(), count, N, [&](u32 j) { return &words[j * N]; }));
    require(suits_lanes(f, N) && light.size() >= count / 2 && indices.size() < light.size() + 20, "lanes");
    require(std::includes(indices.begin(), indices.end(), light.begin(), light.end()), "lanes");
}

#endif

// Every other candidate has a fixed row of weight 1, and the screen must give that word for just those.
static void check_screen(int rows, int length, bool binary) {
    const int count = 4;
    const int width = binary ? SCREEN_LIMBS : 2 * SCREEN_LIMBS;
    const int term_count = 70;
    Words fixed = random_words(2 * width);
    Words term_rows = random_words(term_count * (rows - 1) * width);
    std::fill(fixed.begin(), fixed.begin() + width, 0);
    fixed[0] = 2;
    for (Words* words : {&fixed, &term_rows})
        for (size_t i = 0; i < words->size(); i++)
            (*words)[i] &= counted(length, i % SCREEN_LIMBS);
    std::vector<Term> terms;
    for (int i = 0; i < term_count; i++)
        terms.push_back({i * (rows - 1), 1, rows - 1});
    std::vector<unsigned char> orders(ORDERS * length);
    for (size_t i = 0; i < orders.size(); i++)
        orders[i] = (i + 7 * (i / length)) % length;
    const Stage stage{2, 2, 1, 2, binary ? 3 : 0, 2, 0, 2, binary ? 2 : 1, 1};
    std::vector<int> verdicts(count, REJECTED + 1);
    Words words(count * 2 * SCREEN_LIMBS);
    const Space space{fixed.data(), term_rows.data(), terms.data(), orders.data(), 1, 2, 1, term_count, rows, length, -1, 0, 0};
    screened(Screening{space, &stage, nullptr, verdicts.data(), words.data(), 0, count, 1, 1, 1, binary});
    for (int c = 0; c < count; c++)
        require(c % 2 ? verdicts[c] > REJECTED : verdicts[c] == REJECTED && words[c * 2 * SCREEN_LIMBS] == 2, "screen");
}

// The first row has weight 2, so every window must give it. The first window lacks three pivots.
static void check_cover(int rank, int limbs) {
    const int length = rank + 64 * limbs;
    Words rows = random_words(rank * (1 + limbs)), labels(length), words(2 * (limbs_for(length) + 1));
    std::fill_n(rows.begin() + 1, limbs, 0);
    rows[1] = 1;
    for (int column = 0; column < length; column++) labels[column] = (column >= 7 && column < rank + 4) + 2 * (column > 1);
    std::vector<WindowPlan> plans(MOST_SPARE + 1, WindowPlan{5, 3, 32, 45});
    plans[0] = WindowPlan{1, 0, 64, 60};
    const i64 numbers[] = {1, 2};
    int spares[2];
    const Cover cover{rows.data(), labels.data(), plans.data(), numbers, spares, words.data(), 2, rank, length, 1, 3, 0, MOST_SPARE, 0, 1, 0, COLLECT};
    require(covered(cover, 2) >= 2 && words[0] == 1 + (rank < 64 ? 1ull << rank : 0) && spares[0] >= 3, "cover");
}

int main() {
    check_cover(12, 1), check_cover(65, 11);
    for (const auto& [name, bits] : scans()) check_scan(name, bits);
    for (int limbs : {1, 2, 4}) check_lift(limbs);
    check_join(1, 0), check_join(2, 3), check_join(3, 1), check_join(5, 0), check_join(64, 2);
    for (bool binary : {true, false}) check_screen(7, 61, binary), check_screen(LIFTED_WORDS > 99 ? 70 : 5, 256, binary);
#ifndef CUDA_KERNELS
    check_choices<1>(12, 5), check_choices<2>(19, 4), check_choices<4>(33, 3), check_choices<1>(MOST_SLOTS, 2);
    check_lanes<0, 1>(17), check_lanes<1, 1>(9), check_lanes<2, 2>(30), check_lanes<3, 2>(21);
    check_screen(64, 128, false), check_screen(110, 190, true);
#endif
    std::puts("all kernels agree");
}
