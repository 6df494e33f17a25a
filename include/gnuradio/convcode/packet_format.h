// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::convcode {

/// The most items that a packet may have, on its way into an encoder or a decoder.
constexpr std::size_t max_packet_items = std::size_t{ 1 } << 24;

/// Which side of a packet coder has eight bits a byte, the first as the most significant.
struct packet_format {
    bool packed = true;            ///< the data
    bool packed_code_bits = false; ///< the hard code bits; zeros fill up the last byte
};

} // namespace gr::convcode
