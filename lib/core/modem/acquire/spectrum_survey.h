// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/conditioner.h"
#include "core/dsp/fft.h"
#include "core/modem/acquire/carrier_scorer.h"
#include "core/modem/waveform.h"

#include <vector>

namespace gr::convcode::modem {

/// Lists the places in the whole band of an IQ stream where a signal may be, block by block, from
/// the mean of many spectra (Welch's method).
class spectrum_survey
{
public:
    struct peak {
        double frequency; ///< in symbol rates
        float strength;   ///< against its surroundings
    };

    /// It looks for residual carriers if `sign` is a line, and otherwise for lobes.
    spectrum_survey(const waveform& waveform, carrier_sign sign);

    index block_samples() const { return d_frames_per_block * d_fft.size(); }

    /// Takes (I, Q) pairs, and appends the peaks of each block that is complete.
    void push(const float* samples, index count, std::vector<std::vector<peak>>& blocks);
    void finish(std::vector<std::vector<peak>>& blocks);

private:
    void add_frames(std::vector<std::vector<peak>>& blocks);
    std::vector<peak> conclude();
    std::vector<float> lobe_strengths(index frames) const;
    std::vector<float> line_strengths(index frames) const;

    bool d_seeks_lines;
    fft d_fft;
    double d_bins_per_symbol_rate;
    index d_frames_per_block;
    conditioner d_conditioner;
    split_history d_samples;
    std::vector<float> d_window;
    split_array d_windowed;
    split_array d_spectrum;
    std::vector<float> d_frame_power;
    std::vector<float> d_power; ///< summed over the block so far
    index d_frames = 0;
};

} // namespace gr::convcode::modem
