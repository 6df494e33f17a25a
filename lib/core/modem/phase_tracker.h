// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/line_follower.h"
#include "core/modem/phase_smoother.h"

namespace gr::convcode::modem {

/// Tracks the phase of a spectral line of unknown frequency: the job of a phase-locked loop, for
/// both the carrier and the symbol clock, but looking ahead as well as back.
///
/// It follows the line's frequency through a spectrogram, takes that out, and smooths the phase
/// that remains. With no feedback there is no pull-in time and no bandwidth to choose.
class phase_tracker
{
public:
    struct settings {
        line_follower::settings follower;
        index cell_size; ///< samples for each point of the track; even, and divides half a frame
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
    void derotate_hop(index hop, double from, double to);

    settings d_settings;
    index d_hop;
    line_follower d_follower;
    phase_smoother d_smoother;
    split_tape d_samples;
    tape<point> d_course; ///< what the frequency alone accounts for
    tape<double> d_residues;
    std::vector<float> d_cycles;
    split_array d_derotated;
    index d_frames = 0;
    double d_phase = 0;
};

} // namespace gr::convcode::modem
