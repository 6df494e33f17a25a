// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/end_of_input.h"
#include "core/codes/text.h"
#include "core/sync/sync_decoder.h"
#include "core/viterbi/frame_stream.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/convcode/viterbi_decoder.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <deque>
#include <map>
#include <mutex>
#include <optional>

namespace gr::convcode {
namespace {

/// The kernel needs many windows at once, and GNU Radio's usual buffers hold two.
constexpr int batch_bits = 1 << 16;
constexpr int most_batch_items = 1 << 18;

int item_size(input_type input)
{
    return static_cast<int>(input == input_type::int8      ? sizeof(std::int8_t)
                            : input == input_type::float32 ? sizeof(float)
                                                           : sizeof(gr_complex));
}

class viterbi_decoder_impl : public viterbi_decoder
{
public:
    viterbi_decoder_impl(const scheme& scheme, const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder",
                    io_signature::make(1, 1, item_size(options.input)),
                    io_signature::make(1, 1, sizeof(std::uint8_t))),
          d_format(options.input == input_type::int8 ? symbol_format::s8 : symbol_format::f32),
          d_item_symbols(options.input == input_type::complex64 ? 2 : 1),
          d_step_bits(scheme.code().inputs()),
          d_rate(scheme.rate() * d_item_symbols),
          d_batch_bits(options.viterbi.max_delay < default_max_delay ? 0 : batch_bits)
    {
        if (!options.auto_sync) {
            d_frames.emplace(scheme, options.frame_bits, options.viterbi);
        } else if (options.frame_bits == 0) {
            d_sync.emplace(scheme, sync_options{ d_item_symbols == 2, false, options.viterbi });
        } else {
            throw std::invalid_argument("auto_sync decodes a stream, so frame_bits must be 0");
        }
        set_relative_rate(d_rate);
        set_tag_propagation_policy(TPP_DONT);
        if (d_batch_bits > 0) {
            set_min_output_buffer(0, 2 * d_batch_bits);
        }
        message_port_register_out(d_status_port);
    }

    bool locked() const override { return status().locked; }
    double symbol_error_rate() const override { return status().symbol_error_rate; }
    double ebn0_db() const override { return status().ebn0_db; }

    /// A block has no say in the size of its input buffer but through its rate, which the
    /// scheduler reads between this call and start().
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        if (d_batch_bits > 0) {
            set_relative_rate(1, std::min<std::uint64_t>(d_batch_bits / d_rate, most_batch_items));
        }
        return true;
    }

    /// Also called by unlock(), which empties every buffer. All blocks of this module then begin
    /// a new stream, and so stay in step; auto_sync needs no such help. What was held back is
    /// still delivered, unless this is a whole new run.
    bool start() override
    {
        set_relative_rate(d_rate);
        const bool is_new_run = d_detail.lock() != detail();
        d_detail = detail();
        if (is_new_run || !d_sync) {
            end_stream();
        }
        if (is_new_run) {
            d_bits_sent += unsent();
            d_first_unsent = d_decoded.bits.size();
            d_output_tags.clear();
        }
        return block::start();
    }

    void forecast(int /*output_items*/, gr_vector_int& required) override
    {
        required[0] = unsent() > 0 || input_has_ended(*this) ? 0 : 1;
    }

    int general_work(int output_items,
                     gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (unsent() == 0) {
            d_decoded.bits.clear();
            d_first_unsent = 0;
            if (input_items[0] > 0) {
                decode(inputs[0], input_items[0]);
            } else if (input_has_ended(*this)) {
                end_stream();
                if (unsent() == 0) {
                    return WORK_DONE;
                }
            }
        }
        return send(static_cast<std::uint8_t*>(outputs[0]), output_items);
    }

private:
    sync_status status() const
    {
        const std::lock_guard<std::mutex> guard(d_status_mutex);
        return d_status;
    }

    std::size_t unsent() const { return d_decoded.bits.size() - d_first_unsent; }

    void decode(const void* items, int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (tag_t& tag : tags) {
            const std::uint64_t symbol = d_symbols + (tag.offset - nitems_read(0)) * d_item_symbols;
            if (d_sync) {
                d_sync->mark(symbol);
                d_marked_tags.push_back(std::move(tag));
            } else {
                queue_tag(d_frames->bit_of(symbol), tag);
            }
        }
        const symbol_view symbols{ items, static_cast<std::size_t>(count) * d_item_symbols,
                                   d_format };
        if (d_sync) {
            d_sync->push(symbols, d_decoded);
            report();
        } else {
            d_frames->push(symbols, d_decoded.bits);
        }
        d_symbols += symbols.size;
        consume_each(count);
    }

    void end_stream()
    {
        if (d_symbols == 0) {
            return;
        }
        if (d_sync) {
            d_sync->finish(d_decoded);
            report();
        } else if (!d_frames->finish(d_decoded.bits)) {
            d_logger->warn("the input ended inside a frame");
        }
        d_symbols = 0;
        d_stream_start = d_bits_sent + unsent();
        // Symbols of a tail or of half a step leave their tags on the last bit.
        while (!d_output_tags.empty() && d_output_tags.rbegin()->first >= d_stream_start) {
            auto late = d_output_tags.extract(d_output_tags.lower_bound(d_stream_start));
            if (unsent() > 0) {
                late.key() = d_stream_start - 1;
                d_output_tags.insert(std::move(late));
            }
        }
    }

    void queue_tag(std::uint64_t bit_of_stream, const tag_t& tag)
    {
        d_output_tags.emplace_hint(d_output_tags.end(), d_stream_start + bit_of_stream, tag);
    }

    void report()
    {
        for (const std::uint64_t step : d_decoded.marked_steps) {
            queue_tag(step * d_step_bits, d_marked_tags.front());
            d_marked_tags.pop_front();
        }
        d_decoded.marked_steps.clear();
        {
            const std::lock_guard<std::mutex> guard(d_status_mutex);
            d_status = d_sync->status();
        }
        for (const sync_event& event : d_decoded.events) {
            publish(event);
        }
        d_decoded.events.clear();
    }

    void publish(const sync_event& event)
    {
        const sync_status& status = event.status;
        const std::uint64_t bit = event.step * d_step_bits;
        pmt::pmt_t message = pmt::make_dict();
        const auto add = [&](const char* name, const pmt::pmt_t& value, bool as_tag = false) {
            tag_t tag;
            tag.key = pmt::intern(name);
            tag.value = value;
            message = pmt::acons(tag.key, value, message);
            if (as_tag) {
                tag.srcid = alias_pmt();
                queue_tag(bit, tag);
            }
        };
        add("lock", pmt::from_bool(status.locked), true);
        add("symbol_error_rate", pmt::from_double(status.symbol_error_rate), status.locked);
        add("ebn0_db", pmt::from_double(status.ebn0_db), status.locked);
        if (pmt::is_null(message_subscribers(d_status_port))) {
            return;
        }
        add("bit", pmt::from_uint64(d_stream_start + bit));
        add("position", pmt::from_uint64(event.position / d_item_symbols));
        add("offset", pmt::from_long(status.offset));
        add("swapped", pmt::from_bool(status.swapped));
        add("conjugated", pmt::from_bool(status.conjugated));
        add("inverted", pmt::from_bool(status.inverted));
        add("realignments", pmt::from_uint64(status.realignments));
        message_port_pub(d_status_port, message);
    }

    int send(std::uint8_t* output, int room)
    {
        const std::size_t count = std::min<std::size_t>(room, unsent());
        std::copy_n(d_decoded.bits.data() + d_first_unsent, count, output);
        const auto end = d_output_tags.lower_bound(d_bits_sent + count);
        for (auto queued = d_output_tags.begin(); queued != end; ++queued) {
            queued->second.offset = nitems_written(0) + (queued->first - d_bits_sent);
            add_item_tag(0, queued->second);
        }
        d_output_tags.erase(d_output_tags.begin(), end);
        d_first_unsent += count;
        d_bits_sent += count;
        return static_cast<int>(count);
    }

    const symbol_format d_format;
    const int d_item_symbols;
    const int d_step_bits;
    const double d_rate;
    const int d_batch_bits;
    const pmt::pmt_t d_status_port = pmt::intern("status");

    std::optional<frame_stream> d_frames; ///< without auto_sync
    std::optional<sync_decoder> d_sync;   ///< with it
    std::weak_ptr<block_detail> d_detail;

    std::uint64_t d_symbols = 0;      ///< read of this stream
    std::uint64_t d_stream_start = 0; ///< bits of earlier streams
    std::uint64_t d_bits_sent = 0;
    sync_output d_decoded;
    std::size_t d_first_unsent = 0;
    std::deque<tag_t> d_marked_tags;                   ///< whose bits the search has yet to settle
    std::multimap<std::uint64_t, tag_t> d_output_tags; ///< by bit

    mutable std::mutex d_status_mutex;
    sync_status d_status;
};

} // namespace

input_type parse_input_type(std::string_view text)
{
    return static_cast<input_type>(choose(text, "input type", { "float", "int8", "complex" }));
}

viterbi_decoder::sptr viterbi_decoder::make(const scheme& scheme,
                                            const viterbi_decoder_options& options)
{
    return gnuradio::make_block_sptr<viterbi_decoder_impl>(scheme, options);
}

} // namespace gr::convcode
