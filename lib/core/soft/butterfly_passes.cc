// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/butterfly_passes.h"

#include "core/instruction_set.h"
#include "core/simd.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/soft/butterfly_passes.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// Width is that of the soft input, and Half the number of butterflies; each is 0 if known only at
/// run time.
template <int Lanes, int Width, path_sum Sum, std::size_t Half = 0>
class soft_kernel
{
    using tag = hn::CappedTag<float, Lanes>;
    using vector = hn::Vec<tag>;
    static constexpr tag d{};
    static constexpr std::size_t lanes = hn::MaxLanes(d);

public:
    explicit soft_kernel(const butterfly_passes& code)
        : d_code(code), d_half(code.labels.size()), d_width(code.width)
    {
    }

    double forward(const float* soft_input, std::size_t steps, float* metrics)
    {
        const std::size_t half = Half != 0 ? Half : d_half;
        const auto* all_labels = d_code.labels.data();
        double removed = 0;
        for (std::size_t step = 0; step < steps; ++step, metrics += 2 * half) {
            cost_labels(soft_input + step * width());
            float* next = metrics + 2 * half;
            for (std::size_t j = 0; j < half; j += lanes) {
                const auto& labels = all_labels[j];
                vector even;
                vector odd;
                hn::LoadInterleaved2(d, metrics + 2 * j, even, odd);
                const vector low = either(plus(even, labels[0]), plus(odd, labels[2]));
                const vector high = either(plus(even, labels[1]), plus(odd, labels[3]));
                hn::StoreU(low, d, next + j);
                hn::StoreU(high, d, next + half + j);
            }
            if (normalises_at(step)) {
                removed += normalise(next);
            }
        }
        return removed;
    }

    void backward(const float* soft_input,
                  std::size_t steps,
                  float* metrics,
                  const float* forward_metrics,
                  float* llrs)
    {
        metric_rows other(2 * d_half);
        float* later = metrics;
        float* earlier = other.data();
        for (std::size_t step = steps; step-- > 0; std::swap(later, earlier)) {
            cost_labels(soft_input + step * width());
            if (llrs != nullptr) {
                llrs[step] = step_back<true>(later, earlier, forward_metrics + step * 2 * d_half);
            } else {
                step_back<false>(later, earlier, nullptr);
            }
            if (normalises_at(step)) {
                normalise(earlier);
            }
        }
        if (later != metrics) {
            std::copy(other.begin(), other.end(), metrics);
        }
    }

private:
    int width() const { return Width != 0 ? Width : d_width; }

    /// Horner's rule; the highest power comes first.
    template <class... Rest>
    static HWY_INLINE vector polynomial(vector x, float highest, Rest... rest)
    {
        vector sum = hn::Set(d, highest);
        ((sum = hn::Add(hn::Mul(sum, x), hn::Set(d, rest))), ...);
        return sum;
    }

    /// exp(-cost) to within 2e-6, as a Taylor series to the 16th power.
    static HWY_INLINE vector chance_of(vector cost)
    {
        const vector x = hn::Mul(hn::Min(cost, hn::Set(d, negligible_path)), hn::Set(d, -1.F / 16));
        vector chance = polynomial(x, 1.F / 720, 1.F / 120, 1.F / 24, 1.F / 6, 1.F / 2, 1.F, 1.F);
        for (int squarings = 0; squarings < 4; ++squarings) {
            chance = hn::Mul(chance, chance);
        }
        return chance;
    }

    static HWY_INLINE vector either(vector a, vector b)
    {
        if constexpr (Sum == path_sum::max_log) {
            return hn::Min(a, b);
        } else { // log(1 + z) = 2 atanh(z / (2 + z))
            const vector z = chance_of(hn::Abs(hn::Sub(a, b)));
            const vector s = hn::Div(z, hn::Add(z, hn::Set(d, 2)));
            const vector series =
                polynomial(hn::Mul(s, s), 2.F / 11, 2.F / 9, 2.F / 7, 2.F / 5, 2.F / 3, 2.F);
            return hn::Sub(hn::Min(a, b), hn::Mul(s, series));
        }
    }

    static HWY_INLINE float either_lane(vector costs)
    {
        const vector best = hn::MinOfLanes(d, costs);
        if constexpr (Sum == path_sum::max_log) {
            return hn::GetLane(best);
        } else {
            const vector total = hn::SumOfLanes(d, chance_of(hn::Sub(costs, best)));
            return hn::GetLane(best) - std::log(hn::GetLane(total));
        }
    }

    HWY_INLINE vector plus(vector metrics, std::size_t label) const
    {
        return hn::Add(metrics, hn::Load(d, d_costs + label * lanes));
    }

    /// Each soft input doubles the table: a label's cost extends that of its prefix.
    HWY_INLINE void cost_labels(const float* soft_input)
    {
        vector costs[1 << (Width != 0 ? Width : butterfly_passes::max_width)];
        costs[0] = hn::Zero(d);
        const int places = width();
#pragma GCC unroll 4
        for (int place = 0; place < places; ++place) {
            const vector value =
                hn::Mul(hn::Set(d, soft_input[place]), hn::LoadU(d, d_code.signs[place].data()));
            const vector of_zero = hn::Max(value, hn::Zero(d));
            const vector of_one = hn::Sub(of_zero, value);
#pragma GCC unroll 8
            for (int prefix = (1 << place) - 1; prefix >= 0; --prefix) {
                costs[2 * prefix + 1] = place == 0 ? of_one : hn::Add(costs[prefix], of_one);
                costs[2 * prefix] = place == 0 ? of_zero : hn::Add(costs[prefix], of_zero);
            }
        }
        const int labels = 1 << places;
#pragma GCC unroll 16
        for (int label = 0; label < labels; ++label) {
            hn::Store(costs[label], d, d_costs + label * lanes);
        }
    }

    HWY_INLINE float normalise(float* metrics) const
    {
        const std::size_t half = Half != 0 ? Half : d_half;
        vector lowest = hn::LoadU(d, metrics);
        for (std::size_t j = 0; j < half; j += lanes) {
            lowest = hn::Min(lowest,
                             hn::Min(hn::LoadU(d, metrics + j), hn::LoadU(d, metrics + half + j)));
        }
        lowest = hn::MinOfLanes(d, lowest);
        for (std::size_t state = 0; state < 2 * half; state += lanes) {
            hn::StoreU(hn::Sub(hn::LoadU(d, metrics + state), lowest), d, metrics + state);
        }
        return hn::GetLane(lowest);
    }

    /// Returns the step's log-likelihood ratio, if it Decides.
    template <bool Decides>
    HWY_INLINE float step_back(const float* later, float* earlier, const float* forward) const
    {
        const std::size_t half = Half != 0 ? Half : d_half;
        const auto* all_labels = d_code.labels.data();
        const float* low_inputs = d_code.low_inputs.data();
        const bool crossed = d_code.feeds_oldest_back;
        vector zeros = hn::Set(d, std::numeric_limits<float>::max());
        vector ones = zeros;
        for (std::size_t j = 0; j < half; j += lanes) {
            const auto& labels = all_labels[j];
            const vector low = hn::LoadU(d, later + j);
            const vector high = hn::LoadU(d, later + half + j);
            const vector even_low = plus(low, labels[0]);
            const vector even_high = plus(high, labels[1]);
            const vector odd_low = plus(low, labels[2]);
            const vector odd_high = plus(high, labels[3]);
            hn::StoreInterleaved2(either(even_low, even_high), either(odd_low, odd_high), d,
                                  earlier + 2 * j);
            if constexpr (Decides) {
                vector even;
                vector odd;
                hn::LoadInterleaved2(d, forward + 2 * j, even, odd);
                const vector same =
                    either(hn::Add(even, even_low), hn::Add(odd, crossed ? odd_high : odd_low));
                const vector other =
                    either(hn::Add(even, even_high), hn::Add(odd, crossed ? odd_low : odd_high));
                const auto same_is_zero = hn::Eq(hn::LoadU(d, low_inputs + j), hn::Zero(d));
                zeros = either(zeros, hn::IfThenElse(same_is_zero, same, other));
                ones = either(ones, hn::IfThenElse(same_is_zero, other, same));
            }
        }
        return Decides ? either_lane(zeros) - either_lane(ones) : 0;
    }

    const butterfly_passes& d_code;
    std::size_t d_half;
    int d_width;
    HWY_ALIGN float d_costs[lanes << (Width != 0 ? Width : butterfly_passes::max_width)];
};

template <class Pass>
auto with_kernel(const butterfly_passes& code, const Pass& pass)
{
    constexpr int widest = butterfly_passes::max_lanes;
    constexpr int wide = widest / 2;
    const bool is_narrow = code.labels.size() < wide;
    if (code.sum == path_sum::log_map) {
        return is_narrow ? pass(soft_kernel<wide / 2, 0, path_sum::log_map>(code))
                         : pass(soft_kernel<wide, 0, path_sum::log_map>(code));
    }
    if (is_narrow) {
        return pass(soft_kernel<wide / 2, 0, path_sum::max_log>(code));
    }
    if (code.width == 3) {
        return code.labels.size() == 32 ? pass(soft_kernel<widest, 3, path_sum::max_log, 32>(code))
                                        : pass(soft_kernel<wide, 3, path_sum::max_log>(code));
    }
    return code.width == 4 ? pass(soft_kernel<wide, 4, path_sum::max_log>(code))
                           : pass(soft_kernel<wide, 0, path_sum::max_log>(code));
}

double soft_forward(const butterfly_passes& code,
                    const float* soft_input,
                    std::size_t steps,
                    float* metrics)
{
    return with_kernel(code,
                       [&](auto&& kernel) { return kernel.forward(soft_input, steps, metrics); });
}

void soft_backward(const butterfly_passes& code,
                   const float* soft_input,
                   std::size_t steps,
                   float* metrics,
                   const float* forward_metrics,
                   float* llrs)
{
    with_kernel(code, [&](auto&& kernel) {
        kernel.backward(soft_input, steps, metrics, forward_metrics, llrs);
    });
}

} // namespace
} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(soft_forward);
HWY_EXPORT(soft_backward);

butterfly_passes::butterfly_passes(const code& code, path_sum sum)
    : sum(sum), width(code.inputs() + code.outputs())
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
        low_inputs.push_back(static_cast<float>(labels.back()[0] & 1));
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

double butterfly_passes::forward(const float* soft_input, std::size_t steps, float* metrics) const
{
    return HWY_DYNAMIC_DISPATCH(soft_forward)(*this, soft_input, steps, metrics);
}

void butterfly_passes::backward(const float* soft_input,
                                std::size_t steps,
                                float* metrics,
                                const float* forward_metrics,
                                float* llrs) const
{
    HWY_DYNAMIC_DISPATCH(soft_backward)(*this, soft_input, steps, metrics, forward_metrics, llrs);
}

} // namespace gr::convcode
#endif
