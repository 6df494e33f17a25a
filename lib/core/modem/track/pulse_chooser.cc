// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/pulse_chooser.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>

namespace gr::convcode::modem {
namespace {

/// In symbol rates. The sidelobes beyond hold 0.07 dB.
constexpr double widest = 6;
constexpr double least_samples_per_symbol = 1.9;
/// Faster links filter their pulses, and have no time to spare.
constexpr double fastest_symbol_rate = 5e5;

/// Cubic interpolation makes rounded pulses look this rectangular.
constexpr double interpolation_bias = 0.012;
/// More power than this in the sidelobes, against that of white noise, is another signal's.
constexpr double crowded_ratio = 1.6;

} // namespace

std::optional<channel_filter::settings> pulse_chooser::filter_for(const waveform& waveform)
{
    const double ratio = waveform.samples_per_symbol();
    if (ratio < least_samples_per_symbol || waveform.symbol_rate() > fastest_symbol_rate) {
        return std::nullopt;
    }
    const double half_width = std::min(widest, ratio / 2);
    // The spectrum of a rectangle of `ratio` samples.
    const auto response = [=](double frequency) {
        return sinc(frequency) / sinc(frequency / ratio);
    };
    return channel_filter::settings{ response, half_width, 2 * half_width + 2 };
}

pulse_chooser::pulse_chooser(const waveform& waveform, int rails)
    : d_rails(rails), d_reach(8 * std::min(waveform.averaging(), 8)), d_sums(d_reach + 1)
{
    const auto filter = filter_for(waveform);
    if (!filter) {
        return;
    }
    constexpr int steps = 400;
    const double width = 2 * filter->half_width / steps;
    for (int step = 0; step < steps; ++step) {
        const double frequency = (step + 0.5) * width - filter->half_width;
        const double gain = filter->response(frequency);
        d_overlap += gain * pulse_spectrum(frequency, waveform.rolloff()) * width;
        d_wide_gain += gain * gain * width;
    }
    // A little under half of what rectangular pulses give at the lowest level.
    const double signal_share = 2 * waveform.lowest_snr() / (2 * waveform.lowest_snr() + 1);
    d_threshold = interpolation_bias + 0.42 * signal_share * (d_wide_gain / d_overlap - d_overlap);
}

void pulse_chooser::run(symbol_stream& symbols, index end)
{
    if (d_overlap == 0) {
        d_end = end;
        return;
    }
    while ((d_sums.end() + 1) * group <= end) {
        const split usual = symbols.values.at(d_sums.end() * group);
        const split wide = symbols.wide_values.at(d_sums.end() * group);
        const auto dot = [&](split a, split b) {
            return kernels::dot(a.re, b.re, group) +
                   (d_rails == 2 ? kernels::dot(a.im, b.im, group) : 0);
        };
        d_sums.append({ dot(usual, usual), dot(usual, wide), dot(wide, wide) });
    }
    for (; d_end / group + d_reach < d_sums.end(); d_end += group) {
        if (is_rectangular(d_end / group)) {
            copy(symbols.wide_values.at(d_end), group, symbols.values.at(d_end));
        }
    }
    d_sums.forget_before(d_end / group - d_reach);
}

bool pulse_chooser::is_rectangular(index centre) const
{
    products total;
    for (index other = centre - d_reach; other <= centre + d_reach; ++other) {
        total.usual += d_sums[other].usual;
        total.mixed += d_sums[other].mixed;
        total.wide += d_sums[other].wide;
    }
    const double following = total.mixed - d_overlap * total.usual;
    const double left = total.wide - d_overlap * (2 * total.mixed - d_overlap * total.usual);
    return following > d_threshold * total.usual &&
           left < crowded_ratio * (d_wide_gain - d_overlap * d_overlap) * total.usual;
}

} // namespace gr::convcode::modem
