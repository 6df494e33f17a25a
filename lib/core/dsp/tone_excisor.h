// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <vector>

namespace gr::convcode::dsp {

/// Frequency-domain excision: cuts interfering tones out of the spectrum of a BPSK signal.
///
/// Idle data makes tones too. But BPSK's spectrum is symmetric about its carrier, so those come
/// in pairs, and only a tone without a mirror image is cut.
class tone_excisor
{
public:
    /// The carrier is within a few bins of the middle one.
    void run(split bins, index count);

private:
    std::vector<float> d_power;
};

} // namespace gr::convcode::dsp
