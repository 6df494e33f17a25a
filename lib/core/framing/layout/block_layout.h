// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/block_code.h"

namespace gr::convcode {

/// One size of frame in block framing, and where each of its bits is sent.
///
///     | marker | length word | code symbols, interleaved |
///
/// If the marker is *spread*, the interleaver covers all three.
struct block_layout {
    int frame_size = 0;
    std::size_t marker_bits = 0;
    byte_string header; ///< the bits of the marker, and then of the length word
    std::vector<std::int64_t> header_places;
    std::vector<std::int64_t> symbol_places;
    std::int64_t span = 0;
    std::unique_ptr<block_code> code;

    /// Appends `span` bits.
    void encode(const std::uint8_t* data, byte_string& sent) const;
};

/// Throws std::invalid_argument unless the link can have block framing. It builds no decoder.
void check_block_format(const link_description& link);

/// One for each of the link's sizes, shortest first. Throws std::invalid_argument.
std::vector<block_layout> block_layouts(const link_description& link, const frame_options& options);

} // namespace gr::convcode
