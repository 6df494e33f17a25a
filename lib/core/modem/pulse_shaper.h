// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/tape.h"
#include "core/modem/waveform.h"

#include <cstdint>
#include <vector>

namespace gr::convcode::modem {

/// Turns code bits into root-raised-cosine samples of mean power 1, at any ratio of the rates.
class pulse_shaper
{
public:
    /// Symbols from the start of a pulse to its centre, and from there to its end.
    static constexpr index half_span = 8;

    explicit pulse_shaper(const waveform& waveform);

    /// Takes bits, one a byte. QPSK pairs them as (I, Q).
    void push(const std::uint8_t* bits, index count);
    /// Ends the stream: pads an odd QPSK bit with 0 and lets the last pulses die away.
    void finish();

    index available() const;
    /// Writes `count` samples, at most available(): (I, Q) pairs, or single floats for nrz.
    void pop(float* samples, index count);

    /// How many samples are yet to be popped before the centre of the pulse that carries a bit.
    index samples_until(index bit) const;

private:
    waveform d_waveform;
    std::vector<float> d_taps;        ///< a row for each fraction of a symbol
    std::vector<tape<float>> d_rails; ///< the symbols of I and, for QPSK, of Q
    index d_bits = 0;
    index d_samples = 0;
};

} // namespace gr::convcode::modem
