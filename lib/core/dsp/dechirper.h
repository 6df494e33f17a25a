// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/dsp/ridge_finder.h"

#include <vector>

namespace gr::convcode::dsp {

/// Takes most of a fast Doppler sweep out of a spectral line, so that long frames can find it.
///
/// Each frame is tried against a bank of chirps, and the one that leaves the sharpest line wins.
/// A ridge_finder joins the frames' verdicts. What is left is up to half the bank's spacing.
class dechirper
{
public:
    /// What was taken out at one sample, in cycles and cycles per sample.
    struct sweep {
        double phase = 0;
        double frequency = 0;
        double drift = 0;

        sweep after(double samples) const
        {
            return { phase + (frequency + drift * samples / 2) * samples,
                     frequency + drift * samples, drift };
        }
    };

    /// Whether a drift, in cycles per sample squared, smears a frame.
    static bool is_needed(index frame_size, double max_drift);

    dechirper(index frame_size, double max_drift);

    split extend(index count) { return d_input.extend(count); }
    void run(split_history& output);

    /// For a sample that has been put out.
    sweep at(index sample) const;
    void forget_before(index sample) { d_sweeps.forget_before(sample / d_fft.size()); }

private:
    float sharpness(split frame, index chirp);
    void score_frame(split frame);
    void pass_frame(split_history& output);

    fft d_fft;
    double d_spacing;
    index d_steady; ///< the chirp of no drift, which is the middle one
    ridge_finder d_ridge;
    split_history d_input;
    split_array d_work;
    split_array d_spectrum;
    std::vector<float> d_values;
    std::vector<float> d_scores;
    index d_strong = ridge_finder::none; ///< the chirp under which the last frame was clear
    index d_chirp;
    index d_frames = 0;
    index d_frames_since_line = 0;
    history<sweep> d_sweeps; ///< at the start of each frame
    sweep d_next;
};

} // namespace gr::convcode::dsp
