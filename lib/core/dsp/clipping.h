// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <optional>

namespace gr::convcode::dsp {

/// Tells whether a radio's converter clips, from the start of each 4096 IQ samples.
class clip_detector
{
public:
    /// Takes (I, Q) pairs, and returns how many of them came before it first saw clipping.
    index push(const float* samples, index count);
    bool has_clipped() const { return d_has_clipped; }

private:
    std::vector<float> d_values;
    index d_samples = 0;
    bool d_has_clipped = false;
};

/// Clipping pushes IQ into four corners that do not turn with the carrier. So its fourth power has
/// a line at the radio's own frequency, which can be stronger than that of the carrier.
class clipping_canceller
{
public:
    /// Subtracts that line from a block of the fourth power, unless it is the only one. `frequency`
    /// is the radio's own, in cycles a sample. Each block has the same size, a power of two.
    void run(split samples, index size, double frequency);

private:
    std::optional<fft> d_fft;
};

} // namespace gr::convcode::dsp
