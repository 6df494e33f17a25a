// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_kernel.h"

#include "core/simd.h"
#include <gnuradio/convcode/tcm.h>

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/tcm/tcm_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, tcm_windows>;
using floats = hn::Vec<float_tag>;
constexpr float_tag d;
constexpr std::size_t lanes = hn::MaxLanes(d);
/// Erases NaN, and keeps products with any point finite.
constexpr float largest_symbol = 1e24F;

HWY_INLINE floats load_symbols(const float* from)
{
    const floats symbols = hn::LoadU(d, from);
    const floats limit = hn::Set(d, largest_symbol);
    return hn::IfThenZeroElse(hn::IsNaN(symbols), hn::Min(hn::Max(symbols, hn::Neg(limit)), limit));
}

/// The least of cost(0) to cost(count - 1); stores which it was, the first of equals.
template <class Cost>
HWY_INLINE floats select_least(std::size_t count, const Cost& cost, std::uint8_t* winners)
{
    const hn::RebindToSigned<float_tag> whole;
    const hn::Rebind<std::uint8_t, float_tag> bytes;
    floats least = cost(0);
    auto winner = hn::Zero(whole);
    for (std::size_t index = 1; index < count; ++index) {
        const floats candidate = cost(index);
        const auto wins = hn::RebindMask(whole, hn::Lt(candidate, least));
        winner = hn::Max(winner, hn::IfThenElseZero(wins, hn::Set(whole, static_cast<int>(index))));
        least = hn::Min(least, candidate);
    }
    hn::StoreU(hn::DemoteTo(bytes, winner), bytes, winners);
    return least;
}

/// The windows from `first` on that fill a vector. FanIn is 0 if known only at run time.
template <std::size_t FanIn>
void run_lanes(const tcm_plan& plan, const tcm_steps steps, std::size_t first)
{
    const std::size_t states = plan.states;
    const std::size_t subsets = plan.subsets;
    const std::size_t subset_points = plan.subset_points;
    const std::size_t fan_in = FanIn != 0 ? FanIn : plan.fan_in;
    const tcm_plan::point_cost* points = plan.points.data();
    const tcm_plan::arrival* all_arrivals = plan.arrivals.data();

    HWY_ALIGN float subset_costs[max_tcm_points * lanes];
    HWY_ALIGN float both_metrics[2][lanes << max_tcm_memory];
    float* metrics = both_metrics[0];
    float* next_metrics = both_metrics[1];
    floats lowest = hn::Set(d, std::numeric_limits<float>::max());
    for (std::size_t state = 0; state < states; ++state) {
        const floats metric = hn::LoadU(d, steps.metrics + state * tcm_windows + first);
        hn::Store(metric, d, metrics + state * lanes);
        lowest = hn::Min(lowest, metric);
    }

    for (std::size_t step = 0; step < steps.count; ++step, std::swap(metrics, next_metrics)) {
        const floats real = load_symbols(steps.symbols + 2 * step * tcm_windows + first);
        const floats imag = load_symbols(steps.symbols + (2 * step + 1) * tcm_windows + first);
        for (std::size_t subset = 0; subset < subsets; ++subset) {
            const auto cost_of_point = [&](std::size_t index) HWY_ATTR {
                const tcm_plan::point_cost& point = points[subset * subset_points + index];
                return hn::Add(hn::Add(hn::Mul(real, hn::Set(d, point.real)),
                                       hn::Mul(imag, hn::Set(d, point.imag))),
                               hn::Set(d, point.offset));
            };
            const floats cost =
                subset_points == 0
                    ? hn::LoadU(d, steps.costs + (step * subsets + subset) * tcm_windows + first)
                : subset_points == 1
                    ? cost_of_point(0)
                    : select_least(subset_points, cost_of_point,
                                   steps.nearest + (step * subsets + subset) * tcm_windows + first);
            hn::Store(cost, d, subset_costs + subset * lanes);
        }

        const floats removed = lowest; // keeps the metrics small
        lowest = hn::Set(d, std::numeric_limits<float>::max());
        for (std::size_t state = 0; state < states; ++state) {
            const auto cost_of_arrival = [&](std::size_t index) HWY_ATTR {
                const tcm_plan::arrival& arrival = all_arrivals[state * fan_in + index];
                return hn::Add(hn::Load(d, metrics + arrival.from * lanes),
                               hn::Load(d, subset_costs + arrival.subset * lanes));
            };
            std::uint8_t* winners = steps.survivors + (step * states + state) * tcm_windows + first;
            const floats metric = hn::Sub(select_least(fan_in, cost_of_arrival, winners), removed);
            hn::Store(metric, d, next_metrics + state * lanes);
            lowest = hn::Min(lowest, metric);
        }
    }
    for (std::size_t state = 0; state < states; ++state) {
        hn::StoreU(hn::Load(d, metrics + state * lanes), d,
                   steps.metrics + state * tcm_windows + first);
    }
}

void run_all_lanes(const tcm_plan& plan, const tcm_steps& steps)
{
    for (std::size_t first = 0; first < tcm_windows; first += lanes) {
        (plan.fan_in == 4 ? run_lanes<4> : run_lanes<0>)(plan, steps, first);
    }
}

} // namespace
} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(run_all_lanes);

void run_tcm_steps(const tcm_plan& plan, const tcm_steps& steps)
{
    HWY_DYNAMIC_DISPATCH(run_all_lanes)(plan, steps);
}

} // namespace gr::convcode
#endif
