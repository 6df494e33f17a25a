// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/butterfly_passes.h"

#include "core/instruction_set.h"
#include "core/simd.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/soft/butterfly_passes.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR // can_run() is false without vectors

double run_job(const butterfly_passes& /*code*/, const butterfly_job& /*job*/) { return 0; }

#else

#include "core/soft/butterfly_steps.h"

/// Collects the paths of `lanes` steps, whose lanes are then summed all at once.
template <class Steps>
class ratio_writer
{
    static constexpr std::size_t lanes = Steps::lanes;

public:
    HWY_INLINE void add(std::size_t step, const typename Steps::paths& paths)
    {
        hn::Store(paths.zero, Steps::d, d_zeros + step % lanes * lanes);
        hn::Store(paths.one, Steps::d, d_ones + step % lanes * lanes);
    }

    /// Writes the ratios of the group of steps that has `step`.
    HWY_NOINLINE void write(std::size_t step, const butterfly_job& job)
    {
        const std::size_t first = step - step % lanes;
        const auto ratios = hn::Sub(sum_each(d_zeros), sum_each(d_ones));
        if (first + lanes <= job.steps) {
            hn::StoreU(ratios, Steps::d, job.llrs + first);
        } else {
            hn::Store(ratios, Steps::d, d_zeros);
            std::copy_n(d_zeros, job.steps - first, job.llrs + first);
        }
    }

private:
    /// Lane i of the result sums the lanes of vector i.
    template <std::size_t Vectors = lanes>
    static HWY_INLINE typename Steps::vector sum_each(const float* costs)
    {
        if constexpr (Vectors == 1) {
            return hn::Load(Steps::d, costs);
        } else {
            const auto low = sum_each<Vectors / 2>(costs);
            const auto high = sum_each<Vectors / 2>(costs + Vectors / 2 * lanes);
            return Steps::either(hn::ConcatEven(Steps::d, high, low),
                                 hn::ConcatOdd(Steps::d, high, low));
        }
    }

    HWY_ALIGN float d_zeros[lanes * lanes] = {};
    HWY_ALIGN float d_ones[lanes * lanes] = {};
};

template <class Steps>
HWY_NOINLINE double run_forward(const Steps steps, const butterfly_job& job)
{
    double removed = 0;
    typename Steps::row now(job.forward);
    for (std::size_t step = 0, end = job.steps; step < end; ++step) {
        const float lowest =
            steps.template advance<direction::forward>(now, step, now.home + steps.states());
        removed = steps.normalises_at(step) ? removed + lowest : removed;
    }
    return removed;
}

template <class Steps>
HWY_NOINLINE void run_backward(const Steps steps, const butterfly_job& job)
{
    ratio_writer<Steps> ratios;
    metric_rows other(steps.states());
    typename Steps::row later(job.backward);
    for (std::size_t step = job.steps; step-- > 0;) {
        typename Steps::label_costs costs;
        steps.cost_labels(step, costs);
        if (job.llrs != nullptr) {
            const float* before = job.known_forward + step * steps.states();
            ratios.add(step, steps.is_feed_forward()
                                 ? steps.paths_into_states(before + steps.states(), later)
                                 : steps.paths_along_branches(costs, before, later));
            if (step % Steps::lanes == 0) {
                ratios.write(step, job);
            }
        }
        steps.template advance<direction::backward>(
            later, step, costs, later.home == job.backward ? other.data() : job.backward);
    }
    if (later.home != job.backward) {
        std::copy(other.begin(), other.end(), job.backward);
    }
}

/// Each recursion mostly waits for its own last step, so the two run side by side. They store
/// their metrics until they meet; from there on, each finds the other's.
template <class Steps>
HWY_NOINLINE void run_crossing(const Steps steps, const butterfly_job& job)
{
    constexpr std::size_t lanes = Steps::lanes;
    const std::size_t end = job.steps;
    const std::size_t middle = end / 2 / lanes * lanes;
    const auto row_at = [&steps, rows = job.forward](std::size_t step) {
        return rows + step * steps.states();
    };
    std::copy_n(job.backward, steps.states(), row_at(end));
    typename Steps::row now(row_at(0));
    typename Steps::row later(row_at(end));
    for (std::size_t back = end; back-- > middle;) {
        const std::size_t step = end - 1 - back;
        steps.template advance<direction::backward>(later, back,
                                                    back > middle ? row_at(back) : nullptr);
        if (step < middle) {
            steps.template advance<direction::forward>(now, step, row_at(step + 1));
        }
    }

    ratio_writer<Steps> first_half;
    ratio_writer<Steps> second_half;
    for (std::size_t step = middle; step < end; ++step) {
        steps.template advance<direction::forward>(now, step, nullptr);
        second_half.add(step, steps.paths_into_states(row_at(step + 1), now));
        if (step < 2 * middle) {
            const std::size_t back = 2 * middle - 1 - step;
            first_half.add(back, steps.paths_into_states(row_at(back + 1), later));
            steps.template advance<direction::backward>(later, back, nullptr);
            if (back % lanes == 0) {
                first_half.write(back, job);
            }
        }
        if ((step + 1) % lanes == 0 || step + 1 == end) {
            second_half.write(step, job);
        }
    }
    now.save(row_at(0));
}

template <class Steps>
double run(const Steps& steps, const butterfly_job& job)
{
    if (job.forward == nullptr) {
        run_backward(steps, job);
        return 0;
    }
    if (job.backward == nullptr) {
        return run_forward(steps, job);
    }
    if constexpr (Steps::fits_registers) {
        if (steps.is_feed_forward()) {
            run_crossing(steps, job);
            return 0;
        }
    }
    run_forward(steps, job);
    run_backward(steps, job);
    std::copy_n(job.forward + job.steps * steps.states(), steps.states(), job.forward);
    return 0;
}

bool has_priors(const float* soft_input, std::size_t steps, int width)
{
    std::uint32_t any = 0;
#pragma GCC unroll 4
    for (std::size_t step = 1; step <= steps; ++step) {
        std::uint32_t word = 0;
        std::memcpy(&word, soft_input + step * width - 1, sizeof word);
        any |= word;
    }
    return any != 0;
}

float largest_of(const float* values, std::size_t count)
{
    constexpr hn::CappedTag<float, butterfly_passes::max_lanes> d;
    constexpr hn::RebindToSigned<decltype(d)> words; // as whole numbers, magnitudes compare sooner
    auto most = hn::Zero(words);
    for (; count >= hn::Lanes(d); count -= hn::Lanes(d), values += hn::Lanes(d)) {
        most = hn::Max(most, hn::BitCast(words, hn::Abs(hn::LoadU(d, values))));
    }
    float largest = hn::GetLane(hn::MaxOfLanes(d, hn::BitCast(d, most)));
    for (std::size_t index = 0; index < count; ++index) {
        largest = std::max(largest, std::abs(values[index]));
    }
    return largest;
}

double run_job(const butterfly_passes& code, const butterfly_job& job)
{
    constexpr int widest = butterfly_passes::max_lanes;
    constexpr int wide = widest / 2;
    constexpr path_sum max_log = path_sum::max_log;
    const int width = code.width - (has_priors(job.soft_input, job.steps, code.width) ? 0 : 1);
    const pass_input input{ job.soft_input, width,
                            normalising_steps(largest_of(job.soft_input, job.steps * code.width)) };
    const bool is_narrow = code.labels.size() < wide;
    if (code.sum == path_sum::log_map) {
        return is_narrow ? run(butterfly_steps<wide / 2, 0, path_sum::log_map>(code, input), job)
                         : run(butterfly_steps<wide, 0, path_sum::log_map>(code, input), job);
    }
    if (is_narrow) {
        return run(butterfly_steps<wide / 2, 0, max_log>(code, input), job);
    }
    if (code.labels.size() == 32 && (width == 3 || (width == 2 && !code.shuffles.empty()))) {
        return width == 2 ? run(butterfly_steps<widest, 2, max_log, 32>(code, input), job)
                          : run(butterfly_steps<widest, 3, max_log, 32>(code, input), job);
    }
    return width == 2   ? run(butterfly_steps<wide, 2, max_log>(code, input), job)
           : width == 3 ? run(butterfly_steps<wide, 3, max_log>(code, input), job)
           : width == 4 ? run(butterfly_steps<wide, 4, max_log>(code, input), job)
                        : run(butterfly_steps<wide, 0, max_log>(code, input), job);
}

#endif

} // namespace
} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(run_job);

butterfly_passes::butterfly_passes(const code& code, path_sum sum)
    : sum(sum),
      width(code.inputs() + code.outputs()),
      is_feed_forward(code.is_single_register() && code.is_feed_forward())
{
    const std::uint32_t half = 1U << (code.memory() - 1);
    if (!code.is_single_register() || width > max_width || half < max_lanes / 4) {
        return;
    }
    const auto label = [&](std::uint32_t state, bool to_high) {
        const std::uint32_t input = (code.step(state, 0).next_state >= half) == to_high ? 0 : 1;
        return static_cast<std::uint8_t>((code.step(state, input).output << 1) | input);
    };
    for (std::uint32_t even = 0; even < 2 * half; even += 2) {
        labels.push_back({ label(even, false), label(even, true), label(even + 1, false),
                           label(even + 1, true) });
        for (std::uint8_t& outputs : output_labels.emplace_back(labels.back())) {
            outputs >>= 1;
        }
        low_inputs.push_back(static_cast<float>(labels.back()[0] & 1));
    }
    const auto& first = output_labels.front();
    for (int branch = 0; branch < 2 && code.outputs() == 2 && first[1] == first[2]; ++branch) {
        for (const auto& outputs : output_labels) {
            shuffles.push_back(0x03020100U + 0x04040404U * outputs[branch]);
        }
    }
    feeds_oldest_back = ((labels[0][0] ^ labels[0][2]) & 1) != 0;
    for (std::size_t lane = 0; lane < std::min<std::size_t>(max_lanes, half); ++lane) {
        const int difference = labels[lane][0] ^ labels[0][0];
        for (int place = 0; place < width; ++place) {
            signs[place][lane] = ((difference >> (width - 1 - place)) & 1) != 0 ? -1 : 1;
        }
    }
}

bool butterfly_passes::can_run() const { return !labels.empty() && !runs_portable(); }

double butterfly_passes::run(const butterfly_job& job) const
{
    return HWY_DYNAMIC_DISPATCH(run_job)(*this, job);
}

} // namespace gr::convcode
#endif
