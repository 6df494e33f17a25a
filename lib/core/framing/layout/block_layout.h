// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/frame_layout.h"
#include "core/stages/plan/frame_variants.h"

#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

/// One variant of a frame that is sent behind an uncoded marker, and where each of its bits goes.
///
///     frames -> [frame] -> line bits -> [code or turbo] -> code bits -> [channel] -> sent bits
///
/// The encoder starts from state zero, as if it had taken zeros before. So `frame` has a marker of
/// zeros, which is never sent, and the code that serves continuous links decodes, rescues and
/// judges a block too. The real marker is among the bits that `channel` adds.
struct block_layout {
    /// The length of that marker of zeros. It is longer than any encoder's memory.
    static constexpr std::size_t lead_bits = 32;

    block_layout(const frame_variants& variants, frame_variant variant);

    frame_layout frame;
    std::optional<scheme> code;
    std::optional<turbo_code> turbo;
    bit_map channel;
    /// The sent bits that are known: those of the marker, and then the rest, such as a length word.
    std::vector<std::uint32_t> header_places;
    std::size_t marker_bits;

    /// The bits that the encoder takes.
    std::size_t body_bits() const { return frame.line_bits() - lead_bits; }
    std::int64_t span() const { return static_cast<std::int64_t>(channel.size()); }
    /// Whether the encoder keeps its state from block to block.
    bool runs_on() const { return code && code->termination() == termination::stream; }

    /// Takes frame.frames() frames. `state` is that of an encoder that runs on.
    bit_string encode(const std::uint8_t* data, std::uint32_t& state) const;

private:
    block_layout(const stage_list& stages, std::size_t frame_size);
};

} // namespace gr::convcode
