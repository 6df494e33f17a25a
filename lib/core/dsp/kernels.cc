// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/kernels.h"

#include "core/dsp/pulse.h"

#include <limits>

#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "core/dsp/complex_vector-inl.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::dsp::kernels::HWY_NAMESPACE {

/// Calls step(d, i) on whole vectors, then on the single values that remain.
template <typename Step>
HWY_INLINE void for_each(index count, const Step& step)
{
    const full_tag d;
    index i = 0;
    for (; i + lanes(d) <= count; i += lanes(d)) {
        step(d, i);
    }
    for (; i < count; ++i) {
        step(single_tag(), i);
    }
}

/// Adds up term(d, i) in the same way.
template <typename Term>
HWY_INLINE float add_up(index count, const Term& term)
{
    const sum_tag d;
    auto sums = hn::Zero(d);
    index i = 0;
    for (const index n = lanes(d); i + 4 * n <= count;
         i += 4 * n) { // four at once hides the latency
        sums = hn::Add(sums, hn::Add(hn::Add(term(d, i), term(d, i + n)),
                                     hn::Add(term(d, i + 2 * n), term(d, i + 3 * n))));
    }
    for (; i + lanes(d) <= count; i += lanes(d)) {
        sums = hn::Add(sums, term(d, i));
    }
    float total = hn::GetLane(hn::SumOfLanes(d, sums));
    for (; i < count; ++i) {
        total += hn::GetLane(term(single_tag(), i));
    }
    return total;
}

float sum(const float* values, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR { return hn::LoadU(d, values + i); });
}

float dot(const float* a, const float* b, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR {
        return hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i));
    });
}

float sum_of_cubes(const float* values, float mean, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR {
        const auto value = hn::Sub(hn::LoadU(d, values + i), hn::Set(d, mean));
        return hn::Mul(hn::Mul(value, value), value);
    });
}

float sum_where_above(const float* values, const float* keys, float threshold, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR {
        return hn::IfThenElseZero(hn::Gt(hn::LoadU(d, keys + i), hn::Set(d, threshold)),
                                  hn::LoadU(d, values + i));
    });
}

float count_above(const float* keys, float threshold, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR {
        return hn::IfThenElseZero(hn::Gt(hn::LoadU(d, keys + i), hn::Set(d, threshold)),
                                  hn::Set(d, 1.0F));
    });
}

/// The largest term(d, i).
template <typename Term>
HWY_INLINE float largest_of(index count, const Term& term)
{
    const full_tag d;
    auto largest = hn::Set(d, std::numeric_limits<float>::lowest());
    index i = 0;
    for (; i + lanes(d) <= count; i += lanes(d)) {
        largest = hn::Max(largest, term(d, i));
    }
    float result = hn::GetLane(hn::MaxOfLanes(d, largest));
    for (; i < count; ++i) {
        result = std::max(result, hn::GetLane(term(single_tag(), i)));
    }
    return result;
}

float maximum(const float* values, index count)
{
    return largest_of(count, [=](auto d, index i) HWY_ATTR { return hn::LoadU(d, values + i); });
}

float absolute_maximum(split values, index count)
{
    return largest_of(count,
                      [=](auto d, index i) HWY_ATTR { return load(d, values + i).absolute(); });
}

index place_of_maximum(const float* values, index count)
{
    const full_tag d;
    const float largest = maximum(values, count);
    index i = 0;
    while (i + lanes(d) < count &&
           hn::AllFalse(d, hn::Eq(hn::LoadU(d, values + i), hn::Set(d, largest)))) {
        i += lanes(d);
    }
    return std::find(values + i, values + count - 1, largest) - values;
}

void sum_runs(const float* values, index run, index count, float* out)
{
    const quad_tag d;
    const auto partial_sums = [=](index i) HWY_ATTR {
        auto sums = hn::LoadU(d, values + i * run);
        for (index j = lanes(d); j < run; j += lanes(d)) {
            sums = hn::Add(sums, hn::LoadU(d, values + i * run + j));
        }
        return sums;
    };
    for (index i = 0; i < count;) {
#if HWY_TARGET != HWY_SCALAR
        if (i + 4 <= count) {
            const auto columns = transpose(d, partial_sums(i), partial_sums(i + 1),
                                           partial_sums(i + 2), partial_sums(i + 3));
            hn::StoreU(hn::Add(hn::Add(columns.a, columns.b), hn::Add(columns.c, columns.d)), d,
                       out + i);
            i += 4;
            continue;
        }
#endif
        out[i] = hn::GetLane(hn::SumOfLanes(d, partial_sums(i)));
        ++i;
    }
}

float absolute_sum(split values, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR { return load(d, values + i).absolute(); });
}

void deinterleave(const float* in, index count, split out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        complex_vector<decltype(d)> z{};
        hn::LoadInterleaved2(d, in + 2 * i, z.re, z.im);
        z.store(out + i);
    });
}

/// Lagrange's cubic through the samples at -1, 0, 1 and 2, at `x`.
template <typename D>
HWY_INLINE hn::Vec<D> cubic(D d, const four<D>& samples, hn::Vec<D> x)
{
    const auto slope = hn::Sub(samples.c, samples.b);
    const auto bend = hn::Sub(slope, hn::Sub(samples.b, samples.a));
    const auto twist = hn::Sub(hn::Sub(hn::Sub(samples.d, samples.c), slope), bend);
    const auto third =
        hn::MulAdd(hn::MulAdd(x, hn::Set(d, 1.0F / 3), hn::Set(d, 1.0F / 3)), twist, bend);
    return hn::MulAdd(
        x, hn::MulAdd(hn::MulAdd(x, hn::Set(d, 0.5F), hn::Set(d, -0.5F)), third, slope), samples.b);
}

template <typename D>
HWY_INLINE void interpolate_vector(D d, split in, float first, float step, index i, split out)
{
    const hn::RebindToSigned<D> integers;
    const auto place =
        hn::MulAdd(hn::Iota(d, static_cast<float>(i)), hn::Set(d, step), hn::Set(d, first));
    const auto whole = hn::ConvertTo(integers, place);
    const auto x = hn::Sub(place, hn::ConvertTo(d, whole));
    std::array<std::int32_t, hn::MaxLanes(D())> starts;
    hn::StoreU(whole, integers, starts.data());
    hn::StoreU(cubic(d, gather_runs(d, in.re - 1, starts.data()), x), d, out.re + i);
    hn::StoreU(cubic(d, gather_runs(d, in.im - 1, starts.data()), x), d, out.im + i);
}

void interpolate(split in, float first, float step, index count, split out)
{
    const sum_tag d; // wider ones would only need more shuffles
    if (count < lanes(d)) {
        for (index i = 0; i < count; ++i) {
            interpolate_vector(single_tag(), in, first, step, i, out);
        }
        return;
    }
    for (index i = 0; i < count; i += lanes(d)) { // the last may overlap the one before
        interpolate_vector(d, in, first, step, std::min(i, count - lanes(d)), out);
    }
}

void power(split in, index count, float* out)
{
    for_each(count,
             [=](auto d, index i) HWY_ATTR { hn::StoreU(load(d, in + i).norm(), d, out + i); });
}

void angle(split in, index count, float* out)
{
    for_each(count,
             [=](auto d, index i) HWY_ATTR { hn::StoreU(cycles_of(load(d, in + i)), d, out + i); });
}

void weigh(split in, const float* weights, std::complex<float> factor, index count, split out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        (load(d, in + i) * broadcast(d, factor)).scaled(hn::LoadU(d, weights + i)).store(out + i);
    });
}

void derotate(split in, const float* cycles, index count, split out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        (load(d, in + i) * phasor(d, hn::Neg(hn::LoadU(d, cycles + i)))).store(out + i);
    });
}

void mix(split in, double phase, double frequency, index count, split out)
{
    // Each vector's phasors are the last one's, turned. A fresh start bounds the rounding errors.
    constexpr index run = 256;
    const sum_tag d;
    const auto advance = broadcast(d, turn(-frequency * static_cast<double>(lanes(d))));
    for (index first = 0; first < count; first += run) {
        const auto start = static_cast<float>(wrap(phase + frequency * static_cast<double>(first)));
        auto phasors =
            phasor(d, hn::NegMulAdd(hn::Iota(d, 0.0F), hn::Set(d, static_cast<float>(frequency)),
                                    hn::Set(d, -start)));
        for (index i = first; i < std::min(count, first + run); i += lanes(d)) {
            (load(d, in + i) * phasors).store(out + i);
            phasors = phasors * advance;
        }
    }
}

void decimate(const float* in, split taps, index factor, float gain, index count, split out)
{
    constexpr index batch = 16;
    const sum_tag d;
    std::array<float, batch * 8> re;
    std::array<float, batch * 8> im;
    for (index first = 0; first < count; first += batch) {
        for (index i = 0; i < batch; ++i, in += factor) {
            complex_vector<sum_tag> sums{ hn::Zero(d), hn::Zero(d) };
            for (index tap = 0; tap < factor; tap += lanes(d)) {
                sums =
                    sums + (load(d, taps + tap).scaled(hn::LoadU(d, in + tap)) +
                            load(d, taps + (factor + tap)).scaled(hn::LoadU(d, in + factor + tap)));
            }
            sums.scaled(hn::Set(d, gain)).store(split{ re.data(), im.data() } + i * lanes(d));
        }
        sum_runs(re.data(), lanes(d), batch, out.re + first);
        sum_runs(im.data(), lanes(d), batch, out.im + first);
    }
}

void blank(split in, float limit, std::complex<float> offset, float gain, index count, split out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        const auto z = load(d, in + i);
        const auto keep = hn::Lt(z.absolute(), hn::Set(d, limit));
        const auto kept = (z - broadcast(d, offset)).scaled(hn::Set(d, gain));
        hn::StoreU(hn::IfThenElseZero(keep, kept.re), d, out.re + i);
        hn::StoreU(hn::IfThenElseZero(keep, kept.im), d, out.im + i);
    });
}

void square(split in, float scale, index count, split out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        const auto z = load(d, in + i).scaled(hn::Set(d, scale));
        (z * z).store(out + i);
    });
}

void strip_modulation(split in, int order, index count, split out)
{
    // Keeping the magnitude as it is gives within 0.2 dB of the best line at any noise level.
    for_each(count, [=](auto d, index i) HWY_ATTR {
        const auto z = load(d, in + i);
        const auto unit =
            z.scaled(hn::Div(hn::Set(d, 1.0F), hn::Sqrt(hn::Add(z.norm(), hn::Set(d, tiny)))));
        (order == 2 ? z * unit : (z * unit) * (unit * unit)).store(out + i);
    });
}

void smooth(const float* in, index distance, index count, float* out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        const auto sides =
            hn::Add(hn::LoadU(d, in + i - distance), hn::LoadU(d, in + i + distance));
        hn::StoreU(hn::MulAdd(hn::LoadU(d, in + i), hn::Set(d, 2.0F), sides), d, out + i);
    });
}

float agreement(split cells, split smoothed, float own_weight, index count)
{
    return add_up(count, [=](auto d, index i) HWY_ATTR {
        const auto cell = load(d, cells + i);
        const auto others = load(d, smoothed + i) - cell.scaled(hn::Set(d, own_weight));
        const auto along = hn::MulAdd(cell.re, others.re, hn::Mul(cell.im, others.im));
        return hn::Div(along, hn::Sqrt(hn::Add(others.norm(), hn::Set(d, tiny))));
    });
}

void extend_ridges(const float* metrics,
                   const float* scores,
                   const move_costs& costs,
                   float entry,
                   float base,
                   index count,
                   float* out)
{
    for_each(count, [=](auto d, index i) HWY_ATTR {
        auto best = hn::Max(hn::LoadU(d, metrics + i), hn::Set(d, entry));
        index move = 0;
        for (const float cost : costs) {
            ++move;
            const auto moved =
                hn::Max(hn::LoadU(d, metrics + i - move), hn::LoadU(d, metrics + i + move));
            best = hn::Max(best, hn::Sub(moved, hn::Set(d, cost)));
        }
        hn::StoreU(hn::Add(hn::Sub(best, hn::Set(d, base)), hn::LoadU(d, scores + i)), d, out + i);
    });
}

} // namespace gr::convcode::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::dsp::kernels {

HWY_EXPORT(sum);
HWY_EXPORT(dot);
HWY_EXPORT(maximum);
HWY_EXPORT(absolute_sum);
HWY_EXPORT(absolute_maximum);
HWY_EXPORT(sum_of_cubes);
HWY_EXPORT(sum_where_above);
HWY_EXPORT(count_above);
HWY_EXPORT(deinterleave);
HWY_EXPORT(power);
HWY_EXPORT(angle);
HWY_EXPORT(weigh);
HWY_EXPORT(derotate);
HWY_EXPORT(mix);
HWY_EXPORT(decimate);
HWY_EXPORT(blank);
HWY_EXPORT(place_of_maximum);
HWY_EXPORT(sum_runs);
HWY_EXPORT(interpolate);
HWY_EXPORT(square);
HWY_EXPORT(strip_modulation);
HWY_EXPORT(smooth);
HWY_EXPORT(agreement);
HWY_EXPORT(extend_ridges);

float sum(const float* values, index count) { return HWY_DYNAMIC_DISPATCH(sum)(values, count); }

float dot(const float* a, const float* b, index count)
{
    return HWY_DYNAMIC_DISPATCH(dot)(a, b, count);
}

float sum_of_cubes(const float* values, float mean, index count)
{
    return HWY_DYNAMIC_DISPATCH(sum_of_cubes)(values, mean, count);
}

float sum_where_above(const float* values, const float* keys, float threshold, index count)
{
    return HWY_DYNAMIC_DISPATCH(sum_where_above)(values, keys, threshold, count);
}

float count_above(const float* keys, float threshold, index count)
{
    return HWY_DYNAMIC_DISPATCH(count_above)(keys, threshold, count);
}

float maximum(const float* values, index count)
{
    return HWY_DYNAMIC_DISPATCH(maximum)(values, count);
}

index place_of_maximum(const float* values, index count)
{
    return HWY_DYNAMIC_DISPATCH(place_of_maximum)(values, count);
}

void sum_runs(const float* values, index run, index count, float* out)
{
    HWY_DYNAMIC_DISPATCH(sum_runs)(values, run, count, out);
}

float absolute_sum(split values, index count)
{
    return HWY_DYNAMIC_DISPATCH(absolute_sum)(values, count);
}

float absolute_maximum(split values, index count)
{
    return HWY_DYNAMIC_DISPATCH(absolute_maximum)(values, count);
}

void deinterleave(const float* in, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(deinterleave)(in, count, out);
}

void interpolate(split in, float first, float step, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(interpolate)(in, first, step, count, out);
}

void power(split in, index count, float* out) { HWY_DYNAMIC_DISPATCH(power)(in, count, out); }

void angle(split in, index count, float* out) { HWY_DYNAMIC_DISPATCH(angle)(in, count, out); }

void weigh(split in, const float* weights, std::complex<float> factor, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(weigh)(in, weights, factor, count, out);
}

void derotate(split in, const float* cycles, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(derotate)(in, cycles, count, out);
}

void blank(split in, float limit, std::complex<float> offset, float gain, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(blank)(in, limit, offset, gain, count, out);
}

void mix(split in, double phase, double frequency, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(mix)(in, phase, frequency, count, out);
}

void decimate(const float* in, split taps, index factor, float gain, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(decimate)(in, taps, factor, gain, count, out);
}

void square(split in, float scale, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(square)(in, scale, count, out);
}

void strip_modulation(split in, int order, index count, split out)
{
    HWY_DYNAMIC_DISPATCH(strip_modulation)(in, order, count, out);
}

void smooth(const float* in, index distance, index count, float* out)
{
    HWY_DYNAMIC_DISPATCH(smooth)(in, distance, count, out);
}

float agreement(split cells, split smoothed, float own_weight, index count)
{
    return HWY_DYNAMIC_DISPATCH(agreement)(cells, smoothed, own_weight, count);
}

void extend_ridges(const float* metrics,
                   const float* scores,
                   const move_costs& costs,
                   float entry,
                   float base,
                   index count,
                   float* out)
{
    HWY_DYNAMIC_DISPATCH(extend_ridges)(metrics, scores, costs, entry, base, count, out);
}

} // namespace gr::convcode::dsp::kernels
#endif
