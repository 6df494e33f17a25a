// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <vector>

namespace gr::convcode::dsp {

/// Lowers the rate of a heavily oversampled signal with a triangular filter.
///
/// Output j is centred on input j * factor. With 16 samples a symbol left, what would alias onto
/// the signal is more than 40 dB down.
class decimator
{
public:
    explicit decimator(index factor);

    index factor() const { return d_factor; }

    /// Room for `count` more samples, which the caller fills before run().
    split extend(index count) { return d_input.extend(count); }
    void run(split_history& output);

private:
    index d_factor;
    std::vector<float> d_taps;
    split_history d_input;
    index d_centre = 0;
};

} // namespace gr::convcode::dsp
