// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/clipping.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <functional>

namespace gr::convcode::dsp {
namespace {

constexpr index probe_period = 4096;
constexpr index probe_size = 64;
/// At each end of their range, this share of the values must be within 2% of it. A tone has 6%
/// there.
constexpr float clipped_share = 0.14F;

/// The carrier's line has this share of the other's power, and stands this far over the noise.
constexpr float least_carrier_share = 0.03F;
constexpr float least_carrier_snr = 16;
/// Nearer than this, the other line may be the leakage of a carrier that is alone.
constexpr index leaking_bins = 4;

bool piles_up_at_top(const std::vector<float>& values)
{
    const float top = kernels::maximum(values.data(), 2 * probe_size);
    return top > 0 && kernels::count_above(values.data(), 0.98F * top, 2 * probe_size) >
                          clipped_share * 2 * probe_size;
}

} // namespace

index clip_detector::push(const float* samples, index count)
{
    for (index i = 0; i < count && !d_has_clipped;) {
        const index place = (d_samples + i) % probe_period;
        if (place >= probe_size) {
            i += probe_period - place;
            continue;
        }
        d_values.insert(d_values.end(), samples + 2 * i, samples + 2 * i + 2);
        ++i;
        if (place + 1 == probe_size) {
            d_has_clipped = piles_up_at_top(d_values);
            std::transform(d_values.begin(), d_values.end(), d_values.begin(), std::negate());
            d_has_clipped = d_has_clipped && piles_up_at_top(d_values);
            d_values.clear();
            count = d_has_clipped ? i : count;
        }
    }
    d_samples += count;
    return count;
}

void clipping_canceller::run(split samples, index size, double frequency)
{
    split_array mixed(size);
    split_array spectrum(size);
    std::vector<float> power(size);
    kernels::mix(samples, 0, wrap(4 * frequency), size, mixed.data());
    (d_fft ? *d_fft : d_fft.emplace(size)).forward(mixed.data(), spectrum.data());
    kernels::power(spectrum.data(), size, power.data());
    const float carrier = kernels::maximum(&power[leaking_bins], size + 1 - 2 * leaking_bins);
    const float noise = kernels::sum(&power[1], size - 1) / static_cast<float>(size);
    if (carrier > least_carrier_share * power[0] && carrier > least_carrier_snr * noise) {
        const std::complex line(*spectrum.data().re, *spectrum.data().im);
        kernels::blank(mixed.data(), 1 / tiny, line / static_cast<float>(size), 1, size,
                       mixed.data());
        kernels::mix(mixed.data(), 0, wrap(-4 * frequency), size, samples);
    }
}

} // namespace gr::convcode::dsp
