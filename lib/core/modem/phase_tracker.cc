// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/phase_tracker.h"

#include "core/modem/pulse.h"

#include <array>
#include <functional>

namespace gr::convcode::modem {
namespace {

/// Samples over which the frequency is taken to be steady.
constexpr index stretch = 32;
/// Samples that are derotated at a time.
constexpr index batch = 4 * stretch;
/// Frames 4 times as long show a steady line 4 times as well. With less than this, it is not
/// steady.
constexpr double steady_gain = 2;
/// The same against a line that is not clear, whose strength is partly that of the noise it
/// follows.
constexpr double faint_gain = 1.3;
/// The drift is measured over this many halves of the longest frame.
constexpr index drift_steps = 9;

} // namespace

phase_tracker::phase_tracker(const settings& settings)
    : d_settings(settings),
      d_followers(settings.followers.begin(), settings.followers.end()),
      d_smoother(settings.narrowest, settings.widest),
      d_samples(settings.followers.back().frame_size / 2),
      d_derotated(batch),
      d_recent(drift_steps + 1)
{
}

void phase_tracker::run()
{
    // In fixed steps, because the drift measured in one is used in the next.
    line_follower& longest = d_followers.back();
    const index step = d_settings.followers.back().frame_size / 2;
    while (d_followed + step <= d_samples.end()) {
        d_followed += step;
        index known = d_followed;
        for (line_follower& follower : d_followers) {
            follower.run(d_samples, d_followed, &follower == &longest ? d_drift : 0);
            follower.forget_before(d_next_sample);
            known = std::min(known, follower.end());
        }
        while (d_next_sample + batch <= known) {
            derotate_batch();
        }
        if (d_followers.size() > 1) {
            measure_drift();
        }
    }
    d_samples.forget_before(std::min(d_next_sample - d_settings.cell_size, longest.first_needed()));
    d_smoother.run(d_residues);
}

/// The median slope, which passes over steps in frequency.
void phase_tracker::measure_drift()
{
    std::rotate(d_recent.begin(), d_recent.begin() + 1, d_recent.end());
    d_recent.back() = d_frequency;
    std::array<double, drift_steps> changes{};
    std::transform(d_recent.begin() + 1, d_recent.end(), d_recent.begin(), changes.begin(),
                   std::minus());
    std::nth_element(changes.begin(), changes.begin() + drift_steps / 2, changes.end());
    d_drift = 2 * changes[drift_steps / 2] * d_followers.back().bin_width();
}

line_follower::estimate phase_tracker::choose_estimate(index sample) const
{
    // Longer frames are more exact, but blur a change; so they may not overrule a clear line.
    line_follower::estimate choice;
    double tolerance = 0;
    bool locked = false;
    for (const line_follower& follower : d_followers) {
        const line_follower::estimate estimate = follower.at(sample);
        const bool steady = estimate.snr >= steady_gain * choice.snr &&
                            std::abs(wrap(estimate.frequency - choice.frequency)) < tolerance;
        if (choice.clear ? steady : estimate.snr >= faint_gain * choice.snr) {
            choice = estimate;
            tolerance = follower.bin_width() / 2;
        }
        locked = locked || estimate.locked;
    }
    choice.locked = locked;
    return choice;
}

void phase_tracker::derotate_batch()
{
    const index size = d_settings.cell_size;
    const bool circular = d_settings.followers.front().max_frequency >= 0.5;
    std::array<float, batch> cycles{};
    for (index first = 0; first < batch; first += stretch) {
        const line_follower::estimate line = choose_estimate(d_next_sample + first + stretch / 2);
        d_frequency = circular ? d_frequency + wrap(line.frequency - d_frequency) : line.frequency;
        fill_ramp(wrap(d_phase), wrap(d_frequency), stretch, &cycles[first]);
        const double advance = d_frequency * static_cast<double>(size);
        for (index sample = 0; sample < stretch; sample += size) {
            d_course.append({ d_phase + advance / 2, d_frequency, line.locked });
            d_phase += advance;
        }
    }
    const split derotated = d_derotated.data();
    kernels::derotate(d_samples.at(d_next_sample - size / 2), cycles.data(), batch, derotated);
    d_next_sample += batch;

    const split sums = d_smoother.cells().extend(batch / size);
    kernels::sum_runs(derotated.re, size, batch / size, sums.re);
    kernels::sum_runs(derotated.im, size, batch / size, sums.im);
}

phase_tracker::point phase_tracker::operator[](index place) const
{
    point result = d_course[place];
    result.phase += d_residues[place];
    return result;
}

void phase_tracker::forget_before(index place)
{
    d_course.forget_before(place);
    d_residues.forget_before(place);
}

} // namespace gr::convcode::modem
