// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/modulation.h"

#include <cstdint>
#include <vector>

namespace gr::convcode::modem {

/// Turns code bits into root-raised-cosine samples of mean power 1, at any ratio of the rates.
class pulse_shaper : public modulator
{
public:
    /// Symbols from the start of a pulse to its centre, and from there to its end.
    static constexpr index half_span = 8;

    /// With two bits a symbol, the first goes to I and the second to Q. With one, Q is 0 in `iq`
    /// and left out otherwise. Q is sent `q_delay` symbols late.
    pulse_shaper(const waveform& waveform, bool iq, double q_delay = 0);

    void push(const std::uint8_t* bits, index count) override;
    void finish() override;
    index available() const override;
    void pop(float* samples, index count) override;
    index sample_of(index bit) const override;

private:
    waveform d_waveform;
    bool d_pads_q;
    double d_q_delay;
    std::vector<float> d_taps;           ///< a row for each fraction of a symbol
    std::vector<history<float>> d_rails; ///< the symbols of I and, for QPSK, of Q
    index d_bits = 0;
    index d_samples = 0;
};

} // namespace gr::convcode::modem
