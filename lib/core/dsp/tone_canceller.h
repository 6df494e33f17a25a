// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <vector>

namespace gr::convcode::dsp {

/// Subtracts interfering tones from the spectrum of a PSK signal, one frame at a time.
///
/// Idle data makes tones too, and they must stay. They take the place of the signal's smooth
/// spectrum, where an interferer adds to it. And those of BPSK come in pairs around the carrier.
class tone_canceller
{
public:
    /// In symbol rates, how far to each side it must see: to beyond the signal's skirts.
    static constexpr double reach = 0.85;

    /// `is_symmetric`: the signal's spectrum mirrors about its carrier, as that of BPSK does.
    tone_canceller(double bins_per_symbol_rate, bool is_symmetric);

    /// `half` bins lie to each side of `centre`, which is within a few bins of the carrier.
    void run(split centre, index half);

private:
    float mean_power(index first, index end) const;
    bool has_mirror_image(index bin, float power) const;
    bool is_added_to_signal(index bin, float power) const;

    double d_bins_per_symbol_rate;
    bool d_is_symmetric;
    int d_streak = 0;           ///< rises with each frame whose first tone was added to a signal
    std::vector<float> d_power; ///< of the bins within reach; a bin counts from their middle
};

} // namespace gr::convcode::dsp
