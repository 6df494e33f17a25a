// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/line_follower.h"
#include "core/modem/phase_smoother.h"

namespace gr::convcode::modem {

/// Tracks the phase of a spectral line of unknown frequency: the job of a phase-locked loop, for
/// both the carrier and the symbol clock, but looking ahead as well as back.
///
/// It follows the line's frequency through a spectrogram, takes that out, and smooths the phase
/// that remains. Spectrograms of several frame lengths compete: long frames find a weak line,
/// short ones keep up with a fast one. With no feedback there is no pull-in time and no bandwidth
/// to choose.
class phase_tracker
{
public:
    struct settings {
        std::vector<line_follower::settings> followers; ///< each with frames 4 times the last's
        index cell_size; ///< samples for each point of the track; even, and divides 32
        int narrowest;   ///< see phase_smoother
        int widest;
    };

    /// The line at sample `cell_size` times the point's place.
    struct point {
        double phase = 0;     ///< in cycles, unwrapped
        double frequency = 0; ///< in cycles a sample
        bool locked = false;
    };

    explicit phase_tracker(const settings& settings);

    /// Room for `count` more samples of the line, which the caller fills before run().
    split extend(index count) { return d_samples.extend(count); }
    void run();

    /// How many points are known.
    index end() const { return d_residues.end(); }
    point operator[](index place) const;
    void forget_before(index place);

private:
    line_follower::estimate choose_estimate(index sample) const;
    void derotate_batch();
    void measure_drift();

    settings d_settings;
    std::vector<line_follower> d_followers;
    phase_smoother d_smoother;
    split_tape d_samples;
    tape<point> d_course; ///< what the frequency alone accounts for
    tape<double> d_residues;

    split_array d_derotated;
    index d_next_sample = 0;
    double d_frequency = 0;
    index d_followed = 0;
    std::vector<double> d_recent; ///< the frequency after each of the last steps, oldest first
    double d_drift = 0;
    double d_phase = 0;
};

} // namespace gr::convcode::modem
