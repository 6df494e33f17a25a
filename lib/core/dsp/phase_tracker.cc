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

/// The smoother follows a jump of less than this many cycles in the reach of the search for one.
constexpr double least_jump = 0.6;
/// Samples around a jump in which the front end may still be tuned for its other side.
constexpr index retuning_reach = 448;

} // namespace

phase_tracker::phase_tracker(const settings& settings)
    : d_settings(settings),
      d_trackers(settings.trackers.begin(), settings.trackers.end()),
      d_smoother(settings.narrowest, settings.widest),
      d_samples(settings.trackers.back().frame_size / 2),
      d_jump_reach(settings.trackers.size() > 1 ? 3 * settings.trackers.front().frame_size / 2 : 0),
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
        d_dechirper->forget_before(d_next_sample - d_step);
    }
    while ((d_is_coasting ? d_next_sample : d_followed) + d_step <= d_samples.end()) {
        if (!d_is_coasting) {
            follow_step();
        } else if (!coast(least_coasting_snr)) {
            stop_coasting();
        }
    }
    d_samples.forget_before(d_next_sample - (warm_up_steps + 3) * d_step);
    d_expected.forget_before((d_next_sample - d_step - 2 * retuning_reach) / expected_run - 1);
    d_smoother.run(d_residues, d_is_coasting ? unsure_samples() / d_settings.cell_size : 0);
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
    while (d_next_sample + batch + 4 * d_jump_reach <= known) {
        while (d_jump_reach > 0 && d_searched_to < d_next_sample + batch + 2 * d_jump_reach) {
            look_for_jump();
        }
        derotate_batch();
    }
    if (d_trackers.size() > 1) {
        measure_drift();
    }
    d_is_coasting = d_is_locked && d_followed % (steps_between_tries * d_step) == 0 &&
                    d_next_sample + d_step <= d_followed &&
                    jump_near(d_next_sample, d_step + retuning_reach) == nullptr &&
                    coast(coasting_snr);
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
    d_coasted_frequency = d_frequency = expected_near(d_next_sample + d_step / 2, d_frequency);
    add_course(d_step, true);
    d_next_sample += d_step;
    const double turned = std::arg(halves[1] * std::conj(halves[0])) / (2 * pi);
    d_frequency += coasting_gain * turned / (static_cast<double>(d_step) / 2);
    return true;
}

/// A step that was kept may end in what makes the next one fail. Then that end is taken back.
index phase_tracker::unsure_samples() const { return std::max(d_step / parts, batch); }

void phase_tracker::stop_coasting()
{
    d_next_sample -= unsure_samples();
    d_frequency = d_coasted_frequency;
    d_phase -= d_frequency * static_cast<double>(unsure_samples());
    d_course.take_back(d_next_sample / d_settings.cell_size);
    d_smoother.cells().take_back(d_next_sample / d_settings.cell_size);
    d_searched_to = d_next_sample;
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

/// The alias of a frequency that is nearest what is expected at a sample.
double phase_tracker::expected_near(index sample, double frequency) const
{
    if (d_expected.end() == 0) {
        return frequency;
    }
    sample = std::max<index>(sample, 0);
    const double swept = d_dechirper ? d_dechirper->at(d_next_sample).frequency : 0;
    return frequency + std::rint(d_expected[sample / expected_run] - swept - frequency);
}

void phase_tracker::look_for_jump()
{
    const index centre = d_searched_to += d_jump_reach;
    const frequency_tracker::estimate before = choose_estimate(centre - d_jump_reach);
    const frequency_tracker::estimate after = choose_estimate(centre + d_jump_reach);
    const double change = std::abs(wrap(after.frequency - before.frequency));
    if (before.snr == 0 || after.snr == 0 ||
        change * static_cast<double>(d_jump_reach) < least_jump ||
        jump_near(centre, 2 * d_jump_reach) != nullptr) {
        return;
    }
    const frequency_step guess{ 0, expected_near(centre - retuning_reach, before.frequency),
                                expected_near(centre + retuning_reach, after.frequency) };
    if (auto jump = locate_step(d_samples.at(centre), d_jump_reach, guess)) {
        jump->place += static_cast<double>(centre);
        d_jumps.push_back(*jump);
    }
}

const frequency_step* phase_tracker::jump_near(index sample, index reach) const
{
    const frequency_step* nearest = nullptr;
    auto least = static_cast<double>(reach);
    for (const frequency_step& jump : d_jumps) {
        if (const double distance = std::abs(jump.place - static_cast<double>(sample));
            distance < least) {
            nearest = &jump;
            least = distance;
        }
    }
    return nearest;
}

double phase_tracker::bend_at(double sample) const
{
    const auto size = static_cast<double>(d_settings.cell_size);
    const double start = std::floor(sample / size) * size;
    double bend = 0;
    for (const frequency_step& jump : d_jumps) {
        if (jump.place > start && jump.place < start + size) {
            bend += (jump.after - jump.before) *
                    (std::max(sample - jump.place, 0.0) -
                     (start + size - jump.place) * (sample - start) / size);
        }
    }
    return bend;
}

/// Writes the phase of the stretch whose first point is at `sample`, and adds it to the course.
void phase_tracker::follow_stretch(index sample, float* cycles)
{
    const index size = d_settings.cell_size;
    const index middle = sample + stretch / 2;
    const index first = sample - size / 2;
    const frequency_tracker::estimate line = choose_estimate(middle);
    const frequency_step* jump = jump_near(middle, d_jump_reach);
    const double place = jump != nullptr ? jump->place - static_cast<double>(first) : -1;
    const double frequency = jump == nullptr ? line.frequency
                             : place < 0     ? jump->after
                                             : jump->before;
    if (d_settings.trackers.front().max_frequency < 0.5) {
        d_frequency = frequency;
    } else {
        d_frequency += wrap(frequency - d_frequency);
        const frequency_step* near = jump_near(middle, retuning_reach);
        d_frequency = near == nullptr
                          ? expected_near(middle, d_frequency)
                          : d_frequency + std::rint((near->place < static_cast<double>(first)
                                                         ? near->after
                                                         : near->before) -
                                                    d_frequency);
    }
    fill_ramp(wrap(d_phase), wrap(d_frequency), stretch, cycles);
    add_course(stretch, line.locked);

    if (place >= 0 && place < stretch) {
        const double change = jump->after - jump->before;
        const auto gained = [&](index i) {
            return change * std::max(static_cast<double>(i) - place, 0.0);
        };
        for (index i = 0; i < stretch; ++i) {
            cycles[i] += static_cast<float>(gained(i));
        }
        for (index i = 0; i < stretch; i += size) {
            d_course[(sample + i) / size].phase += gained(i + size / 2);
        }
        d_phase += gained(stretch);
        d_frequency += change;
    }
}

void phase_tracker::derotate_batch()
{
    const index size = d_settings.cell_size;
    std::array<float, batch> cycles{};
    for (index first = 0; first < batch; first += stretch) {
        follow_stretch(d_next_sample + first, &cycles[first]);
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
    while (has_jumps() && d_jumps.front().place < static_cast<double>((place - 1) * cell_size() -
                                                                      retuning_reach - d_step)) {
        d_jumps.pop_front();
    }
}

} // namespace gr::convcode::dsp
