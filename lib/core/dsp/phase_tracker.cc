// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/phase_tracker.h"

#include "core/dsp/pulse.h"

#include <array>
#include <functional>

namespace gr::convcode::dsp {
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
/// Now and then noise reaches this in a frame or two. That must not pull a locked line away.
constexpr double chance_snr = 22;

/// The drift is measured over this many halves of the longest frame.
constexpr index drift_steps = 9;

/// A step is judged by the sums of this many parts.
constexpr index parts = 4;
/// The least signal-to-noise ratio of each sum with which coasting starts, and goes on.
constexpr float coasting_snr = 40;
constexpr float least_coasting_snr = 20;
/// The share of their magnitudes to which the sums must add up: 1/6 cycle of drift over a step.
constexpr float least_coherence = 0.95F;
/// The share of a step's frequency error that is corrected.
constexpr double coasting_gain = 0.25;
constexpr index steps_between_tries = 8;
/// Steps before the failed one with which the spectrograms start again.
constexpr index warm_up_steps = 2;

} // namespace

phase_tracker::phase_tracker(const settings& settings)
    : d_settings(settings),
      d_trackers(settings.trackers.begin(), settings.trackers.end()),
      d_smoother(settings.narrowest, settings.widest),
      d_samples(settings.trackers.back().frame_size / 2),
      d_step(settings.trackers.back().frame_size / 2),
      d_derotated(d_step),
      d_cells(d_step / settings.cell_size),
      d_recent(drift_steps + 1)
{
    if (settings.max_drift > 0 && dechirper::is_needed(settings.chirp_frame, settings.max_drift)) {
        d_dechirper.emplace(settings.chirp_frame, settings.max_drift);
    }
}

void phase_tracker::run()
{
    if (d_dechirper) {
        d_dechirper->run(d_samples);
        d_dechirper->forget_before(d_next_sample);
    }
    while ((d_is_coasting ? d_next_sample : d_followed) + d_step <= d_samples.end()) {
        if (!d_is_coasting) {
            follow_step();
        } else if (!coast(least_coasting_snr)) {
            stop_coasting();
        }
    }
    d_samples.forget_before(d_next_sample - (warm_up_steps + 2) * d_step);
    d_smoother.run(d_residues);
}

/// In fixed steps, because the drift measured in one is used in the next.
void phase_tracker::follow_step()
{
    d_followed += d_step;
    index known = d_followed;
    for (frequency_tracker& tracker : d_trackers) {
        tracker.run(d_samples, d_followed, &tracker == &d_trackers.back() ? d_drift : 0);
        tracker.forget_before(d_next_sample);
        known = std::min(known, tracker.end());
    }
    while (d_next_sample + batch <= known) {
        derotate_batch();
    }
    if (d_trackers.size() > 1) {
        measure_drift();
    }
    d_is_coasting = d_is_locked && d_followed % (steps_between_tries * d_step) == 0 &&
                    d_next_sample + d_step <= d_followed && coast(coasting_snr);
}

/// Takes the next step at the present frequency, unless that does not suit it.
bool phase_tracker::coast(float least_snr)
{
    const index size = d_settings.cell_size;
    const index cells = d_step / size;
    const split derotated = d_derotated.data();
    const split sums = d_cells.data();
    kernels::mix(d_samples.at(d_next_sample - size / 2), wrap(d_phase), wrap(d_frequency), d_step,
                 derotated);
    kernels::sum_runs(derotated.re, size, cells, sums.re);
    kernels::sum_runs(derotated.im, size, cells, sums.im);

    const float energy = kernels::dot(derotated.re, derotated.re, d_step) +
                         kernels::dot(derotated.im, derotated.im, d_step);
    std::array<std::complex<float>, 2> halves{};
    float magnitudes = 0;
    for (index part = 0; part < parts; ++part) {
        const split first = sums + part * cells / parts;
        const std::complex sum(kernels::sum(first.re, cells / parts),
                               kernels::sum(first.im, cells / parts));
        if (!(std::norm(sum) > least_snr * energy / parts)) {
            return false;
        }
        halves[2 * part / parts] += sum;
        magnitudes += std::sqrt(std::norm(sum));
    }
    if (std::sqrt(std::norm(halves[0] + halves[1])) < least_coherence * magnitudes) {
        return false;
    }

    copy(sums, cells, d_smoother.cells().extend(cells));
    add_course(d_step, true);
    d_next_sample += d_step;
    const double turned = std::arg(halves[1] * std::conj(halves[0])) / (2 * pi);
    d_frequency += coasting_gain * turned / (static_cast<double>(d_step) / 2);
    return true;
}

void phase_tracker::stop_coasting()
{
    d_is_coasting = d_is_locked = false;
    d_followed = std::max<index>(d_next_sample / d_step - warm_up_steps, 0) * d_step;
    for (frequency_tracker& tracker : d_trackers) {
        tracker.restart(d_followed, d_frequency);
    }
    std::fill(d_recent.begin(), d_recent.end(), d_frequency);
    d_drift = 0;
}

void phase_tracker::add_course(index samples, bool locked)
{
    const index cells = samples / d_settings.cell_size;
    const double advance = d_frequency * static_cast<double>(d_settings.cell_size);
    point* points = d_course.extend(cells);
    for (int cell = 0; cell < static_cast<int>(cells); ++cell) {
        points[cell] = { d_phase + advance * (cell + 0.5), d_frequency, locked };
    }
    for (index cell = 0; d_dechirper && cell < cells; ++cell) {
        const dechirper::sweep swept =
            d_dechirper->at((d_course.end() - cells + cell) * d_settings.cell_size);
        points[cell].phase += swept.phase;
        points[cell].frequency += swept.frequency;
    }
    d_phase += advance * static_cast<double>(cells);
    d_is_locked = locked;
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
    d_drift = 2 * changes[drift_steps / 2] * d_trackers.back().bin_width();
}

frequency_tracker::estimate phase_tracker::choose_estimate(index sample) const
{
    // Longer frames are more exact, but blur a change; so they may not overrule a clear line.
    frequency_tracker::estimate choice;
    double tolerance = 0;
    bool locked = false;
    const frequency_tracker::estimate longest = d_trackers.back().at(sample);
    for (const frequency_tracker& tracker : d_trackers) {
        const frequency_tracker::estimate estimate = tracker.at(sample);
        if (longest.locked && !estimate.locked && estimate.snr < chance_snr &&
            std::abs(wrap(estimate.frequency - longest.frequency)) > 4 * tracker.bin_width()) {
            continue;
        }
        const bool steady = estimate.snr >= steady_gain * choice.snr &&
                            std::abs(wrap(estimate.frequency - choice.frequency)) < tolerance;
        if (choice.clear ? steady : estimate.snr >= faint_gain * choice.snr) {
            choice = estimate;
            tolerance = tracker.bin_width() / 2;
        }
        locked = locked || estimate.locked;
    }
    choice.locked = locked;
    return choice;
}

void phase_tracker::derotate_batch()
{
    const index size = d_settings.cell_size;
    const bool circular = d_settings.trackers.front().max_frequency >= 0.5;
    std::array<float, batch> cycles{};
    for (index first = 0; first < batch; first += stretch) {
        const frequency_tracker::estimate line =
            choose_estimate(d_next_sample + first + stretch / 2);
        d_frequency = circular ? d_frequency + wrap(line.frequency - d_frequency) : line.frequency;
        fill_ramp(wrap(d_phase), wrap(d_frequency), stretch, &cycles[first]);
        add_course(stretch, line.locked);
    }
    const split derotated = d_derotated.data();
    kernels::derotate(d_samples.at(d_next_sample - size / 2), cycles.data(), batch, derotated);
    d_next_sample += batch;

    const split sums = d_smoother.cells().extend(batch / size);
    kernels::sum_runs(derotated.re, size, batch / size, sums.re);
    kernels::sum_runs(derotated.im, size, batch / size, sums.im);
}

void phase_tracker::forget_before(index place)
{
    d_course.forget_before(place);
    d_residues.forget_before(place);
}

} // namespace gr::convcode::dsp
