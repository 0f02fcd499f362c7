// A thread's share of a screen, built once for each instruction set under the name SCREEN_ENTRY.
//
// Nothing here may use a library template: the linker could hand this copy to another instruction set.
#include "cpu/screen.h"

#ifdef __AVX512VPOPCNTDQ__
#include <immintrin.h>
#endif

namespace {

// The team of common/screen.h that is one thread.
struct OneThread {
    template <class Work>
    INLINE void for_each(int count, Work work) {
        for (int i = 0; i < count; i++)
            work(i);
    }

    template <class Test>
    INLINE int first_of(int count, Test test) {
        for (int i = 0; i < count; i++)
            if (test(i))
                return i;
        return -1;
    }

    // The first i from `at` on that passes, or else `count`. Alone in its loop, the test keeps its values in registers.
    template <class Test>
    INLINE int next_passing(int at, int count, Test test) {
#pragma GCC unroll 4
        for (; at < count; at++)
            if (__builtin_expect(bool(test(at)), 0))
                break;
        return at;
    }

    template <class Test, class Act>
    INLINE bool any_of(int count, Test test, Act act) {
        for (int i = next_passing(0, count, test); i < count; i = next_passing(i + 1, count, test))
            if (act(i))
                return true;
        return false;
    }

    template <class Test, class Act>
    INLINE bool any_pair(int count, Test test, Act act) {
        for (int a = 1; a < count; a++) {
            const auto test_with_a = [&](int b) { return test(a, b); };
            const auto act_with_a = [&](int b) { return act(a, b); };
            if (any_of(a, test_with_a, act_with_a))
                return true;
        }
        return false;
    }

    INLINE u32 exchange(u32* place, u32 value) {
        const u32 old = *place;
        *place = value;
        return old;
    }
};

#ifdef __AVX512VPOPCNTDQ__
#include "cpu/wide_screen.h"
#endif

template <class Code>
__attribute__((flatten)) void screen_share(SharedScreening& shared) {
    const Screening screening = shared.screening;
    const auto never = [](int) { return false; };
    const auto take = [&] { return __atomic_fetch_add(&shared.next, 1, __ATOMIC_RELAXED); };
    alignas(64) Code code;
    for (i64 index = take(); index < screening.count; index = take()) {
        code.found = {};
        screening.verdicts[index] = verdict_on<OneThread>(code, screening.space, number_at(screening, index),
                                                          screening.stages, screening.stage_count, 0, 1, never);
        if (index % screening.stride == 0)
            store(screening.words + index / screening.stride * 2 * SCREEN_LIMBS, code.found);
    }
}

template <int N>
using WholeZ4Code = Z4Code<N>;

template <template <int> class Code>
void screen_at_its_width(SharedScreening& shared) {
    const Space& space = shared.screening.space;
    const int size = space.length > space.rows ? space.length : space.rows;
    if (size <= 64)
        screen_share<Code<1>>(shared);
    else if (size <= 128)
        screen_share<Code<2>>(shared);
    else if (size <= 192)
        screen_share<Code<3>>(shared);
    else
        screen_share<Code<4>>(shared);
}

}  // namespace

void SCREEN_ENTRY(SharedScreening& shared) {
    if (shared.screening.binary)
        screen_at_its_width<BinaryCode>(shared);
    else
        screen_at_its_width<WholeZ4Code>(shared);
}
