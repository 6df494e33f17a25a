// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/dechirper.h"

#include "core/dsp/pulse.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode::dsp {
namespace {

/// In bins swept per frame. Halfway between two chirps, a line loses 0.5 dB.
constexpr double spacing_bins = 3;
constexpr index most_chirps_each_way = 40;

constexpr index lag = 4;
/// A score is a frame's strongest bin over the mean, less what noise reaches: ln(bins).
constexpr float idle_chirp_score = 3;
constexpr float chirp_entry_cost = 12;
/// Keeps a weak line that is steady from being swept by chance.
constexpr float steady_bonus = 1.5F;
/// From here on, only the chirps next to the last frame's are tried.
constexpr float strong_score = 20;
constexpr float ratio_weight = 15;
/// The sweep goes on through a fade of this many frames.
constexpr index longest_fade = 16;

double spacing_for(index frame_size)
{
    return spacing_bins / static_cast<double>(frame_size * frame_size);
}

} // namespace

bool dechirper::is_needed(index frame_size, double max_drift)
{
    return std::llround(max_drift / spacing_for(frame_size)) > 0;
}

dechirper::dechirper(index frame_size, double max_drift)
    : d_fft(frame_size),
      d_spacing(spacing_for(frame_size)),
      d_steady(std::min<index>(std::llround(max_drift / d_spacing), most_chirps_each_way)),
      d_ridge({ 2 * d_steady + 1, false, lag, idle_chirp_score, chirp_entry_cost, { 5, 10, 12 } }),
      d_work(frame_size),
      d_spectrum(frame_size),
      d_values(frame_size),
      d_scores(2 * d_steady + 1),
      d_chirp(d_steady)
{
}

void dechirper::run(split_history& output)
{
    while ((d_frames + 1) * d_fft.size() <= d_input.end()) {
        score_frame(d_input.at(d_frames * d_fft.size()));
        if (++d_frames > lag) {
            pass_frame(output);
        }
    }
    d_input.forget_before(d_sweeps.end() * d_fft.size());
}

dechirper::sweep dechirper::at(index sample) const
{
    return d_sweeps[sample / d_fft.size()].after(static_cast<double>(sample % d_fft.size()));
}

float dechirper::sharpness(split frame, index chirp)
{
    const auto size = static_cast<int>(d_fft.size());
    const auto half_drift =
        static_cast<float>(d_spacing * static_cast<double>(chirp - d_steady) / 2);
    for (int i = 0, time = -size / 2; i < size; ++i, ++time) {
        d_values[i] = half_drift * static_cast<float>(time) * static_cast<float>(time);
    }
    kernels::derotate(frame, d_values.data(), size, d_work.data());
    d_fft.forward(d_work.data(), d_spectrum.data());
    kernels::power(d_spectrum.data(), size, d_values.data());

    // A line between two bins is in both.
    const index peak = kernels::place_of_maximum(d_values.data(), size);
    const float beside = std::max(d_values[(peak + 1) % size], d_values[(peak + size - 1) % size]);
    const float mean = kernels::sum(d_values.data(), size) / static_cast<float>(size) + tiny;
    return (d_values[peak] + beside / 2) / mean - std::log(2.0F * static_cast<float>(size));
}

void dechirper::score_frame(split frame)
{
    const auto chirps = static_cast<index>(d_scores.size());
    const auto score = [&](index first, index end) {
        std::fill(d_scores.begin(), d_scores.end(), 0.0F);
        for (index chirp = std::max<index>(first, 0); chirp < std::min(end, chirps); ++chirp) {
            d_scores[chirp] = sharpness(frame, chirp);
        }
        const index best = kernels::place_of_maximum(d_scores.data(), chirps);
        return d_scores[best] > strong_score ? best : ridge_finder::none;
    };
    if (d_strong == ridge_finder::none || score(d_strong - 1, d_strong + 2) != d_strong) {
        d_strong = score(0, chirps);
    }
    // A strong line that is short, or steps, is a little sharper under some chirp by chance. So
    // only the ratio of high scores counts.
    for (float& each : d_scores) {
        each = each > strong_score ? strong_score + ratio_weight * std::log(each / strong_score)
                                   : each;
    }
    d_scores[d_steady] += steady_bonus;
    d_ridge.push(d_scores.data());
}

void dechirper::pass_frame(split_history& output)
{
    if (const auto guide = d_ridge.guide()) {
        d_chirp = d_ridge.bin(*guide);
        d_frames_since_line = 0;
    } else if (++d_frames_since_line > longest_fade) {
        d_chirp = d_steady;
    }
    d_next.drift = d_spacing * static_cast<double>(d_chirp - d_steady);

    const index size = d_fft.size();
    const sweep start{ wrap(d_next.phase), wrap(d_next.frequency), d_next.drift };
    for (int i = 0; i < static_cast<int>(size); ++i) {
        d_values[i] = static_cast<float>(start.after(i).phase);
    }
    kernels::derotate(d_input.at(d_sweeps.end() * size), d_values.data(), size,
                      output.extend(size));
    d_sweeps.append(d_next);
    d_next = d_next.after(static_cast<double>(size));
}

} // namespace gr::convcode::dsp
