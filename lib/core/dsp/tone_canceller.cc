// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/tone_canceller.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode::dsp {
namespace {

constexpr int most_tones = 4;
/// Times the mean power of a bin. A tone below it has under a tenth of the band's power.
constexpr float tone_ratio = 25;

/// How far the mirror image may be from its place, and how much weaker.
constexpr index mirror_reach = 16;
constexpr float mirror_ratio = 6;

/// A signal that is sending data is this much stronger in its middle than beyond its skirts.
constexpr float least_lobe = 1.5F;
/// A steady tone leaves no more than this near it, against the middle of the band or itself.
constexpr index leftover_bins = 8;
constexpr float leftover_of_band = 2.5F;
constexpr float leftover_of_tone = 1e-3F;

/// A marker amid idle data looks like that too, but only in a frame or two.
constexpr int needed_streak = 3;
constexpr int longest_streak = 6;

/// A tone between two bins. In a frame with no window, its spectrum is a sinc.
class tone
{
public:
    /// Fits the three bins around `peak`, by Jacobsen's estimator.
    explicit tone(split peak)
    {
        const auto at = [&](index bin) { return std::complex(peak.re[bin], peak.im[bin]); };
        const std::complex<float> curve = 2.0F * at(0) - at(-1) - at(1);
        const float offset =
            ((at(-1) - at(1)) * std::conj(curve)).real() / (std::norm(curve) + tiny);
        d_offset = std::clamp(offset, -0.6F, 0.6F);
        d_offset = std::abs(d_offset) < 1e-6F ? 1e-6F : d_offset;

        float energy = 0;
        for (index bin = -2; bin <= 2; ++bin) {
            d_amplitude += at(bin) * shape(bin);
            energy += shape(bin) * shape(bin);
        }
        d_amplitude /= energy;
    }

    /// Adds `sign` times the tone to the bins from `first` to `end`, counted from its peak.
    void add(float sign, split peak, index first, index end) const
    {
        for (index bin = first; bin < end; ++bin) {
            const std::complex<float> value = d_amplitude * (sign * shape(bin));
            peak.re[bin] += value.real();
            peak.im[bin] += value.imag();
        }
    }

private:
    float shape(index bin) const { return d_offset / (d_offset - static_cast<float>(bin)); }

    float d_offset;
    std::complex<float> d_amplitude;
};

} // namespace

tone_canceller::tone_canceller(double bins_per_symbol_rate, bool is_symmetric)
    : d_bins_per_symbol_rate(bins_per_symbol_rate), d_is_symmetric(is_symmetric)
{
}

void tone_canceller::run(split centre, index half)
{
    const index seen = std::min<index>(half - 2, std::llround(reach * d_bins_per_symbol_rate));
    d_power.resize(2 * seen);
    const auto measure = [&] { kernels::power(centre + -seen, 2 * seen, d_power.data()); };
    measure();
    for (int count = 0; count < most_tones; ++count) {
        const float peak = kernels::maximum(d_power.data(), 2 * seen);
        if (!(peak > tone_ratio * mean_power(-seen, seen))) {
            d_streak = count == 0 ? std::max(d_streak - 1, 0) : d_streak;
            return;
        }
        const index bin = kernels::place_of_maximum(d_power.data(), 2 * seen) - seen;
        const bool is_foreign = d_is_symmetric && !has_mirror_image(bin, peak);
        const tone found(centre + bin);
        found.add(-1, centre + bin, -half - bin, half - bin);
        measure();
        if (count == 0) {
            d_streak =
                std::clamp(d_streak + (is_added_to_signal(bin, peak) ? 1 : -2), 0, longest_streak);
        }
        if (!is_foreign && d_streak < needed_streak) {
            found.add(1, centre + bin, -half - bin, half - bin);
            return;
        }
    }
}

float tone_canceller::mean_power(index first, index end) const
{
    const auto seen = static_cast<index>(d_power.size() / 2);
    first = std::clamp(first, -seen, seen - 1);
    end = std::clamp(end, first + 1, seen);
    return kernels::sum(&d_power[seen + first], end - first) / static_cast<float>(end - first);
}

bool tone_canceller::has_mirror_image(index bin, float power) const
{
    const auto seen = static_cast<index>(d_power.size() / 2);
    const index first = std::max(-bin - mirror_reach, -seen);
    const index end = std::min(-bin + mirror_reach + 1, seen);
    return mirror_ratio * kernels::maximum(&d_power[seen + first], end - first) > power;
}

/// Judges what is left once a tone of this power has been subtracted.
bool tone_canceller::is_added_to_signal(index bin, float power) const
{
    const auto seen = static_cast<index>(d_power.size() / 2);
    const index top = std::llround(0.35 * d_bins_per_symbol_rate);
    const index skirt = seen - std::llround(0.2 * d_bins_per_symbol_rate);
    const float middle = mean_power(-top, top);
    const float left = mean_power(bin - leftover_bins, bin + leftover_bins + 1);
    return std::min(mean_power(-top, 0), mean_power(0, top)) >
               least_lobe * std::min(mean_power(-seen, -skirt), mean_power(skirt, seen)) &&
           left < std::max(leftover_of_band * middle, leftover_of_tone * power);
}

} // namespace gr::convcode::dsp
