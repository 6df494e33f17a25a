// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"
#include "core/stages/packed_bits.h"

#include <gnuradio/convcode/frame_format.h>

namespace gr::convcode {

/// A block that takes frames: as PDUs on the port "in", or as a stream of bytes. A PDU that is
/// short, and the last frame of a stream, are padded with zeros.
class frame_taking_block : public holding_block
{
protected:
    frame_taking_block(const frame_format& format, double outputs_per_frame);

    bool has_frame() const { return !d_frames.empty(); }
    /// It may be short.
    byte_string next_frame();

    void take(int port, const void* items, std::size_t count) override;
    void finish() override;
    void restart() override;
    bool survives_unlock() const override { return true; }

private:
    void take_pdu(const pmt::pmt_t& pdu);

    std::size_t d_frame_size;
    byte_string d_gathered;
    std::deque<byte_string> d_frames;
};

} // namespace gr::convcode
