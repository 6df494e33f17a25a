// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/dechirper.h"
#include "core/dsp/frequency_step.h"
#include "core/dsp/frequency_tracker.h"
#include "core/dsp/phase_smoother.h"

#include <deque>

namespace gr::convcode::dsp {

/// Tracks the phase of a spectral line of unknown frequency: the job of a phase-locked loop, for
/// both the carrier and the symbol clock, but looking ahead as well as back.
///
/// It follows the line's frequency through a spectrogram, takes that out, and smooths the phase
/// that remains. Spectrograms of several frame lengths compete: long frames find a weak line,
/// short ones keep up with a fast one. With no feedback there is no pull-in time and no bandwidth
/// to choose.
///
/// A strong and steady line needs no spectrograms. It *coasts*: each step is derotated at the
/// frequency of the last, and kept if it then adds up in phase. If not, the spectrograms start
/// again from before that step.
///
/// Where the frequency jumps, the spectrograms blur the place, so it is found from the samples.
class phase_tracker
{
public:
    struct settings {
        std::vector<frequency_tracker::settings> trackers; ///< each with frames 4 times the last's
        index cell_size = 0; ///< samples for each point of the track; even, and divides 32
        int narrowest = 0;   ///< see phase_smoother
        int widest = 0;
        /// In cycles per sample squared, and the frames in which a dechirper looks for that.
        double max_drift = 0;
        index chirp_frame = 0;
    };

    /// The line at sample `cell_size` times the point's place.
    struct point {
        double phase = 0;     ///< in cycles, unwrapped
        double frequency = 0; ///< in cycles a sample
        bool locked = false;
    };

    explicit phase_tracker(const settings& settings);

    /// Room for `count` more samples of the line, which the caller fills before run().
    split extend(index count)
    {
        return d_dechirper ? d_dechirper->extend(count) : d_samples.extend(count);
    }
    /// A sampled line gives its frequency only up to whole cycles a sample. This says roughly which
    /// is meant, in the next `expected_run` samples.
    void expect(double frequency) { d_expected.append(frequency); }
    static constexpr index expected_run = 128;
    void run();

    index cell_size() const { return d_settings.cell_size; }
    /// How many points are known.
    index end() const { return d_residues.end(); }
    point operator[](index place) const
    {
        point result = d_course[place];
        result.phase += d_residues[place];
        return result;
    }
    /// The same between points, at a sample before the last.
    double phase_at(double sample) const
    {
        const double cells = sample / static_cast<double>(d_settings.cell_size);
        const auto cell = static_cast<index>(cells);
        const double from = (*this)[cell].phase;
        return from + (cells - static_cast<double>(cell)) * ((*this)[cell + 1].phase - from) +
               (has_jumps() ? bend_at(sample) : 0);
    }
    /// Whether the phase may be far from straight between two points, and by how much it is.
    bool has_jumps() const { return !d_jumps.empty(); }
    double bend_at(double sample) const;

    void forget_before(index place);

private:
    frequency_tracker::estimate choose_estimate(index sample) const;
    void follow_step();
    bool coast(float least_snr);
    index unsure_samples() const;
    void stop_coasting();
    void look_for_jump();
    double expected_near(index sample, double frequency) const;
    const frequency_step* jump_near(index sample, index reach) const;
    void derotate_batch();
    void follow_stretch(index sample, float* cycles);
    void add_course(index samples, bool locked);
    void measure_drift();

    settings d_settings;
    std::vector<frequency_tracker> d_trackers;
    phase_smoother d_smoother;
    std::optional<dechirper> d_dechirper;
    split_history d_samples;
    history<point> d_course; ///< what the frequency alone accounts for
    history<double> d_residues;
    history<double> d_expected;
    std::deque<frequency_step> d_jumps;
    index d_jump_reach;      ///< samples to each side from which a jump is located; 0 for none
    index d_searched_to = 0; ///< for jumps

    index d_step; ///< half of the longest frame
    split_array d_derotated;
    split_array d_cells;
    bool d_is_coasting = false;
    bool d_is_locked = false;
    index d_next_sample = 0;
    double d_frequency = 0;
    index d_followed = 0;
    std::vector<double> d_recent; ///< the frequency after each of the last steps, oldest first
    double d_drift = 0;
    double d_phase = 0;
    double d_coasted_frequency = 0;
};

} // namespace gr::convcode::dsp
