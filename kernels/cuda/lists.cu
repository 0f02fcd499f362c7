// Building the lists of a join on CUDA, and turning its buckets into blocks for the scans. Needs pairs.cu before it.
// The kernels run in the order in which they stand. Atomics hand out all places, so no sum spans more than a warp.

constexpr int TASK_BITS = 40;  // make_blocks counts blocks above these bits of the tally's hits, and tasks in them

// A task is a bucket of one stretch.
INLINE void clear_bucket_sizes(const Launch& l) {
    each_task(l, [&](i64 bucket) { l.sorting.buckets[bucket] = 0; });
}

// A task is an entry. Its number tells its steps, from the last position down.
INLINE void list_by_number(const Launch& l) {
    constexpr int AT_ONCE = 4;
    const Sorting& s = l.sorting;
    const int width = l.pairs.stride + 1;
    each_task(l, [&](i64 task) {
        const i64 number = stretch_holding(s.stretch_ends, s.stretch_count, task);
        const Stretch stretch = s.stretches[number];
        const Lists lists = number % 2 ? s.tails : s.heads;
        u64* const entry = s.entries + task * width;
        ROLLED for (int first = 0; first < width; first += AT_ONCE) {
            const i64* counts = counts_of(lists, stretch.state);
            i64 index = stretch.first + task - (number ? s.stretch_ends[number - 1] : 0);
            u64 sum[AT_ONCE] = {};
            ROLLED for (int i = lists.positions;; i--) {
                // Threads of a warp look for their next step together, and then add it together.
                while (i > 0 && index < counts[i - 1])
                    i--;
#pragma unroll
                for (int k = 0; k < AT_ONCE; k++)
                    sum[k] ^= lists.steps[i64(i) * width + lesser(first + k, width - 1)];
                if (i == 0)
                    break;
                index -= counts[i - 1];
                counts -= lists.costs[i] * (lists.positions + 1);
            }
#pragma unroll
            for (int k = 0; k < AT_ONCE; k++)
                if (first + k < width)
                    entry[first + k] = sum[k];
        }
        const u64 bucket = number << s.key_bits | entry[width - 1];
        entry[width - 1] = bucket << 32 | atomicAdd(&s.buckets[bucket], 1u);
    });
}

// A task is a key of one product.
INLINE void blocks_from_buckets(const Launch& l) {
    const Sorting& s = l.sorting;
    each_task_by_warps(l, [&](i64 task, bool is_real) {
        const i64 keys = 1ll << s.key_bits;
        const i64 head = (task >> s.key_bits) * 2 * keys + (task & (keys - 1));
        const u32 heads = is_real ? s.buckets[head] : 0;
        const u32 tails = is_real ? s.buckets[head + keys] : 0;
        const u32 start = add_for_warp(&l.tally->placed, heads + tails);
        if (is_real) {
            s.buckets[head] = start;
            s.buckets[head + keys] = start + heads;
        }
        const u32 few = lesser(heads, tails);
        const u32 many = heads + tails - few;
        const u64 tasks = u64((few + FEW - 1) / FEW) * ((many + s.many_span - 1) / s.many_span);
        // One sum gives both numbers, so that the ends rise with the blocks.
        const u64 before = add_for_warp(&l.tally->hits, tasks > 0 ? 1ull << TASK_BITS | tasks : 0);
        if (tasks > 0) {
            s.blocks[before >> TASK_BITS] = Block{start, heads, start + heads, tails, 0};
            s.task_ends[before >> TASK_BITS] = before % (1ull << TASK_BITS) + tasks;
        }
    });
}

// A task is an entry.
INLINE void move_to_buckets(const Launch& l) {
    const Sorting& s = l.sorting;
    const int stride = l.pairs.stride;
    each_task(l, [&](i64 task) {
        const u64* entry = s.entries + task * (stride + 1);
        u64* const word = s.words + (i64(s.buckets[entry[stride] >> 32]) + u32(entry[stride])) * stride;
        ROLLED for (int i = 0; i < stride; i++) word[i] = entry[i];
    });
}

// A task is a hit, whose word and weight go to the scratch for the host to fetch.
INLINE void words_of_hits(const Launch& l) {
    const int stride = l.pairs.stride;
    each_task(l, [&](i64 task) {
        const HitWord word = word_of(l.pairs, l.input[task]);
        ROLLED for (int i = 0; i < stride; i++) l.scratch[task * (stride + 1) + i] = word[i];
        l.scratch[task * (stride + 1) + stride] = l.input[task].weight;
    });
}

KERNEL(clear_buckets, THREADS, clear_bucket_sizes)
KERNEL(list_entries, THREADS, list_by_number)
KERNEL(make_blocks, THREADS, blocks_from_buckets)
KERNEL(place_entries, THREADS, move_to_buckets)
KERNEL(gather_words, THREADS, words_of_hits)
