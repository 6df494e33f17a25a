// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/link/frame_encoder.h"

namespace gr::convcode {

/// Turns a link's frames into the bits that its modulator sends. Each call appends those.
class link_encoder
{
public:
    /// Throws std::invalid_argument.
    explicit link_encoder(const link_description& link);
    link_encoder(const link_encoder&) = delete;
    link_encoder& operator=(const link_encoder&) = delete;

    void begin_burst(bit_string& sent);
    /// Takes up to data_size() bytes, and pads them with zeros to the link's next size of frame.
    void encode(const std::uint8_t* data, std::size_t count, bit_string& sent);
    void end_burst(bit_string& sent);

    /// About how many bits are sent before a frame of the first burst.
    double bits_before(std::uint64_t frame) const;

private:
    /// Through the stream's stages from `first` on.
    void send(bit_string bits, bit_string& sent, std::size_t first = 0);

    link_plan d_plan;
    std::unique_ptr<frame_encoder> d_frames;
    std::vector<std::unique_ptr<bit_encoder>> d_stream;
};

} // namespace gr::convcode
