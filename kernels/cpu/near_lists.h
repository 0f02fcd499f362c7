// The lists of a join under ceilings. They can be far longer than the memory, since none is ever built whole.
//
// A stretch is a few runs, each a table plus a sum of steps (see lists.h). Keys add. So once the tables are sorted by
// the high bits of their keys, the entries of a stretch that have given high bits are one short piece of each run.
// Such a *part* is gathered and sorted within the cache.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "cpu/lists.h"
#include "cpu/near.h"

namespace {

// How long the tables are, and how keys are cut.
struct NearSizes {
    i64 table_length;
    i64 room;  // for the entries of a part. It is never less than a table
    int high_bits, low_bits;

    // Parts should have about 2^14 entries, and a table some 2^6 for each part.
    NearSizes(i64 longest, int key_bits) {
        int length_bits = 0;
        while (longest >> length_bits > 1)
            length_bits++;
        high_bits = std::min(std::max({0, std::min(length_bits - 14, 11), key_bits - MOST_LOW_KEY_BITS}), key_bits);
        low_bits = key_bits - high_bits;
        table_length = i64(1) << std::clamp(length_bits - 8, 4, 17);
        room = std::max(table_length, std::min<i64>(2 * (longest >> high_bits), 1 << 18));
    }
};

// The `near` of a word.
INLINE u64 near_of(const Join& join, const u64* word) {
    int ones = 0;
    for (int limb = 0; limb < join.stride; limb++)
        ones += popcount(word[limb] & ~counted(join.outside, limb));
    return (word[0] & NEAR_MASK) | u64(std::min(ones, MOST_COUNTED_ONES)) << NEAR_BITS;
}

// The beginnings of the first `states` lists of a family. All threads share them.
class NearTables {
  public:
    NearTables(const Join& join, const Lists& family, int states, const NearSizes& sizes)
        : lists(family), words_(new u64[states * sizes.table_length * (join.stride + 1)]) {
        lists.states = states;
        beginnings = Beginnings{words_.get(), sizes.table_length};
        fill_beginnings(lists, beginnings, join.stride + 1);
        for (int state = 0; state < states; state++)
            sorted.push_back(sort_table(join, state, sizes));
    }

    // A table by the high bits of its keys, and within those in its own order.
    struct Sorted {
        std::vector<NearEntry> entries;
        std::vector<u32> starts;
    };

    Lists lists;
    Beginnings beginnings;
    std::vector<Sorted> sorted;

  private:
    Sorted sort_table(const Join& join, int state, const NearSizes& sizes) const {
        const i64 width = join.stride + 1;
        const u64* const words = beginnings.entries + state * beginnings.length * width;
        const u32 count = std::min(beginnings.length, counts_of(lists, state)[lists.positions]);
        Sorted table{std::vector<NearEntry>(count), std::vector<u32>((1 << sizes.high_bits) + 1)};
        for (u32 i = 0; i < count; i++)
            table.starts[(words[i * width + join.stride] >> sizes.low_bits) + 1]++;
        for (size_t part = 1; part < table.starts.size(); part++)
            table.starts[part] += table.starts[part - 1];
        std::vector<u32> next = table.starts;
        for (u32 i = 0; i < count; i++) {
            const u32 key = words[i * width + join.stride];
            const NearEntry entry{near_of(join, words + i * width), i, key % (1 << sizes.low_bits)};
            table.entries[next[key >> sizes.low_bits]++] = entry;
        }
        return table;
    }

    std::unique_ptr<u64[]> words_;
};

// One thread's view of a stretch, from which it gathers one part after another.
class NearStretch {
  public:
    NearStretch(const Join& join, const NearTables& tables, const NearSizes& sizes)
        : join_(join),
          tables_(tables),
          sizes_(sizes),
          capacity_(sizes.room),
          gathered_(capacity_),
          sorted_(capacity_),
          ends_((1 << sizes.low_bits) + 1) {}

    // Break a stretch into its runs.
    void begin(const Stretch& stretch) {
        const int width = join_.stride + 1;
        const Beginnings& beginnings = tables_.beginnings;
        runs_.clear();
        sums_.clear();
        sources_.clear();
        u64 sum[MAX_BITS / 64 + 1] = {};
        auto add_run = [&](const u64* entries, i64 count) {
            const i64 place = (entries - beginnings.entries) / width;
            const u32 first = place % beginnings.length;
            const NearTables::Sorted& table = tables_.sorted[place / beginnings.length];
            const u32 key = sum[join_.stride];
            runs_.push_back(Run{table.entries.data(), table.starts.data(), near_of(join_, sum), first,
                                u32(first + count), key >> sizes_.low_bits, key % (1 << sizes_.low_bits)});
            sources_.push_back(NearSource{entries - i64(first) * width, nullptr});
            sums_.insert(sums_.end(), sum, sum + width);
        };
        each_run(tables_.lists, beginnings, width, stretch.state, stretch.first, stretch.first + stretch.count, sum,
                 add_run);
        for (size_t i = 0; i < sources_.size(); i++)
            sources_[i].sum = sums_.data() + i * width;
    }

    size_t run_count() const { return runs_.size(); }

    // The entries with these high bits, from as many runs as there is room for. Moves `next_run` past those runs.
    NearPart gather(u32 high_key, size_t& next_run) {
        const size_t first_run = next_run;
        const size_t last_run = std::min(runs_.size(), first_run + MOST_RUNS);
        NearEntry* out = gathered_.data();
        for (; next_run < last_run; next_run++) {
            if (next_run + 2 * RUNS_AHEAD < last_run) {
                prefetch_start(runs_[next_run + 2 * RUNS_AHEAD], high_key);
                prefetch_entries(runs_[next_run + RUNS_AHEAD], high_key);
            }
            const Run run = runs_[next_run];
            const NearEntry* entry = run.entries + run.starts[high_key ^ run.high_key];
            const NearEntry* const stop = run.entries + run.starts[(high_key ^ run.high_key) + 1];
            if (stop - entry > gathered_.data() + capacity_ - out)
                break;
            while (entry < stop && entry->index < run.first)
                entry++;
            // No two steps share a 1 past Join.outside, so the counts of those add.
            const u64 bits = run.near & NEAR_MASK;
            const u64 ones = run.near & ~NEAR_MASK;
            const u32 tag = (next_run - first_run) << MOST_LOW_KEY_BITS | run.low_key;
            for (; entry < stop && entry->index < run.stop; entry++)
                *out++ = NearEntry{(entry->near ^ bits) + ones, entry->index, entry->tag ^ tag};
        }
        sort_by_low_keys(out - gathered_.data());
        return NearPart{sorted_.data(), ends_.data(), sources_.data() + first_run, 1 << sizes_.low_bits};
    }

  private:
    static constexpr size_t MOST_RUNS = 1 << (32 - MOST_LOW_KEY_BITS);
    static constexpr size_t RUNS_AHEAD = 3;
    static constexpr u32 MOST_PREFETCHED = 64;

    // Entries `first` to `stop` of a table, each plus a sum that has this `near` and this key.
    struct Run {
        const NearEntry* entries;
        const u32* starts;
        u64 near;
        u32 first, stop, high_key, low_key;
    };

    static void prefetch_start(const Run& run, u32 high_key) {
        __builtin_prefetch(run.starts + (high_key ^ run.high_key));
    }

    static void prefetch_entries(const Run& run, u32 high_key) {
        const u32* const starts = run.starts + (high_key ^ run.high_key);
        const u32 count = std::min(starts[1] - starts[0], MOST_PREFETCHED);
        for (u32 i = 0; i < count; i += 64 / sizeof(NearEntry))
            __builtin_prefetch(run.entries + starts[0] + i);
    }

    // A counting sort. Where a load must wait for the addresses of all earlier stores, as it does on many virtual
    // machines, it pays to load several keys before the first of their stores.
    void sort_by_low_keys(i64 count) {
        constexpr int AT_ONCE = 8;
        const NearEntry* const entries = gathered_.data();
        NearEntry* const sorted = sorted_.data();
        u32* const next = ends_.data() + 1;
        const auto key_of = [entries](i64 i) { return entries[i].tag % (1 << MOST_LOW_KEY_BITS); };
        const i64 whole = count / AT_ONCE * AT_ONCE;

        std::fill(ends_.begin(), ends_.end(), 0);
        for (i64 first = 0; first < whole; first += AT_ONCE) {
            u32 keys[AT_ONCE];
            for (int i = 0; i < AT_ONCE; i++)
                keys[i] = key_of(first + i);
            for (int i = 0; i < AT_ONCE; i++)
                next[keys[i]]++;
        }
        for (i64 i = whole; i < count; i++)
            next[key_of(i)]++;

        u32 start = 0;
        for (int key = 0; key < 1 << sizes_.low_bits; key++) {
            const u32 size = next[key];
            next[key] = start;
            start += size;
        }

        for (i64 first = 0; first < whole; first += AT_ONCE) {
            u32 places[AT_ONCE];
            for (int i = 0; i < AT_ONCE; i++)
                places[i] = key_of(first + i);
            for (int i = 0; i < AT_ONCE; i++)
                places[i] = next[places[i]]++;
            for (int i = 0; i < AT_ONCE; i++)
                sorted[places[i]] = entries[first + i];
        }
        for (i64 i = whole; i < count; i++)
            sorted[next[key_of(i)]++] = entries[i];
    }

    const Join& join_;
    const NearTables& tables_;
    const NearSizes sizes_;
    const i64 capacity_;
    std::vector<Run> runs_;
    std::vector<u64> sums_;
    std::vector<NearSource> sources_;
    std::vector<NearEntry> gathered_, sorted_;
    std::vector<u32> ends_;
};

}  // namespace
