// Some candidates to screen, as the worker threads share them.
#pragma once

#include "common/words.h"

#include "common/screen.h"

struct SharedScreening {
    Screening screening;
    i64 next;  // the first candidate that no thread has taken; accessed atomically
};

void screen_portable(SharedScreening&);
void screen_avx2(SharedScreening&);
void screen_avx512(SharedScreening&);
void screen_bitalg(SharedScreening&);
