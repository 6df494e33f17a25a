// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <vector>

namespace gr::convcode::dsp {

/// Subtracts mains hum from audio: the lines at multiples of 50 and 60 Hz.
///
/// Half-overlapping frames are transformed under a Hann window. The bins of each line that stands
/// out are transformed back, and these add up to the hum. Audio without hum is left as it is.
class hum_canceller
{
public:
    /// Whether hum can be told from the data at these rates, in hertz.
    static bool suits(double sample_rate, double symbol_rate);

    hum_canceller(double sample_rate, double symbol_rate);

    /// Moves the real parts on, up to a frame late.
    void run(split_history& input, split_history& output);

private:
    bool keep_lines();

    double d_bins_per_hertz;
    double d_highest; ///< in hertz
    fft d_fft;
    index d_hop;
    std::vector<float> d_window;
    split_array d_frame;
    split_array d_spectrum;
    std::vector<float> d_power;
    std::vector<float> d_overlap; ///< the hum of the last frame's second half
    bool d_has_hummed = false;
    index d_frames = 0;
};

} // namespace gr::convcode::dsp
