// The Python bindings. Every index is checked here, so that no caller can make a kernel read out of bounds.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <memory>

#include "buckets.h"
#include "cpu_job.h"
#include "echelon.h"

namespace nb = nanobind;

namespace {

template <class T, int DIMENSIONS> using Array = nb::ndarray<T, nb::ndim<DIMENSIONS>, nb::c_contig, nb::device::cpu>;
using Words = Array<const uint64_t, 2>;
// checks, slots, masks, levels, rows, effort
using LifterFields = std::tuple<Words, Words, Words, Array<const int32_t, 1>, int, i64>;

void require(bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
}

const u64* limbs(const Words& words) { return reinterpret_cast<const u64*>(words.data()); }

bool within(i64 first, i64 count, const Words& list) { return first >= 0 && count >= 0 && count <= i64(list.shape(0)) - first; }

Lifter make_lifter(const LifterFields& fields, size_t stride) {
    const auto& [checks, slots, masks, levels, rows, effort] = fields;
    const int width = checks.shape(1) / 2;
    require(checks.shape(0) == 64 * stride && (width == 1 || width == 2 || width == 4), "bad check table");
    require(slots.size() == stride && masks.shape(1) == stride && masks.shape(0) == levels.size(), "bad masks");
    int slot_count = 0;
    for (size_t i = 0; i < stride; i++) slot_count += popcount(slots.data()[i]);
    return Lifter{limbs(checks), limbs(slots), limbs(masks), levels.data(), effort, int(levels.size()), slot_count, rows, width};
}

// A Job, with the arrays that it reads kept alive.
struct Scan {
    Words left, right, shifts;
    Array<const int64_t, 2> blocks;
    std::optional<LifterFields> lifter;
    std::unique_ptr<Job> job;

    Scan(Words left, Words right, Words shifts, Array<const int64_t, 2> blocks, int bits, int offset, u64 swaps,
         int mode, int below, std::optional<LifterFields> lifter, const std::string& instruction_set, int threads,
         size_t capacity)
        : left(left), right(right), shifts(shifts), blocks(blocks), lifter(lifter) {
        const size_t stride = left.shape(1);
        require(stride > 0 && right.shape(1) == stride && shifts.shape(1) == stride, "the lists differ in width");
        require(bits > 0 && size_t(bits) <= 64 * stride && 64 * stride <= MAX_BITS, "bad bit count");
        require(blocks.shape(1) == 5 && threads > 0 && capacity > 0, "bad blocks, threads or capacity");
        require(mode >= MINIMUM && mode <= LIFT && (mode == LIFT) == lifter.has_value(), "bad mode");
        const Pairs pairs{limbs(left), limbs(right), limbs(shifts), reinterpret_cast<const Block*>(blocks.data()),
                          i64(blocks.shape(0)), swaps, int(stride), bits, offset};
        for (const Block* b = pairs.blocks; b < pairs.blocks + pairs.block_count; b++)
            require(within(b->left, b->left_count, left) && within(b->right, b->right_count, right) &&
                        within(b->shift, 1, shifts), "a block lies outside its lists");
        const Lifter tables = lifter ? make_lifter(*lifter, stride) : Lifter{};
        nb::gil_scoped_release release;
        job = std::make_unique<Job>(pairs, tables, Mode(mode), below, instruction_set, threads, capacity);
    }
};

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

void sort_words(Words words, int first, int width, Array<const int64_t, 1> ends, Array<uint64_t, 2> sorted,
                Array<int64_t, 2> sizes) {
    const size_t count = words.shape(0), stride = words.shape(1);
    const int64_t *begin = ends.data(), *end = begin + ends.size();
    require(first >= 0 && width >= 1 && width <= 16 && size_t(first) + width <= 64 * stride, "bad key");
    require(begin < end && *begin >= 0 && std::is_sorted(begin, end) && size_t(end[-1]) == count, "bad ends");
    require(sorted.size() == words.size() && sizes.size() == ends.size() << width, "bad room for the results");
    nb::gil_scoped_release release;
    sort_into_buckets(words.data(), count, stride, first, width, begin, ends.size(), sorted.data(), sizes.data());
}

void screen_batch(Array<const uint8_t, 3> matrices, Array<const uint8_t, 2> orders, int below, int weight, int cutoff,
                  int depth, const std::string& instruction_set, int threads, Array<int32_t, 1> ends,
                  Array<uint8_t, 2> coefficients) {
    const size_t count = matrices.shape(0), rows = matrices.shape(1), length = matrices.shape(2);
    require(rows <= SCREEN_BITS && length <= SCREEN_BITS && orders.shape(1) == length, "bad shape");
    require(weight <= SCREEN_WEIGHT && (depth == 1 || depth == 2) && threads > 0, "bad stage or threads");
    require(ends.size() == count && coefficients.size() == count * rows, "bad room for the results");
    for (size_t i = 0; i < orders.size(); i++) require(orders.data()[i] < length, "no such column");
    Batch batch{matrices.data(), orders.data(), i64(count), int(rows), int(length), int(orders.shape(0)),
                Stage{below, weight, cutoff, depth}, ends.data(), coefficients.data(), 0};
    nb::gil_scoped_release release;
    screen(batch, instruction_set, threads);
}

}  // namespace

NB_MODULE(_native, m) {
    using namespace nb::literals;
    using Released = nb::call_guard<nb::gil_scoped_release>;
    nb::set_leak_warnings(false);
    m.def("instruction_sets", instruction_sets);
    m.def("echelon", reduce, "matrix"_a.noconvert(), "order"_a, "binary"_a, "tick"_a);
    m.def("sort_words", sort_words, "words"_a, "first"_a, "width"_a, "ends"_a, "sorted"_a.noconvert(), "sizes"_a.noconvert());
    m.def("screen", screen_batch, "matrices"_a, "orders"_a, "below"_a, "weight"_a, "cutoff"_a, "depth"_a,
          "instruction_set"_a, "threads"_a, "ends"_a.noconvert(), "coefficients"_a.noconvert());
    nb::class_<Scan>(m, "Scan")
        .def(nb::init<Words, Words, Words, Array<const int64_t, 2>, int, int, u64, int, int, std::optional<LifterFields>,
                      const std::string&, int, size_t>(),
             "left"_a, "right"_a, "shifts"_a, "blocks"_a, "bits"_a, "offset"_a, "swaps"_a, "mode"_a, "below"_a,
             "lifter"_a.none(), "instruction_set"_a, "threads"_a, "capacity"_a)
        .def("wait", [](Scan& s, double seconds) { return s.job->wait(seconds); }, Released())
        .def("cancel", [](Scan& s) { s.job->cancel(); }, Released())
        .def("take", [](Scan& s) { return to_bytes(s.job->take()); })
        .def("counts", [](Scan& s) { return to_bytes(s.job->counts()); })
        .def("lower", [](Scan& s, int below) { s.job->lower(below); })
        .def("done", [](Scan& s) { return s.job->done(); });
}
