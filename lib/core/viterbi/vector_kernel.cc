// SPDX-License-Identifier: GPL-3.0-or-later
// The kernel of kernel.h on vectors. Highway compiles this file once for each instruction
// set, and with it the parts included below.
#include "core/instruction_set.h"
#include "core/simd.h"
#include "core/viterbi/kernel.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/viterbi/vector_kernel.cc"
#include <hwy/foreach_target.h> // before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || HWY_HAVE_SCALABLE

const kernel* vector_kernel() { return &portable_kernel(); }

#else

namespace hn = hwy::HWY_NAMESPACE;
using byte_tag = hn::CappedTag<std::uint8_t, HWY_TARGET == HWY_AVX3 ? wide_lanes : max_lanes>;
using byte_vector = hn::Vec<byte_tag>;
constexpr byte_tag bytes;
constexpr int lanes = hn::MaxLanes(bytes);

#include "core/viterbi/vector/conversion.h"

#include "core/viterbi/vector/butterfly.h"

#include "core/viterbi/vector/by_window.h"

#include "core/viterbi/vector/by_table.h"

#if HWY_TARGET == HWY_AVX3
constexpr kernel_layout lone_layout{};
constexpr std::nullptr_t pair_decoder = nullptr;
#else
#include "core/viterbi/vector/by_state.h"
constexpr kernel_layout lone_layout{ by_state::add_compare_select, by_state::trace_back };
constexpr auto pair_decoder = lanes >= 32 ? by_state::decode_pair : nullptr;
#endif

const kernel* vector_kernel()
{
    static constexpr kernel vectors{
        lanes,         quantise,
        count_above,   depuncture,
        lone_layout,   { by_window::add_compare_select, by_window::trace_back },
        by_table::run, quantise_segments<std::int8_t>,
        pair_decoder,  nullptr
    };
    return &vectors;
}

#endif

} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(vector_kernel);

const kernel& active_kernel()
{
    const kernel& best =
        runs_portable() ? portable_kernel() : *HWY_DYNAMIC_DISPATCH(vector_kernel)();
#if HWY_TARGETS & HWY_AVX3
    // A single 512-bit instruction slows the core for a while, so lesser work is left to AVX2.
    if (best.lanes == wide_lanes) {
        static const kernel both = [&] {
            kernel narrow = *N_AVX2::vector_kernel();
            narrow.wider = &best;
            return narrow;
        }();
        return both;
    }
#endif
    return best;
}

} // namespace gr::convcode
#endif
