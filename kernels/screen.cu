// The screen on CUDA: a warp takes one round of one candidate. Needs screen.h and launch.cu before it.
//
// The warp's threads share out the rows of the elimination, the messages, and the choices of each lift. A vote then
// picks the first success, so the word found is the one that gpucodes/backends/screen.py defines.

template <int N, int M> struct Systematic {
    Row<N, M> rows[64 * M];   // k1 of order 4, then those of order 2
    Bits<N> torsion[64 * M + 1];  // the last one is zero, and stands for adding no row
};

struct Shape {
    int count, k1;
};

template <int N, int M> INLINE void load_candidate(Systematic<N, M>& c, const Screening& s, i64 candidate) {
    ROLLED for (int j = threadIdx.x; j < s.rows; j += WARP) {
        const unsigned char* digits = s.matrices + (candidate * s.rows + j) * s.length;
        ROLLED for (int limb = 0; limb < N + M; limb++) {
            u64 low = limb == N + j / 64 ? 1ull << j % 64 : 0, high = 0;
            ROLLED for (int at = 64 * limb; limb < N && at < lesser(s.length, 64 * limb + 64); at++)
                low |= u64(digits[at] & 1) << at % 64, high |= u64(digits[at] >> 1) << at % 64;
            c.rows[j].low[limb] = low, c.rows[j].high[limb] = high;
        }
    }
}

// `eliminate` of cpu_round.h.
template <int N, int M> INLINE Shape eliminate_together(Systematic<N, M>& c, int count, const unsigned char* order, int length) {
    int top = 0, k1 = 0;
    ROLLED for (int twos = 0; twos < 2; twos++) {
        ROLLED for (int at = 0; at < length && top < count; at++) {
            const int limb = order[at] / 64, bit = order[at] % 64;
            __syncthreads();  // the rows are written
            int with = -1;
            ROLLED for (int first = top; first < count && with < 0; first += WARP) {
                const Row<N, M>& row = c.rows[lesser<int>(first + threadIdx.x, count - 1)];
                const u32 having = __ballot_sync(~0u, (twos ? row.high : row.low)[limb] >> bit & 1);
                if (having) with = first + lowest_bit(having);
            }
            if (with < 0) continue;
            Row<N, M> pivot = c.rows[with];
            const Row<N, M> displaced = c.rows[top];
            const u64 negate = twos ? 0 : 0 - (c.rows[with].high[limb] >> bit & 1);
            for (int i = 0; i < N + M; i++) pivot.high[i] ^= pivot.low[i] & negate;
            __syncthreads();  // both rows have been read
            ROLLED for (int j = threadIdx.x; j < count; j += WARP) {
                if (j == with) c.rows[j] = displaced;
                const u64 low = 0 - (c.rows[j].low[limb] >> bit & 1), high = 0 - (c.rows[j].high[limb] >> bit & 1);
                add_multiple(c.rows[j], pivot, twos ? high : low, twos ? 0 : low ^ high);
                if (j == top) c.rows[j] = pivot;
            }
            top++;
        }
        if (!twos) k1 = top;
    }
    __syncthreads();  // the rows are written
    ROLLED for (int j = threadIdx.x; j <= top; j += WARP)
        for (int i = 0; i < N; i++) c.torsion[j].limb[i] = j == top ? 0 : j < k1 ? c.rows[j].low[i] : c.rows[j].high[i];
    __syncthreads();  // and so are their torsion words
    return Shape{top, k1};
}

// The rows of a message in falling order, a byte each, from the lowest byte up.
INLINE int row_of(u64 message, int i) { return message >> 8 * i & 255; }

// Add twice the torsion word of row j, if there is such a row.
template <int N, int M> INLINE void add_twice(Row<N, M>& word, const Systematic<N, M>& c, const Shape& shape, int j) {
    if (j < shape.count) add_multiple(word, c.rows[j], j < shape.k1 ? 0 : ~0ull, j < shape.k1 ? ~0ull : 0);
}

// `try_message` of cpu_round.h. A light word is left in `found`.
template <int N, int M>
INLINE bool try_together(const Systematic<N, M>& c, const Shape& shape, const Stage& s, u64 message, int size, Row<N, M>& found) {
    found = Row<N, M>{};
    Bits<N> half{};
    ROLLED for (int i = 0; i < size; i++) half = sum_of(half, c.torsion[row_of(message, i)]);
    const int ones = ones_of_sum(half, Bits<N>{});
    if (2 * ones < s.below) {
        ROLLED for (int i = 0; i < size; i++) add_twice(found, c, shape, row_of(message, i));
        return true;
    }
    if (row_of(message, 0) >= shape.k1 || ones > s.cutoff || ones >= s.below) return false;
    ROLLED for (int i = 0; i < size; i++) add_to(found, c.rows[row_of(message, i)]);
    Bits<N> live, twos;
    for (int i = 0; i < N; i++) live.limb[i] = ~found.low[i], twos.limb[i] = found.high[i];
    // The choices are the pairs of rows up to and with the zero row, and then that one twice.
    const int room = (s.below - ones + 1) / 2, pairs = s.depth > 1 ? shape.count * (shape.count - 1) / 2 : 0;
    ROLLED for (int signs = 0; signs < 1 << (size - 1); signs++) {
        Bits<N> base = twos;
        ROLLED for (int i = 1; i < size; i++) base = sum_of(base, c.torsion[signs >> (i - 1) & 1 ? row_of(message, i) : shape.count]);
        TwoOf two(0);
        ROLLED for (int first = 0; first <= pairs + shape.count; first += WARP) {
            const int choice = first + threadIdx.x;
            if (first < pairs) two.skip(first ? WARP : threadIdx.x);
            const int a = choice < pairs ? two.larger : shape.count, b = choice < pairs ? two.smaller : lesser(choice - pairs, shape.count);
            const u32 light = __ballot_sync(~0u, ones_within(sum_of(sum_of(base, c.torsion[a]), c.torsion[b]), live) < room);
            if (!light) continue;
            const int winner = first + lowest_bit(light);
            const TwoOf rows(lesser(winner, pairs));
            ROLLED for (int i = 1; i < size; i++)
                if (signs >> (i - 1) & 1) add_twice(found, c, shape, row_of(message, i));
            if (winner < pairs) add_twice(found, c, shape, rows.larger);
            add_twice(found, c, shape, winner < pairs ? rows.smaller : winner - pairs);
            return true;
        }
    }
    return false;
}

// The message after one of `size` rows in colexicographic order, where its last row is at least `least`.
INLINE u64 next_message(u64 message, int size, int least) {
    int i = size - 1;
    ROLLED for (; i > 0 && row_of(message, i) + 1 == row_of(message, i - 1); i--)
        message ^= u64(row_of(message, i) ^ (least + size - 1 - i)) << 8 * i;
    return message + (1ull << 8 * i);
}

// `list_messages` of cpu_round.h. The threads share out the last one or two rows.
template <int N, int M>
INLINE bool list_together(const Systematic<N, M>& c, const Shape& shape, const Stage& s, int size, Row<N, M>& found) {
    const int last = lesser(size, 2), leading = size - last, most = most_ones(s);
    u64 start = 0, end = 0;
    ROLLED for (int i = 0; i < leading; i++) start |= u64(size - 1 - i) << 8 * i, end |= u64(shape.count - 1 - i) << 8 * i;
    const TwoOf own(threadIdx.x);
    ROLLED for (u64 rows = start;; rows = next_message(rows, leading, last)) {
        Bits<N> sum{};
        ROLLED for (int i = 0; i < leading; i++) sum = sum_of(sum, c.torsion[row_of(rows, i)]);
        const int stop = leading ? row_of(rows, leading - 1) : shape.count, endings = last == 2 ? stop * (stop - 1) / 2 : stop;
        TwoOf two = own;
        ROLLED for (int first = 0; first < endings; first += WARP, two.skip(WARP)) {
            const bool real = first + int(threadIdx.x) < endings;
            const int a = !real ? shape.count : last == 2 ? two.larger : first + threadIdx.x, b = real && last == 2 ? two.smaller : shape.count;
            const int ones = ones_of_sum(sum_of(sum, c.torsion[a]), c.torsion[b]);
            ROLLED for (u32 light = __ballot_sync(~0u, real && ones <= most); light; light &= light - 1) {
                const u64 ending = __shfl_sync(~0u, a | (last == 2 ? b << 8 : 0), lowest_bit(light));
                if (try_together(c, shape, s, rows | ending << 8 * leading, size, found)) return true;
            }
        }
        if (rows == end) return false;
    }
}

// Task t is round t / count of candidate t % count. A round is left out once an earlier one has found a word.
template <int N, int M> INLINE void screen_rounds(const Launch& l) {
    __shared__ Systematic<N, M> c;
    const Screening& s = l.screening;
    u64 finished = 0;
    for (i64 task = l.first_task + blockIdx.x; task < l.first_task + l.tasks; task += gridDim.x, finished++) {
        const int round = task / s.count, candidate = task % s.count;
        if (__ballot_sync(~0u, latest(s.ends + candidate) < round)) continue;
        __syncthreads();  // the last task is over
        load_candidate(c, s, candidate);
        const Shape shape = eliminate_together(c, s.rows, s.orders + i64(round) * s.length, s.length);
        Row<N, M> found;
        bool light = false;
        ROLLED for (int size = 1; size <= lesser(s.stage.weight, shape.count) && !light; size++)
            light = list_together(c, shape, s.stage, size, found);
        if (!light || threadIdx.x != 0) continue;
        atomicMin(s.ends + candidate, round);
        u64* const record = s.found + atomicAdd(&l.tally->hits, 1ull) * (1 + 2 * M);
        record[0] = task;
        for (int i = 0; i < M; i++) record[1 + i] = found.low[N + i], record[1 + M + i] = found.high[N + i];
    }
    if (threadIdx.x == 0) atomicAdd(&l.tally->tasks, finished);
}

KERNEL(screen_64, WARP, screen_rounds<1, 1>)
KERNEL(screen_128, WARP, screen_rounds<2, 2>)
KERNEL(screen_256, WARP, screen_rounds<4, 4>)
