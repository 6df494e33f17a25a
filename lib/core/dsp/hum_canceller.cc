// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/hum_canceller.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>
#include <array>

namespace gr::convcode::dsp {
namespace {

/// A frame is this long at least, so that a line's bins hold little of the data.
constexpr double least_seconds = 0.25;
constexpr double least_symbols = 1024;
constexpr double largest_frame = 1 << 17;

constexpr double highest_hertz = 1000;
/// In symbol rates. Preambles and flags make lines from an eighth on.
constexpr double highest_share = 0.11;
constexpr double mains_tolerance = 0.01;

/// Bins to each side: the main lobe of the window, and those that give the floor.
constexpr index line_reach = 3;
constexpr index floor_reach = 12;
/// Times the median bin. Noise passes it about once in 10^4.
constexpr float line_ratio = 20;
/// Data that repeats, such as scrambled zeros, makes a comb of lines too. Hum stands this far over
/// the lines between its harmonics, and has this share of the power of the data above them.
constexpr float comb_ratio = 4;
constexpr float least_share = 0.015F;

double frame_samples(double sample_rate, double symbol_rate)
{
    return sample_rate * std::max(least_seconds, least_symbols / symbol_rate);
}

} // namespace

bool hum_canceller::suits(double sample_rate, double symbol_rate)
{
    return highest_share * symbol_rate > 60 &&
           frame_samples(sample_rate, symbol_rate) <= largest_frame;
}

hum_canceller::hum_canceller(double sample_rate, double symbol_rate)
    : d_bins_per_hertz(
          static_cast<double>(fft::size_from(frame_samples(sample_rate, symbol_rate))) /
          sample_rate),
      d_highest(std::min(highest_hertz, highest_share * symbol_rate)),
      d_fft(fft::size_from(frame_samples(sample_rate, symbol_rate))),
      d_hop(d_fft.size() / 2),
      d_frame(d_fft.size()),
      d_spectrum(d_fft.size()),
      d_power(d_hop),
      d_overlap(d_hop)
{
    for (index i = 0; i < d_fft.size(); ++i) {
        d_window.push_back(
            static_cast<float>(hann(static_cast<double>(i) / static_cast<double>(d_fft.size()))));
    }
}

/// Frame t is centred on sample t * d_hop.
void hum_canceller::run(split_history& input, split_history& output)
{
    for (; (d_frames + 1) * d_hop <= input.end(); ++d_frames) {
        const index skipped = d_frames == 0 ? d_hop : 0;
        const split in = input.at((d_frames - 1) * d_hop + skipped);
        const split frame = d_frame.data();
        bool is_humming = false;
        // Until hum is found, only every other frame is examined.
        if (d_has_hummed || d_frames % 2 == 0 || d_frames == 1) {
            kernels::weigh(in, &d_window[skipped], 1, 2 * d_hop - skipped, frame + skipped);
            d_fft.forward(frame, d_spectrum.data());
            is_humming = keep_lines();
        }
        if (is_humming) {
            d_has_hummed = true;
            d_fft.inverse(d_spectrum.data(), frame);
        } else {
            clear(frame, d_fft.size());
        }

        const split out = output.extend(d_hop - skipped);
        for (index i = 0; i < d_hop - skipped; ++i) {
            out.re[i] = in.re[i] - d_overlap[i] - frame.re[i];
            out.im[i] = 0;
        }
        std::copy_n(frame.re + d_hop, d_hop, d_overlap.begin());
    }
    input.forget_before((d_frames - 1) * d_hop);
}

/// Clears all other bins, and scales these so that the real part of the inverse is the hum.
bool hum_canceller::keep_lines()
{
    kernels::power(d_spectrum.data(), d_hop, d_power.data());
    std::vector<float> weights;
    const index data_start = std::llround(d_highest * d_bins_per_hertz) + floor_reach;
    const float least = least_share * kernels::sum(&d_power[data_start], d_hop - data_start);
    const auto between = [&](double from, double to) {
        return *std::max_element(&d_power[std::llround(from * d_bins_per_hertz)],
                                 &d_power[std::llround(to * d_bins_per_hertz) + 1]);
    };
    for (const double mains : { 50, 60 }) {
        for (int harmonic = 1; harmonic * mains <= d_highest; ++harmonic) {
            const double nominal = harmonic * mains * d_bins_per_hertz;
            const float* peak =
                std::max_element(&d_power[std::llround(nominal * (1 - mains_tolerance))],
                                 &d_power[std::llround(nominal * (1 + mains_tolerance)) + 1]);
            const double hertz = static_cast<double>(peak - d_power.data()) / d_bins_per_hertz;
            const float comb = std::min(between(hertz - 0.8 * mains, hertz - 0.2 * mains),
                                        between(hertz + 0.2 * mains, hertz + 0.8 * mains));
            if (*peak < comb_ratio * comb || peak[-1] + peak[0] + peak[1] < least) {
                continue;
            }
            std::array<float, 2 * floor_reach + 1> around{};
            std::copy_n(peak - floor_reach, around.size(), around.begin());
            std::nth_element(around.begin(), around.begin() + floor_reach, around.end());
            if (*peak > line_ratio * around[floor_reach]) {
                weights.resize(d_fft.size());
                std::fill_n(&weights[peak - d_power.data() - line_reach], 2 * line_reach + 1,
                            1 / static_cast<float>(d_hop));
            }
        }
    }
    if (!weights.empty()) {
        kernels::weigh(d_spectrum.data(), weights.data(), 1, d_fft.size(), d_spectrum.data());
    }
    return !weights.empty();
}

} // namespace gr::convcode::dsp
