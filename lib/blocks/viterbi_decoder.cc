// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "core/codes/text.h"
#include "core/sync/sync_decoder.h"
#include "core/viterbi/frame_stream.h"

#include <gnuradio/convcode/viterbi_decoder.h>

#include <algorithm>
#include <deque>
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

double bits_per_item(const scheme& scheme, input_type input)
{
    return scheme.rate() * (input == input_type::complex64 ? 2 : 1);
}

/// None for a user who wants a short delay.
int batch_items(const scheme& scheme, const viterbi_decoder_options& options)
{
    return options.viterbi.max_delay < default_max_delay
               ? 0
               : static_cast<int>(std::min<double>(
                     batch_bits / bits_per_item(scheme, options.input), most_batch_items));
}

class viterbi_decoder_impl : public viterbi_decoder, public holding_block
{
public:
    viterbi_decoder_impl(const scheme& scheme, const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", ports(1, item_size(options.input)), ports(1, 1)),
          holding_block(bits_per_item(scheme, options.input), batch_items(scheme, options)),
          d_format(options.input == input_type::int8 ? symbol_format::s8 : symbol_format::f32),
          d_item_symbols(options.input == input_type::complex64 ? 2 : 1),
          d_step_bits(scheme.code().inputs())
    {
        if (!options.auto_sync) {
            d_frames.emplace(scheme, options.frame_bits, options.viterbi);
        } else if (options.frame_bits == 0) {
            d_sync.emplace(
                scheme, sync_options{ d_item_symbols == 2, options.viterbi, options.reading - 1 });
        } else {
            throw std::invalid_argument("auto_sync decodes a stream, so frame_bits must be 0");
        }
        message_port_register_out(d_status_port);
    }

    bool locked() const override { return status().locked; }
    double symbol_error_rate() const override { return status().symbol_error_rate; }
    double ebn0_db() const override { return status().ebn0_db; }

private:
    sync_status status() const
    {
        const std::lock_guard<std::mutex> guard(d_status_mutex);
        return d_status;
    }

    /// All blocks of this module begin a new stream there, and so stay in step. auto_sync needs no
    /// such help.
    bool survives_unlock() const override { return d_sync.has_value(); }

    void expect_tag(std::uint64_t item) override
    {
        if (d_sync) {
            d_sync->mark(item * d_item_symbols);
        }
    }

    std::optional<std::uint64_t> output_of(std::uint64_t item) override
    {
        if (d_frames) {
            return d_frames->bit_of(item * d_item_symbols);
        }
        if (d_marked_steps.empty()) {
            return std::nullopt;
        }
        const std::uint64_t step = d_marked_steps.front();
        d_marked_steps.pop_front();
        return step * d_step_bits;
    }

    void take(int /*port*/, const void* items, std::size_t count) override
    {
        const symbol_view symbols{ items, count * d_item_symbols, d_format };
        if (d_sync) {
            d_sync->push(symbols, d_decoded);
            report();
        } else {
            d_frames->push(symbols, d_decoded.bits);
        }
        give(d_decoded.bits);
    }

    void finish() override
    {
        if (d_sync) {
            d_sync->finish(d_decoded);
            report();
        } else if (!d_frames->finish(d_decoded.bits)) {
            d_logger->warn("the input ended inside a frame");
        }
        give(d_decoded.bits);
    }

    void restart() override
    {
        if (d_sync) {
            d_sync->restart();
        } else {
            d_frames->finish(d_decoded.bits);
        }
        d_decoded.clear();
        d_marked_steps.clear();
    }

    void report()
    {
        d_marked_steps.insert(d_marked_steps.end(), d_decoded.marked_steps.begin(),
                              d_decoded.marked_steps.end());
        d_decoded.marked_steps.clear();
        const bool was_lock_seen = status().lock_seen;
        {
            const std::lock_guard<std::mutex> guard(d_status_mutex);
            d_status = d_sync->status();
        }
        if (d_sync->status().lock_seen && !was_lock_seen && d_sync->readings() > 1) {
            d_logger->warn("these symbols have {} readings that fit the code equally, and only a "
                           "marker can tell "
                           "which was sent; if the bits make no sense, set another Reading, or use "
                           "the CCSDS Deframer",
                           d_sync->readings());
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
            message = pmt::acons(pmt::intern(name), value, message);
            if (as_tag) {
                give_tag(bit, name, value);
            }
        };
        add("lock", pmt::from_bool(status.locked), true);
        add("symbol_error_rate", pmt::from_double(status.symbol_error_rate), status.locked);
        add("ebn0_db", pmt::from_double(status.ebn0_db), status.locked);
        if (pmt::is_null(message_subscribers(d_status_port))) {
            return;
        }
        add("bit", pmt::from_uint64(stream_start() + bit));
        add("position", pmt::from_uint64(event.position / d_item_symbols));
        add("offset", pmt::from_long(status.offset));
        add("swapped", pmt::from_bool(status.swapped));
        add("conjugated", pmt::from_bool(status.conjugated));
        add("inverted", pmt::from_bool(status.inverted));
        add("realignments", pmt::from_uint64(status.realignments));
        message_port_pub(d_status_port, message);
    }

    const symbol_format d_format;
    const int d_item_symbols;
    const int d_step_bits;
    const pmt::pmt_t d_status_port = pmt::intern("status");

    std::optional<frame_stream> d_frames; ///< without auto_sync
    std::optional<sync_decoder> d_sync;   ///< with it
    sync_output d_decoded;
    std::deque<std::uint64_t> d_marked_steps; ///< of the tags that have been settled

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
