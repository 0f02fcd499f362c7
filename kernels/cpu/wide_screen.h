// The hot loops of common/screen.h for the team `OneThread`, where AVX-512 can count the ones of eight limbs at once.

// ---- Clearing a column: a vector holds whole words ----

template <int N>
constexpr int WORDS_IN_A_VECTOR = 8 / Bits<N>::STORED;

template <int N>
INLINE __m512i repeated(const Bits<N>& word) {
    if constexpr (N == 1)
        return _mm512_set1_epi64(word.limb[0]);
    else if constexpr (N == 2)
        return _mm512_broadcast_i64x2(_mm_loadu_si128((const __m128i*)word.limb));
    else
        return _mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i*)word.limb));
}

// The lanes of the words that have a one in this column.
template <int N>
INLINE __mmask8 with_a_one(__m512i words, int column) {
    const __m512i first_lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7) & -Bits<N>::STORED;
    const __m512i limbs = _mm512_permutexvar_epi64(first_lanes + column / 64, words);
    return _mm512_test_epi64_mask(limbs, _mm512_set1_epi64(1ull << column % 64));
}

// These two also change the unused words that fill up the last vector. A code has room for them.
template <int N>
INLINE void clear_column(OneThread, Bits<N>* words, int count, int column, const Bits<N>& pivot) {
    const __m512i pivots = repeated(pivot);
    for (int i = 0; i < count; i += WORDS_IN_A_VECTOR<N>) {
        const __m512i some = _mm512_loadu_si512(words + i);
        _mm512_storeu_si512(words + i, _mm512_mask_xor_epi64(some, with_a_one<N>(some, column), some, pivots));
    }
}

template <int N>
INLINE void clear_column(OneThread, Bits<N>* lows, Bits<N>* highs, int count, int column, const Word<N>& pivot) {
    const __m512i pivot_low = repeated(pivot.low);
    const __m512i pivot_high = repeated(pivot.high);
    for (int i = 0; i < count; i += WORDS_IN_A_VECTOR<N>) {
        const __m512i low = _mm512_loadu_si512(lows + i);
        __m512i high = _mm512_loadu_si512(highs + i);
        const __mmask8 once = with_a_one<N>(low, column);
        const __mmask8 twice_more = with_a_one<N>(low ^ high, column);
        high = _mm512_mask_xor_epi64(high, once, high, pivot_high ^ (low & pivot_low));
        high = _mm512_mask_xor_epi64(high, twice_more, high, pivot_low);
        _mm512_storeu_si512(highs + i, high);
        _mm512_storeu_si512(lows + i, _mm512_mask_xor_epi64(low, once, low, pivot_low));
    }
}

// ---- Weighing sums: a vector holds the same limb of eight words ----

template <int N>
struct Eight {
    __m512i limb[N];
};

// The words from `first` on, each plus `sum`. Those from `count` on are not read.
template <int N>
INLINE Eight<N> eight_sums(const Bits<N>* words, int first, int count, const Bits<N>& sum) {
    const __mmask8 present = _bzhi_u32(0xFF, lesser(count - first, 8));
    const __m512i places = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7) * Bits<N>::STORED;
    Eight<N> eight;
    for (int i = 0; i < N; i++) {
        const u64* const start = words[first].limb + i;
        if constexpr (N == 1)
            eight.limb[i] = _mm512_maskz_loadu_epi64(present, start);
        else
            eight.limb[i] = _mm512_mask_i64gather_epi64(_mm512_setzero_si512(), present, places, start, 8);
        eight.limb[i] ^= _mm512_set1_epi64(sum.limb[i]);
    }
    return eight;
}

// A bit for each of the eight that has at most `most` ones once `word` is added.
template <int N>
INLINE u64 light_lanes(const Eight<N>& eight, const Bits<N>& word, int most) {
    __m512i ones = _mm512_setzero_si512();
    for (int i = 0; i < N; i++)
        ones += _mm512_popcnt_epi64(eight.limb[i] ^ _mm512_set1_epi64(word.limb[i]));
    return _mm512_cmple_epi64_mask(ones, _mm512_set1_epi64(most));
}

template <int N, class Act>
INLINE bool any_light_word(OneThread, const Bits<N>* words, int count, const Bits<N>& sum, int most, Act act) {
    for (int first = 0; first < count; first += 8) {
        u64 light = light_lanes(eight_sums(words, first, count, sum), Bits<N>{}, most);
        for (light &= counted(count - first, 0); light; light &= light - 1)
            if (act(first + lowest_bit(light)))
                return true;
    }
    return false;
}

// The pairs are taken in squares of eight by eight. Bit 8i + j of a square is for the pair (first_a + i, first_b + j).
template <int N, class Act>
INLINE bool any_light_pair(OneThread, const Bits<N>* words, int count, const Bits<N>& sum, int most, Act act) {
    constexpr u64 UNDER_THE_DIAGONAL = 0x7F3F1F0F07030100;
    for (int first_b = 0; first_b + 1 < count; first_b += 8) {
        const Eight<N> eight = eight_sums(words, first_b, count, sum);
        for (int first_a = first_b; first_a < count; first_a += 8) {
            u64 light = 0;
            for (int a = lesser(first_a + 8, count) - 1; a >= first_a; a--)
                light = light << 8 | light_lanes(eight, words[a], most);
            if (first_a == first_b)
                light &= UNDER_THE_DIAGONAL;
            for (; light; light &= light - 1)
                if (act(first_a + lowest_bit(light) / 8, first_b + lowest_bit(light) % 8))
                    return true;
        }
    }
    return false;
}
