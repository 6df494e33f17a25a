// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_taking_block.h"

#include <utility>

namespace gr::convcode {

frame_taking_block::frame_taking_block(const frame_format& format, double outputs_per_frame)
    : holding_block(outputs_per_frame / static_cast<double>(format.data_size())),
      d_frame_size(format.data_size())
{
    if (input_signature()->max_streams() == 0) {
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
    }
}

void frame_taking_block::take_pdu(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
        d_logger->error("dropped a message that is not a PDU of bytes");
    } else if (pmt::length(pmt::cdr(pdu)) > d_frame_size) {
        d_logger->error("dropped a PDU of {} bytes, since a frame holds {}",
                        pmt::length(pmt::cdr(pdu)), d_frame_size);
    } else {
        d_frames.push_back(pmt::u8vector_elements(pmt::cdr(pdu)));
    }
}

void frame_taking_block::take(int /*port*/, const void* items, std::size_t count)
{
    const auto* bytes = static_cast<const std::uint8_t*>(items);
    for (const std::uint8_t* end = bytes + count; bytes != end;) {
        const auto size = std::min<std::size_t>(end - bytes, d_frame_size - d_gathered.size());
        d_gathered.insert(d_gathered.end(), bytes, bytes + size);
        bytes += size;
        if (d_gathered.size() == d_frame_size) {
            d_frames.push_back(std::exchange(d_gathered, {}));
        }
    }
}

void frame_taking_block::finish()
{
    if (!d_gathered.empty()) {
        d_frames.push_back(std::exchange(d_gathered, {}));
    }
}

void frame_taking_block::restart()
{
    d_gathered.clear();
    d_frames.clear();
}

byte_string frame_taking_block::next_frame()
{
    byte_string frame = std::move(d_frames.front());
    d_frames.pop_front();
    return frame;
}

} // namespace gr::convcode
