// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/frequency_tracker.h"

#include "core/dsp/pulse.h"

namespace gr::convcode::dsp {
namespace {

/// A little more than the best path through noise gains in a frame.
constexpr float idle_score = 3;
constexpr float entry_cost = 12;
/// The log-likelihood that makes a lock: three times what lets chance start a line.
constexpr double lock_log_likelihood = 35;
/// In shorter frames, narrow noise or a filter's ringing looks like a line.
constexpr index min_frame_to_lock = 256;
// In bins.
constexpr index line_width = 8;
constexpr index neighbourhood = 40;
/// A change of more bins than this between frames is a step, not a drift.
constexpr double step_bins = 4;

index count_bins(const frequency_tracker::settings& settings)
{
    return 2 * std::llround(settings.max_frequency * static_cast<double>(settings.frame_size));
}

} // namespace

frequency_tracker::frequency_tracker(const settings& settings)
    : d_settings(settings),
      d_hop(settings.frame_size / 2),
      d_bins(count_bins(settings)),
      d_fft(settings.frame_size),
      d_windowed(settings.frame_size),
      d_transformed(settings.frame_size),
      d_spectra(2 * settings.lag + 1, std::vector<float>(d_bins)),
      d_ridge({ d_bins, d_bins == settings.frame_size, settings.lag, idle_score, entry_cost,
                settings.move_costs }),
      d_drifted(1),
      d_cycles(settings.frame_size)
{
    // The alternating sign moves zero frequency to the middle of the spectrum.
    const auto size = static_cast<double>(settings.frame_size);
    for (index i = 0; i < settings.frame_size; ++i) {
        d_window.push_back(
            static_cast<float>((i % 2 == 0 ? 1 : -1) * hann(static_cast<double>(i) / size) / size));
    }
}

void frequency_tracker::restart(index sample, double frequency)
{
    d_first_frame = d_frames = sample / d_hop;
    d_ridge.restart();
    d_estimates.restart(d_frames);
    d_drifted.restart(d_frames, 1);
    d_frequency = frequency;
    d_log_likelihood = 0;
}

void frequency_tracker::run(split_history& samples, index end, double drift)
{
    for (; (d_frames + 1) * d_hop <= end; ++d_frames) {
        score_frame(without_drift(samples.at(first_needed()), drift));
        if (d_frames >= d_first_frame + d_settings.lag) {
            decide_frame();
        }
    }
}

frequency_tracker::estimate frequency_tracker::at(index sample) const
{
    const index frame = sample / d_hop;
    const double part = static_cast<double>(sample - frame * d_hop) / static_cast<double>(d_hop);
    const double change = d_estimates[frame + 1].frequency - d_estimates[frame].frequency;
    estimate nearest = d_estimates[part < 0.5 ? frame : frame + 1];
    if (!d_estimates[frame + 1].steps) {
        nearest.frequency = d_estimates[frame].frequency + part * change;
    }
    return nearest;
}

split frequency_tracker::without_drift(split frame, double drift)
{
    const double frequency = wrap(d_drifted[d_frames - 1] + drift * static_cast<double>(d_hop));
    d_drifted.append(frequency);
    d_drifted.forget_before(d_frames - d_settings.lag - 1);
    if (frequency == 0 && drift == 0) {
        return frame;
    }
    for (int i = 0; i < static_cast<int>(d_cycles.size()); ++i) {
        const auto time = static_cast<float>(i - static_cast<int>(d_hop));
        d_cycles[i] = (static_cast<float>(frequency) + static_cast<float>(drift / 2) * time) * time;
    }
    kernels::derotate(frame, d_cycles.data(), d_fft.size(), d_windowed.data());
    return d_windowed.data();
}

void frequency_tracker::score_frame(split frame)
{
    std::rotate(d_spectra.begin(), d_spectra.begin() + 1, d_spectra.end());
    std::vector<float>& power = d_spectra.back();
    kernels::weigh(frame, d_window.data(), 1, d_fft.size(), d_windowed.data());
    d_fft.forward(d_windowed.data(), d_transformed.data());
    kernels::power(d_transformed.data() + (d_fft.size() - d_bins) / 2, d_bins, power.data());
    const float scale = static_cast<float>(d_bins) / (kernels::sum(power.data(), d_bins) + tiny);
    for (float& value : power) {
        value *= scale;
    }
    d_ridge.push(power.data());
}

void frequency_tracker::decide_frame()
{
    const bool present = d_ridge.bin(0) != ridge_finder::none;
    const bool can_lock = d_settings.frame_size >= min_frame_to_lock;
    d_log_likelihood = present && can_lock ? std::clamp(d_log_likelihood + log_likelihood_at(0),
                                                        0.0, 2 * lock_log_likelihood)
                                           : 0;
    const index frame = d_estimates.end();
    const double expected = d_frequency + d_drifted[frame] - d_drifted[frame - 1];
    double snr = 0;
    if (const auto guide = d_ridge.guide()) {
        const peak line = fit_line(*guide);
        const double frequency =
            (line.bin - static_cast<double>(d_bins) / 2) * bin_width() + d_drifted[frame];
        d_frequency =
            d_bins == d_fft.size() ? d_frequency + wrap(frequency - d_frequency) : frequency;
        snr = present ? line.snr : 0;
    }
    const bool steps = std::abs(wrap(d_frequency - expected)) > step_bins * bin_width();
    d_estimates.append(
        { d_frequency, snr, snr >= d_settings.clear_snr, present && can_lock && locked(), steps });
}

/// A line must stand above its neighbourhood too, or the top of coloured noise would pass for one.
double frequency_tracker::log_likelihood_at(index offset) const
{
    const index bin = d_ridge.bin(offset);
    const float* power = spectrum(offset);
    const auto sum_around = [&](index width) {
        const index count = std::min(width, d_bins);
        return kernels::sum(power + std::clamp<index>(bin - count / 2, 0, d_bins - count), count);
    };
    const float floor =
        (sum_around(neighbourhood) - sum_around(line_width)) / (neighbourhood - line_width);
    // On a raised floor the path is free to pick the highest bins, so the floor counts double.
    return power[bin] / std::max(2 * floor - 1.5F, 1.0F) - idle_score;
}

bool frequency_tracker::locked() const
{
    double log_likelihood = d_log_likelihood;
    for (index offset = 1; log_likelihood <= lock_log_likelihood && continues(offset - 1, offset);
         ++offset) {
        log_likelihood += log_likelihood_at(offset);
    }
    return log_likelihood > lock_log_likelihood;
}

const float* frequency_tracker::spectrum(index offset) const
{
    return d_spectra[d_settings.lag + offset].data();
}

frequency_tracker::peak frequency_tracker::peak_at(index offset) const
{
    // Under a Hann window, three magnitudes give a tone's place between bins exactly.
    const index bin = d_ridge.bin(offset);
    const float* power = spectrum(offset);
    const double below = std::sqrt(power[bin == 0 ? d_bins - 1 : bin - 1]);
    const double above = std::sqrt(power[bin == d_bins - 1 ? 0 : bin + 1]);
    const double shift = 2 * (above - below) / (below + 2 * std::sqrt(power[bin]) + above + tiny);
    return { static_cast<double>(bin) + shift, power[bin] + tiny };
}

/// Whether the line of one frame goes on, without a jump, in the frame next to it.
bool frequency_tracker::continues(index offset, index next) const
{
    if (std::abs(next) > d_settings.lag || d_ridge.bin(next) == ridge_finder::none) {
        return false;
    }
    const index move = std::abs(d_ridge.bin(next) - d_ridge.bin(offset));
    return std::min(move, d_bins - move) <= static_cast<index>(d_settings.move_costs.size());
}

/// The line's bin at a frame, from a straight line through as many frames around it as it needs.
frequency_tracker::peak frequency_tracker::fit_line(index centre) const
{
    const peak middle = peak_at(centre);
    const auto bins = static_cast<double>(d_bins);
    double weight = middle.snr;
    double frames = 1;
    double sum_t = 0;
    double sum_y = 0;
    double sum_ty = 0;
    double sum_tt = 4; // a prior against steep slopes, for a fit to few, weak frames
    std::array<bool, 2> open{ true, true };
    for (index distance = 1; weight < d_settings.wanted_snr && (open[0] || open[1]); ++distance) {
        for (const int side : { 0, 1 }) {
            const index step = side == 0 ? -1 : 1;
            const index offset = centre + step * distance;
            open[side] = open[side] && continues(offset - step, offset);
            if (open[side]) {
                const peak other = peak_at(offset);
                const auto t = static_cast<double>(offset - centre);
                const double y = bins * wrap((other.bin - middle.bin) / bins);
                ++frames;
                weight += other.snr;
                sum_t += other.snr * t;
                sum_y += other.snr * y;
                sum_ty += other.snr * t * y;
                sum_tt += other.snr * t * t;
            }
        }
    }
    const double shift = (sum_y * sum_tt - sum_ty * sum_t) / (weight * sum_tt - sum_t * sum_t);
    return { middle.bin + shift, weight / frames };
}

} // namespace gr::convcode::dsp
