// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/instruction_set.h"

namespace gr::convcode {

#if defined(__GNUC__) && defined(__x86_64__)
template <class Loops>
[[gnu::target("avx2,popcnt"), gnu::flatten]] auto with_avx2(Loops loops)
{
    return loops();
}
#endif

/// Runs plain loops, which the compiler has also vectorised for AVX2. Without this, x86 code is
/// held to SSE2. The results are the same. `loops` should capture by value, or its stores may
/// alias.
/// It must not call parity(): GCC 14 crashes on that.
template <class Loops>
auto vectorised(Loops loops)
{
#if defined(__GNUC__) && defined(__x86_64__)
    if (runs_avx2()) {
        return with_avx2(loops);
    }
#endif
    return loops();
}

} // namespace gr::convcode
