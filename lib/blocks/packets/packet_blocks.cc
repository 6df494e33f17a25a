// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_warnings.h"
#include "blocks/subscribers.h"
#include "core/packets/packet_coder.h"

#include <gnuradio/convcode/packet_blocks.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

namespace gr::convcode {
namespace {

using shared_coder = std::shared_ptr<const packet_coder>;

/// Calls add(key, value) for each thing that the coder found out about the packet.
template <class Add>
void describe(const coded_packet& packet, Add add)
{
    static const pmt::pmt_t path_metric = pmt::intern("path_metric");
    static const pmt::pmt_t corrected_symbols = pmt::intern("corrected_symbols");
    if (packet.quality) {
        add(path_metric, pmt::from_double(packet.quality->path_metric));
        add(corrected_symbols, pmt::from_long(packet.quality->corrected_symbols));
    }
}

symbol_view contents_of(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu))) {
        throw std::invalid_argument("a PDU is a pair of a dictionary and a vector");
    }
    const pmt::pmt_t vector = pmt::cdr(pdu);
    if (!pmt::is_u8vector(vector) && !pmt::is_s8vector(vector) && !pmt::is_f32vector(vector)) {
        throw std::invalid_argument("a PDU must hold a u8vector, an s8vector or an f32vector");
    }
    std::size_t bytes = 0;
    return { pmt::uniform_vector_elements(vector, bytes), pmt::length(vector),
             pmt::is_f32vector(vector)  ? symbol_format::f32
             : pmt::is_s8vector(vector) ? symbol_format::s8
                                        : symbol_format::hard };
}

void report(logger& log, packet_check& check)
{
    warn_of(log, check.take_fault(), "send them as unsigned bytes",
            "Bytes hold one code bit each, or eight with Packed Code Bits.");
}

class pdu_block : public packet_block
{
public:
    pdu_block(const std::string& name, shared_coder coder)
        : packet_block(name, io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_coder(std::move(coder))
    {
        message_port_register_in(d_in);
        message_port_register_out(d_out);
        set_msg_handler(d_in, [this](const pmt::pmt_t& pdu) { convert(pdu); });
        // The news that the source is done can overtake its last PDUs.
        set_msg_handler(pmt::intern("system"), [this](const pmt::pmt_t& news) {
            while (const pmt::pmt_t pdu = delete_head_nowait(d_in)) {
                convert(pdu);
            }
            wait_for_subscribers(*this, d_out);
            system_handler(news);
        });
    }

private:
    void convert(const pmt::pmt_t& pdu)
    {
        try {
            const coded_packet packet = d_coder->convert(contents_of(pdu), &d_check);
            report(*d_logger, d_check);
            pmt::pmt_t metadata = pmt::car(pdu);
            describe(packet, [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
                metadata = pmt::dict_add(metadata, key, value);
            });
            const pmt::pmt_t items = pmt::init_u8vector(packet.items.size(), packet.items);
            message_port_pub(d_out, pmt::cons(metadata, items));
        } catch (const std::logic_error& error) { // PMT's errors are among these
            report_drop(error.what());
        }
    }

    const pmt::pmt_t d_in = pmt::intern("in");
    const pmt::pmt_t d_out = pmt::intern("out");
    shared_coder d_coder;
    packet_check d_check;
};

/// Not a gr::tagged_stream_block, which stops the flowgraph at a missing tag or a long packet.
class tagged_block : public packet_block
{
public:
    tagged_block(const std::string& name,
                 shared_coder coder,
                 const std::string& length_tag,
                 symbol_format input)
        : packet_block(name,
                       io_signature::make(1, 1, input == symbol_format::f32 ? sizeof(float) : 1),
                       io_signature::make(1, 1, 1)),
          d_coder(std::move(coder)),
          d_length_key(pmt::intern(length_tag)),
          d_format(input),
          d_item_size(input_signature()->sizeof_stream_item(0))
    {
        if (length_tag.empty()) {
            throw std::invalid_argument("length_tag must name a tag, such as packet_len");
        }
        set_tag_propagation_policy(TPP_DONT);
    }

    bool stop() override
    {
        if (d_missing > 0) {
            report_drop("the stream ended " + std::to_string(d_missing) + " items before its end");
        }
        d_missing = 0;
        d_is_skipping = false;
        d_output.clear();
        d_written = 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_written < d_output.size() ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* input = static_cast<const char*>(input_items[0]);
        auto* output = static_cast<std::uint8_t*>(output_items[0]);
        const std::uint64_t first = nitems_read(0);
        const std::uint64_t end = first + ninput_items[0];
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, first, end);
        std::stable_sort(tags.begin(), tags.end(),
                         [](const tag_t& a, const tag_t& b) { return a.offset < b.offset; });

        auto tag = tags.begin();
        std::uint64_t at = first;
        int produced = write(output, noutput_items);
        while (at < end && produced < noutput_items) {
            const auto later =
                std::find_if(tag, tags.end(), [&](const tag_t& t) { return t.offset > at; });
            take_tags(tag, later);
            tag = later;
            const std::uint64_t untagged = (tag == tags.end() ? end : tag->offset) - at;
            at += take_items(input + (at - first) * d_item_size, untagged, produced);
            produced += write(output + produced, noutput_items - produced);
        }
        consume_each(static_cast<int>(at - first));
        return produced;
    }

private:
    using tag_iterator = std::vector<tag_t>::iterator;

    /// Takes the tags of the next item.
    void take_tags(tag_iterator first, tag_iterator end)
    {
        const auto is_length = [&](const tag_t& tag) { return pmt::eq(tag.key, d_length_key); };
        if (const auto length = std::find_if(first, end, is_length); length != end) {
            begin_packet(length->value);
        }
        for (; first != end && d_missing > 0; ++first) {
            if (!is_length(*first)) {
                d_tags.push_back(*first);
                d_tags.back().offset = d_input.size() / d_item_size;
            }
        }
    }

    void begin_packet(const pmt::pmt_t& length)
    {
        if (d_missing > 0) {
            report_drop("the next began " + std::to_string(d_missing) + " items before its end");
        }
        d_input.clear();
        d_tags.clear();
        const bool is_count =
            pmt::is_uint64(length) || (pmt::is_integer(length) && pmt::to_long(length) > 0);
        d_missing = is_count ? pmt::to_uint64(length) : 0;
        d_is_skipping = d_missing == 0 || d_missing > max_packet_items;
        if (d_is_skipping) {
            d_missing = 0;
            report_drop("its length must be an integer from 1 to " +
                        std::to_string(max_packet_items));
        }
    }

    /// Takes up to `count` items, and returns how many.
    std::uint64_t take_items(const char* items, std::uint64_t count, int produced)
    {
        if (d_missing == 0) {
            if (!std::exchange(d_is_skipping, true)) {
                report_drop("it has no tag " + pmt::symbol_to_string(d_length_key));
            }
            return count;
        }
        count = std::min(count, d_missing);
        d_input.insert(d_input.end(), items, items + count * d_item_size);
        d_missing -= count;
        if (d_missing == 0) {
            convert(nitems_written(0) + produced);
        }
        return count;
    }

    /// It has no items if it is dropped.
    coded_packet converted()
    {
        try {
            coded_packet packet = d_coder->convert(
                { d_input.data(), d_input.size() / d_item_size, d_format }, &d_check);
            report(*d_logger, d_check);
            return packet;
        } catch (const std::invalid_argument& error) {
            report_drop(error.what());
            return {};
        }
    }

    void convert(std::uint64_t start)
    {
        coded_packet packet = converted();
        if (packet.items.empty()) {
            return;
        }
        add_item_tag(0, start, d_length_key, pmt::from_long(packet.items.size()));
        for (tag_t& tag : d_tags) {
            const std::uint64_t last = packet.items.size() - 1;
            tag.offset = start + std::min(d_coder->output_of(tag.offset), last);
            add_item_tag(0, tag);
        }
        describe(packet, [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            add_item_tag(0, start, key, value);
        });
        d_output = std::move(packet.items);
        d_written = 0;
    }

    int write(std::uint8_t* output, std::size_t room)
    {
        const std::size_t count = std::min(room, d_output.size() - d_written);
        std::copy_n(d_output.data() + d_written, count, output);
        d_written += count;
        return static_cast<int>(count);
    }

    shared_coder d_coder;
    packet_check d_check;
    pmt::pmt_t d_length_key;
    symbol_format d_format;
    std::size_t d_item_size;

    std::vector<char> d_input;
    std::vector<tag_t> d_tags;   ///< with offsets into d_input
    std::uint64_t d_missing = 0; ///< items until d_input is whole; 0 between packets
    bool d_is_skipping = false;  ///< to the next length tag, and has said so
    std::vector<std::uint8_t> d_output;
    std::size_t d_written = 0;
};

} // namespace

void packet_block::report_drop(const std::string& cause)
{
    ++d_dropped;
    d_logger->warn("dropped a packet: {}", cause);
}

packet_block::sptr packet_block::make_pdu_encoder(const scheme& scheme, packet_format format)
{
    return gnuradio::make_block_sptr<pdu_block>("pdu_encoder",
                                                std::make_shared<packet_encoder>(scheme, format));
}

packet_block::sptr packet_block::make_pdu_decoder(const scheme& scheme, packet_format format)
{
    return gnuradio::make_block_sptr<pdu_block>("pdu_decoder",
                                                std::make_shared<packet_decoder>(scheme, format));
}

packet_block::sptr packet_block::make_tagged_encoder(const scheme& scheme,
                                                     packet_format format,
                                                     const std::string& length_tag)
{
    return gnuradio::make_block_sptr<tagged_block>("tagged_encoder",
                                                   std::make_shared<packet_encoder>(scheme, format),
                                                   length_tag, symbol_format::hard);
}

packet_block::sptr packet_block::make_tagged_decoder(const scheme& scheme,
                                                     packet_format format,
                                                     const std::string& length_tag,
                                                     symbol_format input)
{
    if (format.packed_code_bits && input != symbol_format::hard) {
        throw std::invalid_argument("packed_code_bits needs input of format hard");
    }
    return gnuradio::make_block_sptr<tagged_block>(
        "tagged_decoder", std::make_shared<packet_decoder>(scheme, format), length_tag, input);
}

} // namespace gr::convcode
