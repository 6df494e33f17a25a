// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/bcjr_stream.h"

namespace gr::convcode {

constexpr std::size_t max_soft_frame_bits = std::size_t{ 1 } << 24;

/// BCJR for symbols and priors that arrive apart, in pieces of any size: one endless stream, or
/// frames of a fixed length back to back.
class soft_stream
{
public:
    /// `frame_bits` is 0 for an endless stream. Throws std::invalid_argument.
    soft_stream(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors);

    void add_symbols(const float* symbols, std::size_t count);
    void add_priors(const float* priors, std::size_t count);
    /// Whether priors, and not symbols, hold up the decoding.
    bool lacks_priors() const;
    /// Appends to `llrs` all that can be decided now.
    void decode(std::vector<float>& llrs);
    /// Appends the rest, with the complete steps of a frame cut short, and starts afresh.
    void finish(std::vector<float>& llrs);
    /// The first bit of the step of this symbol; for a tail, the last bit of its frame.
    std::uint64_t bit_of(std::uint64_t symbol) const;

private:
    std::size_t bits_with_symbols() const;
    /// Those that have their priors too.
    std::size_t bits_ready() const;
    void decode_steps(std::vector<float>& llrs);
    soft_frame held(std::size_t first_symbol, std::size_t symbols, std::size_t first_bit) const;

    bcjr d_decoder;
    bcjr_stream d_stream; ///< for a frame cut short, too
    std::size_t d_frame_bits;
    float d_scale;
    bool d_has_priors;
    std::vector<float> d_symbols;
    std::vector<float> d_priors;
};

} // namespace gr::convcode
