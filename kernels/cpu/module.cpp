// The Python bindings. Every index is checked here, so that no caller can make a kernel read out of bounds.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <memory>

#include "cpu/job.h"
#include "cpu/draw.h"
#include "cpu/echelon.h"

namespace nb = nanobind;

namespace {

template <class T, int DIMENSIONS> using Array = nb::ndarray<T, nb::ndim<DIMENSIONS>, nb::c_contig, nb::device::cpu>;
using Words = Array<const uint64_t, 2>;
using Table = Array<const int64_t, 2>;
// checks, slots, masks, limits, rows, two, effort
using LifterFields = std::tuple<Words, Words, Words, Array<const int32_t, 2>, int, int, i64>;
// steps, costs, counts
using ListsFields = std::tuple<Words, Array<const int64_t, 1>, Table>;

constexpr int MOST_KEY_BITS = 24;
constexpr i64 MOST_ENTRIES = 1 << 26;

void require(bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
}

const u64* limbs(const Words& words) { return reinterpret_cast<const u64*>(words.data()); }

bool within(i64 first, i64 count, const Words& list) { return first >= 0 && count >= 0 && count <= i64(list.shape(0)) - first; }

Lifter make_lifter(const LifterFields& fields, size_t stride) {
    const auto& [checks, slots, masks, limits, rows, two, effort] = fields;
    const int width = checks.shape(1) / 2;
    require(checks.shape(0) == 64 * stride && (width == 1 || width == 2 || width == 4), "bad check table");
    require(slots.size() == stride && masks.shape(1) == stride && masks.shape(0) == limits.shape(0), "bad masks");
    require(two == 1 || two == 2 || two == 4, "bad weight of a 2");
    int slot_count = 0;
    for (size_t i = 0; i < stride; i++) slot_count += popcount(slots.data()[i]);
    return Lifter{limbs(checks), limbs(slots), limbs(masks), limits.data(), effort,
                  int(masks.shape(0)), int(limits.shape(1)) - 1, slot_count, rows, width, two};
}

Lists make_lists(const ListsFields& fields, size_t stride, int key_bits) {
    const auto& [steps, costs, counts] = fields;
    const size_t length = steps.shape(0);
    require(length > 0 && steps.shape(1) == stride + 1 && costs.size() == length && counts.shape(1) == length, "bad steps");
    const Lists lists{limbs(steps), reinterpret_cast<const i64*>(counts.data()), reinterpret_cast<const i64*>(costs.data()),
                      int(length) - 1, int(counts.shape(0))};
    for (size_t i = 0; i < length; i++) require(lists.steps[i * (stride + 1) + stride] >> key_bits == 0, "a key is too wide");
    for (i64 state = 0; state < lists.states; state++) {
        const i64* own = counts_of(lists, state);
        require(own[0] == 0 || own[0] == 1, "bad counts");
        for (size_t i = 1; i < length; i++) {
            const i64 cost = lists.costs[i];
            require(own[i] >= own[i - 1] && (cost == 0 || cost == 1), "bad counts or costs");
            if (own[i] == own[i - 1]) continue;
            require(cost <= state && own[i] - own[i - 1] <= counts_of(lists, state - cost)[i - 1], "bad counts");
        }
    }
    return lists;
}

bool within(const Stretch& s, const Lists& lists) {
    if (s.state < 0 || s.state >= lists.states || s.first < 0 || s.count <= 0 || s.count > MOST_ENTRIES) return false;
    return s.count <= counts_of(lists, s.state)[lists.positions] - s.first;
}

// A Job, with the arrays that it reads kept alive until it has ended.
struct Running {
    std::shared_ptr<void> arrays;
    std::unique_ptr<Job> job;
};

template <class... T> std::shared_ptr<void> kept(const T&... arrays) { return std::make_shared<std::tuple<T...>>(arrays...); }

Running scan(Words left, Words right, Words shifts, Table blocks, int bits, int offset, u64 swaps, int mode, int below,
             const std::string& instruction_set, int threads, size_t capacity) {
    const size_t stride = left.shape(1);
    require(stride > 0 && right.shape(1) == stride && shifts.shape(1) == stride, "the lists differ in width");
    require(bits > 0 && size_t(bits) <= 64 * stride && 64 * stride <= MAX_BITS, "bad bit count");
    require(blocks.shape(1) == 5 && threads > 0 && capacity > 0, "bad blocks, threads or capacity");
    require(mode == MINIMUM || mode == COLLECT || mode == HISTOGRAM, "bad mode");
    const Pairs pairs{limbs(left), limbs(right), limbs(shifts), reinterpret_cast<const Block*>(blocks.data()),
                      i64(blocks.shape(0)), swaps, int(stride), bits, offset};
    for (const Block* b = pairs.blocks; b < pairs.blocks + pairs.block_count; b++)
        require(within(b->left, b->left_count, left) && within(b->right, b->right_count, right) &&
                    within(b->shift, 1, shifts), "a block lies outside its lists");
    Running running{kept(left, right, shifts, blocks), nullptr};
    nb::gil_scoped_release release;
    running.job = start_scan(pairs, Mode(mode), below, path_named(instruction_set), threads, capacity);
    return running;
}

Running join(ListsFields heads, ListsFields tails, Table products, int outside, int key_bits, int ones, Table ceilings,
             Words tags, int mode, int below, std::optional<LifterFields> lifter, const std::string& instruction_set, int threads, size_t capacity) {
    const size_t stride = std::get<0>(heads).shape(1) - 1;
    require(stride > 0 && stride <= MAX_BITS / 64 && size_t(outside) <= 64 * stride, "bad bit count");
    require(key_bits >= 0 && key_bits <= MOST_KEY_BITS, "bad key");
    require(products.shape(1) == 6 && threads > 0 && capacity > 0, "bad products, threads or capacity");
    require(mode == LIFT ? lifter.has_value() : !lifter && (mode == MINIMUM || mode == COLLECT), "bad mode");
    Join work{make_lists(heads, stride, key_bits), make_lists(tails, stride, key_bits),
              reinterpret_cast<const Product*>(products.data()), i64(products.shape(0)),
              int(stride), outside, key_bits, ones, {}};
    const bool near = ceilings.shape(0) > 0;
    require(ceilings.shape(1) == 2 && (!near || ceilings.shape(0) == 2), "a join has two ceilings, or none");
    for (size_t i = 0; i < ceilings.shape(0); i++) {
        const i64 bits = ceilings(i, 0);
        const i64 most = ceilings(i, 1);
        require(bits >= 0 && bits <= lesser(outside, NEAR_BITS) && most >= 0 && most <= MOST_CEILING, "bad ceiling");
        work.ceilings[i] = Ceiling{int(bits), int(most)};
    }
    for (const Product* p = work.products; p < work.products + work.product_count; p++)
        require(within(p->heads, work.heads) && within(p->tails, work.tails), "a product lies outside its lists");
    const Lifter tables = lifter ? make_lifter(*lifter, stride) : Lifter{};
    require(tags.shape(1) == stride && (tags.shape(0) == 0 || mode == COLLECT), "bad tags");
    const Tags tagging{limbs(tags), int(tags.shape(0)), int(stride)};
    Running running{kept(heads, tails, products, lifter, tags), nullptr};
    nb::gil_scoped_release release;
    const auto start = near ? start_near_join : start_join;
    running.job = start(work, tables, tagging, Mode(mode), below, path_named(instruction_set), threads, capacity);
    return running;
}

template <class T> nb::bytes to_bytes(const std::vector<T>& items) {
    return nb::bytes(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
}

nb::bytes reduce(Array<uint8_t, 2> matrix, Array<const int64_t, 1> order, bool binary, nb::callable tick) {
    for (size_t i = 0; i < order.size(); i++) require(size_t(order.data()[i]) < matrix.shape(1), "no such column");
    std::vector<int64_t> pivots;
    {
        nb::gil_scoped_release release;
        pivots = echelon(matrix.data(), matrix.shape(0), matrix.shape(1), order.data(), order.size(), binary, [&] {
            nb::gil_scoped_acquire acquire;
            tick();
        });
    }
    return to_bytes(pivots);
}

// seed, choices, fixed rows, terms, rows, length, k1, k2, counted
using SpaceFields = std::tuple<u64, int, int, int, int, int, int, int, int>;

Space make_space(const Array<const uint64_t, 3>& fixed, const Words& term_rows, const Array<const int32_t, 2>& terms,
                 const Array<const uint8_t, 2>& orders, const SpaceFields& fields) {
    const auto [seed, choices, fixed_rows, term_count, rows, length, k1, k2, is_counted] = fields;
    require(0 < length && length <= 64 * SCREEN_LIMBS && fixed_rows <= rows && rows <= 64 * SCREEN_LIMBS, "bad shape");
    require(choices > 0 && i64(fixed.shape(0)) == choices && i64(fixed.shape(1)) == fixed_rows, "bad fixed rows");
    require(term_rows.shape(1) == fixed.shape(2) && i64(terms.shape(0)) == term_count && terms.shape(1) == 3,
            "bad terms");
    const Term* const listed = reinterpret_cast<const Term*>(terms.data());
    for (const Term* term = listed; term < listed + term_count; term++) {
        const bool fits = term->first_row >= 0 && term->first_row <= rows - i64(term->count);
        require(fits && within(term->start, term->count, term_rows), "a term lies outside its rows");
    }
    require(orders.shape(0) == ORDERS && i64(orders.shape(1)) == length, "bad orders");
    uint8_t last = 0;
    for (const uint8_t *column = orders.data(), *end = column + orders.size(); column < end; column++)
        last = std::max(last, *column);
    require(last < length, "no such column");
    const u64* const fixed_limbs = reinterpret_cast<const u64*>(fixed.data());
    return Space{fixed_limbs, limbs(term_rows), listed, orders.data(), seed, choices, fixed_rows, term_count, rows, length,
                 k1, k2, is_counted};
}

void screen_space(Array<const uint64_t, 3> fixed, Words term_rows, Array<const int32_t, 2> terms,
                  Array<const uint8_t, 2> orders, SpaceFields fields, Array<const int32_t, 2> stages, i64 first,
                  std::optional<Array<const int64_t, 1>> numbers, int stride, const std::string& instruction_set,
                  int threads, Array<int32_t, 1> verdicts, Array<uint64_t, 2> words) {
    const bool binary = fixed.shape(2) == SCREEN_LIMBS;
    require(binary || fixed.shape(2) == 2 * SCREEN_LIMBS, "bad planes");
    require(stages.shape(1) * sizeof(int32_t) == sizeof(Stage) && threads > 0 && stride > 0, "bad stages or threads");
    const Stage* const listed = reinterpret_cast<const Stage*>(stages.data());
    for (const Stage* stage = listed; stage < listed + stages.shape(0); stage++) {
        require(stage->weight <= SCREEN_WEIGHT && stage->key_bits <= MOST_MATCHED_BITS, "bad stage");
        require(0 <= stage->log_two && stage->log_two <= 2, "bad metric");
        const i64 last_round = stage->first_round + i64(stage->restarts) * stage->rounds;
        require(stage->first_round >= 0 && stage->rounds > 0 && last_round <= INT32_MAX, "bad rounds");
    }
    const i64 count = verdicts.size();
    require(!numbers || i64(numbers->size()) == count, "bad numbers");
    require(i64(words.shape(0)) * stride >= count && words.shape(1) == 2 * SCREEN_LIMBS, "bad room for the words");
    Screening screening{make_space(fixed, term_rows, terms, orders, fields)};
    screening.stages = listed;
    screening.numbers = numbers ? reinterpret_cast<const i64*>(numbers->data()) : nullptr;
    screening.verdicts = verdicts.data();
    screening.words = reinterpret_cast<u64*>(words.data());
    screening.first = first;
    screening.count = count;
    screening.stage_count = stages.shape(0);
    screening.stride = stride;
    screening.binary = binary;
    nb::gil_scoped_release release;
    screen(screening, instruction_set, threads);
}

void draw_candidates(Array<const uint64_t, 3> fixed, Words term_rows, Array<const int32_t, 2> terms,
                     Array<const uint8_t, 2> orders, SpaceFields fields, Array<const int64_t, 1> numbers,
                     Array<uint64_t, 3> rows) {
    const Space space = make_space(fixed, term_rows, terms, orders, fields);
    const bool binary = fixed.shape(2) == SCREEN_LIMBS;
    require(binary || fixed.shape(2) == 2 * SCREEN_LIMBS, "bad planes");
    require(rows.shape(0) == numbers.size() && i64(rows.shape(1)) == space.rows && rows.shape(2) == fixed.shape(2),
            "bad room for the rows");
    for (size_t i = 0; i < numbers.size(); i++)
        draw_packed(space, numbers(i), binary, reinterpret_cast<u64*>(rows.data()) + i * space.rows * rows.shape(2));
}

// rank, length, tag limbs, weight, density, most spare rows, first part, part count, parts, mode
using CoverFields = std::tuple<int, int, int, int, int, int, int, int, int, int>;

i64 cover_windows(Words rows, Array<const uint64_t, 1> labels, Array<const int32_t, 2> plans,
                  Array<const int64_t, 1> numbers, CoverFields fields, const std::string& instruction_set,
                  Array<int32_t, 1> signals, Array<int32_t, 1> spares, Array<uint64_t, 2> words) {
    const auto [rank, length, tag_limbs, weight, density, most_spare, first_part, part_count, parts, mode] = fields;
    require(0 < rank && rank <= length && length <= MAX_BITS && 0 < weight && weight <= length, "bad size or weight");
    require(0 <= tag_limbs && tag_limbs <= MAX_BITS / 64 && labels.size() == size_t(length), "bad tags or labels");
    require(rows.shape(0) == size_t(rank) && rows.shape(1) == size_t(tag_limbs + limbs_for(length - rank)), "bad rows");
    require(0 <= most_spare && most_spare <= MOST_SPARE && plans.shape(0) > size_t(most_spare) && plans.shape(1) == 4, "bad plans");
    for (size_t i = 0; i < plans.shape(0); i++)
        require(0 <= plans(i, 1) && plans(i, 1) < plans(i, 0) && plans(i, 0) <= 2 * length + 2 && 0 < plans(i, 2) && plans(i, 2) <= 64, "bad plan");
    require(0 <= first_part && 0 < part_count && 0 <= parts && (parts || first_part + i64(part_count) == 1), "bad parts");
    require(numbers.size() <= size_t(INT32_MAX / part_count) && spares.size() == numbers.size(), "bad numbers");
    require(signals.size() == 2 && words.shape(1) == size_t(limbs_for(length) + 1), "bad room for the words");
    require(mode == MINIMUM || mode == COLLECT, "bad mode");
    const Cover cover{limbs(rows), reinterpret_cast<const u64*>(labels.data()), reinterpret_cast<const WindowPlan*>(plans.data()),
                      reinterpret_cast<const i64*>(numbers.data()), spares.data(), reinterpret_cast<u64*>(words.data()),
                      i64(words.shape(0)), rank, length, tag_limbs, weight, density, most_spare, first_part, part_count, parts, mode};
    std::vector<u64> scratch(cover_scratch_limbs(cover) + 8);
    CoverCall call{cover, int(numbers.size()) * part_count, reinterpret_cast<CoverSignals*>(signals.data()), aligned(scratch.data()), 0};
    nb::gil_scoped_release release;
    path_named(instruction_set).cover(call);
    return call.found;
}

}  // namespace

NB_MODULE(_native, m) {
    using namespace nb::literals;
    using Released = nb::call_guard<nb::gil_scoped_release>;
    nb::set_leak_warnings(false);
    m.def("instruction_sets", instruction_sets);
    m.def("echelon", reduce, "matrix"_a.noconvert(), "order"_a, "binary"_a, "tick"_a);
    m.def("screen", screen_space, "fixed"_a, "term_rows"_a, "terms"_a, "orders"_a, "fields"_a, "stages"_a, "first"_a,
          "numbers"_a.none(), "stride"_a, "instruction_set"_a, "threads"_a, "verdicts"_a.noconvert(),
          "words"_a.noconvert());
    m.def("draw", draw_candidates, "fixed"_a, "term_rows"_a, "terms"_a, "orders"_a, "fields"_a, "numbers"_a,
          "rows"_a.noconvert());
    m.def("cover", cover_windows, "rows"_a, "labels"_a, "plans"_a, "numbers"_a, "fields"_a, "instruction_set"_a,
          "signals"_a.noconvert(), "spares"_a.noconvert(), "words"_a.noconvert());
    m.def("scan", scan, "left"_a, "right"_a, "shifts"_a, "blocks"_a, "bits"_a, "offset"_a, "swaps"_a, "mode"_a, "below"_a,
          "instruction_set"_a, "threads"_a, "capacity"_a);
    m.def("join", join, "heads"_a, "tails"_a, "products"_a, "outside"_a, "key_bits"_a, "ones"_a, "ceilings"_a, "tags"_a,
          "mode"_a, "below"_a, "lifter"_a.none(), "instruction_set"_a, "threads"_a, "capacity"_a);
    nb::class_<Running>(m, "Running")
        .def("wait", [](Running& r, double seconds) { return r.job->wait(seconds); }, Released())
        .def("cancel", [](Running& r) { r.job->cancel(); }, Released())
        .def("take", [](Running& r) { return to_bytes(r.job->take()); })
        .def("counts", [](Running& r) { return to_bytes(r.job->counts); })
        .def("lower", [](Running& r, int below) { lower_to(r.job->control.below, below); })
        .def("done", [](Running& r) { return r.job->done.load(); });
}
