// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/spectrum_survey.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::convcode::modem {
namespace {

// In symbols, for rate 1/2. A line needs finer bins than a lobe.
constexpr double lobe_frame = 48;
constexpr double line_frame = 384;
constexpr double lobe_block = 2048;
constexpr double line_block = 4096;

// In samples, which bounds the memory.
constexpr double longest_survey_frame = 1 << 18;
constexpr double longest_block = 1 << 20;

// In symbol rates. A lobe's top is compared with the lowest valley to each side.
constexpr double lobe_top_width = 0.9;
constexpr double valley_width = 0.2;
constexpr double nearest_valley = 0.6;
constexpr double furthest_valley = 1;
/// Sightings that are closer are one.
constexpr double resolution = 0.6;

/// In standard deviations of noise.
constexpr double significance = 6;
/// The share of a frame at each end over which the window falls.
constexpr double taper = 0.125;

/// The mean of each `width` values around a circle.
std::vector<float> circular_means(const std::vector<float>& values, index width)
{
    const auto size = static_cast<index>(values.size());
    std::vector<float> means(size);
    double sum = 0;
    for (index i = 1 - width; i < size; ++i) {
        sum += values[(i + width / 2) & (size - 1)];
        if (i >= 0) {
            means[i] = static_cast<float>(sum / static_cast<double>(width));
            sum -= values[(i + width / 2 + 1 - width) & (size - 1)];
        }
    }
    return means;
}

template <std::size_t width>
float median_around(const std::vector<float>& values, index centre)
{
    std::array<float, width> near{};
    for (std::size_t i = 0; i < width; ++i) {
        near[i] = values[(centre + i - width / 2) & (values.size() - 1)];
    }
    std::nth_element(near.begin(), near.begin() + width / 2, near.end());
    return near[width / 2];
}

} // namespace

spectrum_survey::spectrum_survey(const waveform& waveform, carrier_sign sign)
    : d_seeks_lines(sign == carrier_sign::line),
      d_fft(fft::power_of_two_from(std::min(
          waveform.samples_per_symbol() *
              (d_seeks_lines ? line_frame * std::min(waveform.averaging(), 4) : lobe_frame),
          longest_survey_frame))),
      d_bins_per_symbol_rate(static_cast<double>(d_fft.size()) / waveform.samples_per_symbol()),
      d_frames_per_block(
          std::llround(std::min(waveform.samples_per_symbol() * waveform.averaging() *
                                    (d_seeks_lines ? line_block : lobe_block),
                                longest_block) /
                       static_cast<double>(d_fft.size()))),
      d_conditioner(waveform.samples_per_symbol(),
                    d_seeks_lines ? conditioner::offset::kept : conditioner::offset::followed),
      d_windowed(d_fft.size()),
      d_spectrum(d_fft.size()),
      d_frame_power(d_fft.size()),
      d_power(d_fft.size())
{
    for (index i = 0; i < d_fft.size(); ++i) {
        const double from_end =
            static_cast<double>(std::min(i, d_fft.size() - i)) / static_cast<double>(d_fft.size());
        d_window.push_back(static_cast<float>(hann(std::min(from_end / taper, 1.0) / 2)));
    }
}

void spectrum_survey::push(const float* samples,
                           index count,
                           std::vector<std::vector<peak>>& blocks)
{
    kernels::deinterleave(samples, count, d_conditioner.input().extend(count));
    d_conditioner.run(d_samples);
    add_frames(blocks);
}

void spectrum_survey::finish(std::vector<std::vector<peak>>& blocks)
{
    d_conditioner.finish(d_samples);
    add_frames(blocks);
    blocks.push_back(conclude());
}

void spectrum_survey::add_frames(std::vector<std::vector<peak>>& blocks)
{
    const index size = d_fft.size();
    while ((d_frames + 1) * size <= d_samples.end()) {
        kernels::weigh(d_samples.at(d_frames * size), d_window.data(), 1, size, d_windowed.data());
        d_fft.forward(d_windowed.data(), d_spectrum.data());
        kernels::power(d_spectrum.data(), size, d_frame_power.data());
        std::transform(d_power.begin(), d_power.end(), d_frame_power.begin(), d_power.begin(),
                       std::plus());
        if (++d_frames % d_frames_per_block == 0) {
            blocks.push_back(conclude());
        }
    }
    d_samples.forget_before(d_frames * size);
}

/// Strongest first.
std::vector<spectrum_survey::peak> spectrum_survey::conclude()
{
    const index size = d_fft.size();
    const index frames = (d_frames + d_frames_per_block - 1) % d_frames_per_block + 1;
    std::vector<float> strengths = d_seeks_lines ? line_strengths(frames) : lobe_strengths(frames);
    std::fill(d_power.begin(), d_power.end(), 0.0F);

    std::vector<peak> found;
    const index reach = std::llround(resolution * d_bins_per_symbol_rate);
    for (index bin = 0;
         bin = kernels::place_of_maximum(strengths.data(), size), strengths[bin] > 0;) {
        found.push_back(
            { static_cast<double>(bin < size / 2 ? bin : bin - size) / d_bins_per_symbol_rate,
              strengths[bin] });
        for (index near = bin - reach; near <= bin + reach; ++near) {
            strengths[near & (size - 1)] = 0;
        }
    }
    return found;
}

/// For each bin that is the middle of a lobe, the height of that over the valleys.
std::vector<float> spectrum_survey::lobe_strengths(index frames) const
{
    const index size = d_fft.size();
    const auto in_bins = [&](double width) { return std::llround(width * d_bins_per_symbol_rate); };
    std::vector<float> without_tones(size);
    for (index bin = 0; bin < size; ++bin) {
        const float around =
            std::min(d_power[(bin - 3) & (size - 1)], d_power[(bin + 3) & (size - 1)]);
        without_tones[bin] = d_power[bin] > 2 * around
                                 ? std::min(d_power[bin], 2 * median_around<9>(d_power, bin))
                                 : d_power[bin];
    }
    const std::vector<float> tops = circular_means(without_tones, in_bins(lobe_top_width) | 1);
    const std::vector<float> valleys = circular_means(without_tones, in_bins(valley_width) | 1);
    const auto least = static_cast<float>(
        1 + significance / std::sqrt(static_cast<double>(frames * in_bins(valley_width))));

    // A cheap first test: a lobe stands over the lowest valley of all.
    const float floor = std::max(*std::min_element(valleys.begin(), valleys.end()),
                                 1e-6F * kernels::maximum(tops.data(), size)) +
                        tiny;
    std::vector<float> strengths(size);
    for (index bin = 0; bin < size; ++bin) {
        if (tops[bin] <= least * floor ||
            tops[bin] < std::max(tops[(bin - 1) & (size - 1)], tops[(bin + 1) & (size - 1)])) {
            continue;
        }
        std::array<float, 2> sides{ tops[bin], tops[bin] };
        for (index away = in_bins(nearest_valley); away <= in_bins(furthest_valley); ++away) {
            sides[0] = std::min(sides[0], valleys[(bin - away) & (size - 1)]);
            sides[1] = std::min(sides[1], valleys[(bin + away) & (size - 1)]);
        }
        const float valley = std::max({ sides[0], sides[1], floor });
        strengths[bin] = tops[bin] > least * valley ? tops[bin] / floor : 0;
    }
    return strengths;
}

std::vector<float> spectrum_survey::line_strengths(index frames) const
{
    // The root of a sum of powers is nearly Gaussian, with a deviation of half that of one.
    const double least = std::pow(1 + significance / 2 / std::sqrt(static_cast<double>(frames)), 2);
    constexpr index width = 64;
    const float rounding = 1e-6F * kernels::maximum(d_power.data(), d_fft.size()) + tiny;
    std::vector<float> strengths(d_fft.size());
    for (index first = 0; first < d_fft.size(); first += width) {
        const float floor = median_around<2 * width + 1>(d_power, first + width / 2) + rounding;
        for (index bin = first; bin < first + width; ++bin) {
            strengths[bin] = d_power[bin] > least * floor ? d_power[bin] / floor : 0;
        }
    }
    return strengths;
}

} // namespace gr::convcode::modem
