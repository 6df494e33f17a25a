// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/end_of_input.h"
#include "blocks/framing/gr_fec_rs.h"
#include "core/framing/deframer.h"

#include <gnuradio/convcode/ccsds_deframer.h>
#include <gnuradio/convcode/ccsds_framer.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <utility>

namespace gr::convcode {
namespace {

io_signature::sptr ports(int count, std::size_t item_size)
{
    return io_signature::make(count, count, count == 0 ? 0 : static_cast<int>(item_size));
}

class ccsds_framer_impl final : public ccsds_framer
{
public:
    ccsds_framer_impl(const frame_format& format, bool stream)
        : gr::block("ccsds_framer", ports(stream ? 1 : 0, 1), ports(1, 1)),
          d_framer({ format, make_gr_fec_rs }),
          d_bits(format.sent_bits()),
          d_next_bit(d_bits.size())
    {
        set_tag_propagation_policy(TPP_DONT);
        if (stream) {
            set_relative_rate(format.sent_bits(), format.data_size());
        } else {
            message_port_register_in(pmt::mp("in"));
            set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
        }
    }

    void forecast(int, gr_vector_int& required) override
    {
        if (!required.empty()) {
            const bool has_output =
                d_next_bit < d_bits.size() || (!d_gathered.empty() && input_has_ended(*this));
            required[0] = has_output ? 0 : 1;
        }
    }

    int general_work(int space,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        int read = 0;
        int written = 0;
        while (written < space) {
            if (d_next_bit == d_bits.size()) {
                if (!inputs.empty()) {
                    read += gather(static_cast<const std::uint8_t*>(inputs[0]), read, available[0]);
                }
                if (d_waiting.empty()) {
                    break;
                }
                start_frame(nitems_written(0) + written);
            }
            const auto count = std::min<std::size_t>(space - written, d_bits.size() - d_next_bit);
            std::copy_n(&d_bits[d_next_bit], count,
                        static_cast<std::uint8_t*>(outputs[0]) + written);
            d_next_bit += count;
            written += static_cast<int>(count);
        }
        consume_each(read);
        return written;
    }

private:
    struct frame {
        byte_string data;
        std::vector<tag_t> tags; ///< offsets count bits from the frame's start
    };

    void take_pdu(const pmt::pmt_t& pdu)
    {
        const std::size_t size = d_framer.format().data_size();
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            d_logger->error("dropped a message that is not a PDU of bytes");
        } else if (pmt::length(pmt::cdr(pdu)) > size) {
            d_logger->error("dropped a PDU of {} bytes, since a frame holds {}",
                            pmt::length(pmt::cdr(pdu)), size);
        } else {
            d_waiting.push_back({ pmt::u8vector_elements(pmt::cdr(pdu)), {} });
        }
    }

    /// Reads stream bytes up to the end of one frame, and returns how many.
    int gather(const std::uint8_t* input, int first, int end)
    {
        const frame_format& format = d_framer.format();
        const auto count =
            std::min<std::size_t>(end - first, format.data_size() - d_gathered.size());
        const std::uint64_t start = nitems_read(0) + first;
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, start, start + count);
        for (tag_t& tag : tags) {
            const std::size_t before = format.sent_size() - format.codeblock_size();
            tag.offset = 8 * (before + d_gathered.size() + tag.offset - start);
            d_gathered_tags.push_back(tag);
        }
        d_gathered.insert(d_gathered.end(), input + first, input + first + count);
        if (d_gathered.size() == format.data_size() ||
            (!d_gathered.empty() && input_has_ended(*this))) {
            d_waiting.push_back(
                { std::exchange(d_gathered, {}), std::exchange(d_gathered_tags, {}) });
        }
        return static_cast<int>(count);
    }

    void start_frame(std::uint64_t offset)
    {
        frame next = std::move(d_waiting.front());
        d_waiting.pop_front();
        next.data.resize(d_framer.format().data_size());
        d_framer.encode(next.data.data(), d_bits.data());
        d_next_bit = 0;
        add_item_tag(0, offset, d_start_key, pmt::from_long(static_cast<long>(d_bits.size())));
        for (tag_t& tag : next.tags) {
            tag.offset += offset;
            add_item_tag(0, tag);
        }
    }

    const pmt::pmt_t d_start_key = pmt::mp("frame_start");
    framer d_framer;
    byte_string d_gathered;
    std::vector<tag_t> d_gathered_tags;
    std::deque<frame> d_waiting;
    std::vector<std::uint8_t> d_bits;
    std::size_t d_next_bit;
};

class ccsds_deframer_impl final : public ccsds_deframer
{
public:
    ccsds_deframer_impl(const frame_format& format, const deframer_options& options)
        : gr::block("ccsds_deframer",
                    ports(1, options.inner ? sizeof(float) * (options.qpsk ? 2 : 1) : 1),
                    ports(0, 0)),
          d_deframer({ format, make_gr_fec_rs }, options),
          d_format(options.inner ? symbol_format::f32 : symbol_format::hard),
          d_symbols_an_item(options.qpsk ? 2 : 1)
    {
        message_port_register_out(d_port);
    }

    deframer_status status() const override
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        return d_status;
    }

    /// The scheduler ends a sink whose input is done and empty, without calling it to flush. So
    /// the latest item is read but left in the buffer, until it is known to be the last.
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = is_all_that_is_left(1) ? 1 : 2;
    }

    int general_work(int,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        const symbol_view symbols{ inputs[0], available[0] * d_symbols_an_item, d_format };
        const std::size_t seen = d_left_in_buffer == nitems_read(0) ? d_symbols_an_item : 0;
        std::vector<received_frame> frames;
        d_deframer.push(symbols.subview(seen, symbols.size - seen), frames);
        const bool has_ended = is_all_that_is_left(available[0]);
        d_left_in_buffer = nitems_read(0) + available[0] - 1;
        consume_each(has_ended ? available[0] : available[0] - 1);
        if (has_ended) {
            d_deframer.finish(frames);
            d_left_in_buffer.reset();
        }
        for (const received_frame& frame : frames) {
            publish(frame);
        }
        const std::lock_guard<std::mutex> lock(d_mutex);
        d_status = d_deframer.status();
        return has_ended ? WORK_DONE : 0;
    }

private:
    bool is_all_that_is_left(int items) const
    {
        const buffer_reader_sptr input = detail()->input(0);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() && input->items_available() <= items;
    }

    void publish(const received_frame& frame)
    {
        pmt::pmt_t keys = pmt::make_dict();
        const auto add = [&keys](const char* key, const pmt::pmt_t& value) {
            keys = pmt::dict_add(keys, pmt::mp(key), value);
        };
        add("ebn0_db", pmt::from_double(frame.ebn0_db));
        add("rescued", pmt::from_bool(frame.rescued));
        add("inverted", pmt::from_bool(frame.inverted));
        add("marker_errors", pmt::from_long(frame.marker_errors));
        add("corrected", pmt::from_long(frame.corrected));
        add("position", pmt::from_uint64(frame.position));
        message_port_pub(d_port,
                         pmt::cons(keys, pmt::init_u8vector(frame.data.size(), frame.data)));
    }

    const pmt::pmt_t d_port = pmt::mp("out");
    deframer d_deframer;
    symbol_format d_format;
    std::size_t d_symbols_an_item;
    std::optional<std::uint64_t> d_left_in_buffer;
    mutable std::mutex d_mutex;
    deframer_status d_status;
};

} // namespace

ccsds_framer::sptr ccsds_framer::make(const frame_format& format, bool stream)
{
    return gnuradio::make_block_sptr<ccsds_framer_impl>(format, stream);
}

ccsds_deframer::sptr ccsds_deframer::make(const frame_format& format,
                                          const deframer_options& options)
{
    return gnuradio::make_block_sptr<ccsds_deframer_impl>(format, options);
}

} // namespace gr::convcode
