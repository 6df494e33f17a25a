// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_ports.h"

#include <utility>

namespace gr::convcode {

void publish_frames(gr::basic_block& block, const std::vector<received_frame>& frames)
{
    for (const received_frame& frame : frames) {
        pmt::pmt_t keys = pmt::make_dict();
        const auto add = [&keys](const char* key, const pmt::pmt_t& value) {
            keys = pmt::dict_add(keys, pmt::mp(key), value);
        };
        add("verified", pmt::from_bool(frame.verified));
        add("ebn0_db", pmt::from_double(frame.ebn0_db));
        add("rescued", pmt::from_bool(frame.rescued));
        add("inverted", pmt::from_bool(frame.inverted));
        add("marker_errors", pmt::from_long(frame.marker_errors));
        add("corrected", pmt::from_long(frame.corrected));
        add("position", pmt::from_uint64(frame.position));
        block.message_port_pub(pmt::mp("out"),
                               pmt::cons(keys, pmt::init_u8vector(frame.data.size(), frame.data)));
    }
}

void warn_if_all_are_constant(gr::logger& logger, const deframer_status& status)
{
    if (status.frames > 0 && status.constant == status.frames) {
        logger.warn("every frame was one byte, repeated, which passes Reed-Solomon under wrong "
                    "options too; check that the link has this code");
    }
}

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
