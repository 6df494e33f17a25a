// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/find/sync_byte_finder.h"
#include "core/framing/layout/block_layout.h"
#include "core/stages/line_codes.h"

#include <gnuradio/convcode/encoder.h>

namespace gr::convcode {

/// Turns a link's frames into the bits that its modulator sends. Each call appends those.
class link_encoder
{
public:
    /// Throws std::invalid_argument.
    explicit link_encoder(const link_description& link);

    void begin_burst(byte_string& sent);
    /// Takes up to data_size() bytes, and pads them with zeros to the link's next size of frame.
    void encode(const std::uint8_t* data, std::size_t count, byte_string& sent);
    void end_burst(byte_string& sent);

    /// About how many bits are sent before a frame of the first burst.
    double bits_before(std::uint64_t frame) const;

private:
    /// One convolutional encoder, and its place in the puncture pattern.
    struct rail {
        stream_encoder encoder;
        std::uint64_t code_bits = 0;
    };

    void send_line(byte_string& sent);
    byte_string encode_rails();
    void interleave(const byte_string& bits, byte_string& sent);

    link_description d_link;
    std::vector<block_layout> d_blocks;
    std::optional<framer> d_framer;
    std::optional<packet_framer> d_packet_framer;
    std::optional<self_sync_scrambler> d_scrambler;
    pair_differential d_differential;
    std::vector<rail> d_rails;
    std::optional<stream_interleaver> d_interleaver;
    std::uint64_t d_interleaved = 0;
    byte_string d_line;      ///< bits that have just been framed
    byte_string d_unencoded; ///< less than a step
};

} // namespace gr::convcode
