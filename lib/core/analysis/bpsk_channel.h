// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/analysis/random_source.h"

namespace gr::convcode {

/// BPSK of amplitude 1 in white Gaussian noise, and the receiver's quantiser.
class bpsk_channel
{
public:
    static constexpr int unquantised = 0;
    static constexpr int max_decision_bits = 8;

    /// `decision_bits` is `unquantised`, 1 for hard decisions, or up to max_decision_bits.
    /// Throws std::invalid_argument otherwise, or if `sigma` is not positive and finite.
    bpsk_channel(float sigma, int decision_bits);

    /// Writes a soft symbol for each code bit. Hard decisions are -1 and +1.
    void send(const random_frame& frame,
              const std::uint8_t* code_bits,
              std::size_t count,
              float* symbols) const;

private:
    void quantise(float* symbols, std::size_t count) const;

    float d_sigma;
    int d_decision_bits;
};

} // namespace gr::convcode
