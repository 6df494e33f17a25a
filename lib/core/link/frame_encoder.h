// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/plan/link_plan.h"

namespace gr::convcode {

/// The transmitter's part of a link that acts on each frame. It gives the bits of the stream.
class frame_encoder
{
public:
    virtual ~frame_encoder() = default;

    /// Takes up to the link's frame size, and pads it with zeros to the next size that there is.
    virtual bit_string encode(byte_string frame) = 0;
    /// At the end of a burst: what it still holds.
    virtual bit_string flush() { return {}; }
    /// What is sent before and after a burst.
    virtual bit_string idle(std::size_t count) { return filler_bits(count); }
};

/// The plan must outlive it.
std::unique_ptr<frame_encoder> make_frame_encoder(const link_plan& plan);

} // namespace gr::convcode
