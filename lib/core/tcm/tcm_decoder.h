// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/tcm/tcm_kernel.h"
#include "core/viterbi/window.h"
#include <gnuradio/convcode/tcm.h>

#include <optional>

namespace gr::convcode {

/// Symbols of a frame that carry no bits. Throws std::invalid_argument for tail-biting.
std::size_t tcm_tail_symbols(const tcm_code& code, termination ends);

/// The Viterbi decoder for a trellis-coded modulation. Immutable and safe to share.
///
/// A differential code is always decoded from an unknown state to an unknown state, because a
/// rotation changes both.
class tcm_decoder
{
public:
    /// The received symbols are `gain` times the points; without it, each window's mean power
    /// tells the gain. Points of one magnitude need none. Throws std::invalid_argument.
    tcm_decoder(tcm_code code, termination ends, std::optional<float> gain);

    const tcm_code& code() const { return d_code; }
    /// Throws std::invalid_argument if the symbols do not even hold the tail.
    std::size_t frame_bits(std::size_t frame_symbols) const;
    /// Decodes back-to-back frames, a byte a bit.
    void decode(const std::complex<float>* symbols,
                std::size_t frames,
                std::size_t frame_symbols,
                std::uint8_t* bits) const;

private:
    friend class tcm_stream;
    struct piece {
        window_shape shape;
        const std::complex<float>* symbols;
        std::uint32_t*
            words; ///< receives a word for each step of the payload, such as uncoded << k | input
    };
    struct workspace;

    /// Of a stream's symbols, those that find_step() looks at.
    static constexpr std::size_t telling_symbols = 512;

    /// Symbols to skip at the start of a stream, so that it begins with a step: 0 or 1.
    std::size_t find_step(const std::complex<float>* symbols, std::size_t count) const;
    /// What brings symbols to the size of the points.
    float scale_of(const std::complex<float>* symbols, std::size_t count) const;
    void decode_pieces(const std::vector<piece>& pieces) const;
    void load(const piece& loaded, std::size_t lane, workspace& space) const;
    void run_forward(const piece* pieces, std::size_t count, workspace& space) const;
    void trace_back(const piece* pieces, std::size_t count, workspace& space) const;
    /// Returns the last word, which is the next call's `previous`.
    std::uint32_t unpack(const std::uint32_t* words,
                         std::size_t count,
                         std::uint32_t previous,
                         std::uint8_t* bits) const;

    tcm_code d_code;
    bool d_is_stream;
    std::size_t d_tail_symbols;
    std::optional<float> d_gain;
    float d_mean_energy = 0;
    window_grid d_grid;
    tcm_plan d_plan;
};

} // namespace gr::convcode
