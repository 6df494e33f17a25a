// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_decoder.h"

namespace gr::convcode {

/// In nats: what the channel's phase pays to flip.
constexpr float flip_cost = 10;

/// The symbols of some bits of a frame, on which rival guesses at those bits are compared.
///
/// Without symbols that can be read so, the first pass's bits stand in for them.
class frame_stretch
{
public:
    /// Where the channel is known to be upright.
    enum class anchor { after, before };

    frame_stretch(const frame_decoder& decoder,
                  const frame_view& frame,
                  const frame_fit& fit,
                  std::size_t first,
                  std::size_t count,
                  anchor upright = anchor::before);

    bool has_symbols() const { return d_has_symbols; }
    const bit_string& received() const { return d_received; }

    /// The log-likelihood that these bits were sent, over that of silence. It is that of the best
    /// path through four states of the channel: upright, flipped, silent, and noise alone. Where
    /// the signal has faded, all guesses score alike.
    float score(const bit_string& bits) const;
    /// For each symbol, as in misfit.h. Those that depend on earlier bits are 0.
    std::vector<float> agreements(const bit_string& bits) const;
    /// In nats: by how much the `agreements` of `count` bits, from `first` on, favour those bits
    /// over both random ones and silence.
    double
    support(const std::vector<float>& agreements, std::size_t first, std::size_t count) const;
    /// How many earlier bits a symbol depends on.
    std::size_t memory() const { return d_code != nullptr ? d_code->memory() : 0; }

private:
    bit_string d_received;
    anchor d_upright;
    bool d_has_symbols;
    const code* d_code = nullptr;
    std::vector<float> d_llrs;
    float d_clean_llr;
};

} // namespace gr::convcode
