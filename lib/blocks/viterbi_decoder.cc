// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/input_warnings.h"
#include "core/codes/text.h"
#include "core/stages/packed_bits.h"
#include "core/sync/sync_decoder.h"
#include "core/viterbi/frame_stream.h"

#include <gnuradio/convcode/viterbi_decoder.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <numeric>
#include <optional>
#include <utility>

namespace gr::convcode {
namespace {

/// The kernel needs many windows at once, and GNU Radio's usual buffers hold two.
constexpr int batch_bits = 1 << 17;
constexpr int most_batch_items = 1 << 18;
/// Without a lock for this long, the block says so.
constexpr std::uint64_t patience_symbols = 1 << 20;

int item_size(input_type input)
{
    return static_cast<int>(input == input_type::float32     ? sizeof(float)
                            : input == input_type::complex64 ? sizeof(gr_complex)
                                                             : 1);
}

int item_symbols(input_type input)
{
    return input == input_type::complex64 ? 2 : input == input_type::packed ? 8 : 1;
}

symbol_format format_of(input_type input)
{
    return input == input_type::int8 ? symbol_format::s8
           : item_size(input) == 1   ? symbol_format::hard
                                     : symbol_format::f32;
}

double bits_per_item(const scheme& scheme, input_type input)
{
    return scheme.rate() * item_symbols(input);
}

/// None for a user who wants a short delay.
int batch_items(const scheme& scheme, const viterbi_decoder_options& options)
{
    return options.viterbi.max_delay < default_max_delay
               ? 0
               : static_cast<int>(std::min<double>(
                     batch_bits / bits_per_item(scheme, options.input), most_batch_items));
}

/// All that depends on the code and its puncturing.
struct decoding {
    decoding(const scheme& scheme, const viterbi_decoder_options& options)
        : step_bits(scheme.code().inputs()),
          unit(options.frame_bits > 0 ? 0 : scheme.symbols_in(scheme.period_steps()))
    {
        if (!options.auto_sync) {
            frames.emplace(scheme, options.frame_bits, options.viterbi);
            unit = options.frame_bits > 0 ? scheme.frame_symbols(options.frame_bits) : unit;
        } else if (options.frame_bits == 0) {
            sync.emplace(scheme, sync_options{ options.input == input_type::complex64,
                                               options.viterbi, options.reading - 1 });
        } else {
            throw std::invalid_argument("auto_sync decodes a stream, so frame_bits must be 0");
        }
        check.emplace(scheme, options.frame_bits);
    }

    int step_bits;
    std::uint64_t unit;                 ///< symbols of a frame, or of a period of the pattern
    std::optional<frame_stream> frames; ///< without auto_sync
    std::optional<sync_decoder> sync;   ///< with it
    std::optional<input_check> check;
};

class viterbi_decoder_impl : public viterbi_decoder, public holding_block
{
public:
    viterbi_decoder_impl(const scheme& scheme, const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", ports(1, item_size(options.input)), ports(1, 1)),
          holding_block(bits_per_item(scheme, options.input) / (options.packed ? 8 : 1),
                        batch_items(scheme, options)),
          d_options(options),
          d_item_symbols(item_symbols(options.input)),
          d_output_bits(options.packed ? 8 : 1),
          d_core(std::make_unique<decoding>(scheme, options)),
          d_scheme(scheme)
    {
        message_port_register_out(d_status_port);
        message_port_register_in(pmt::mp("cmd"));
        set_msg_handler(pmt::mp("cmd"), [this](const pmt::pmt_t& message) { obey(message); });
    }

    void set_scheme(const scheme& scheme) override
    {
        auto next = std::make_unique<decoding>(scheme, d_options);
        const auto text = [](const convcode::scheme& of) {
            return of.code().to_string() + ' ' + of.pattern().to_string() + ' ' +
                   std::string(to_string(of.termination()));
        };
        const std::lock_guard<std::mutex> guard(d_mutex);
        if (text(scheme) != text(d_scheme)) {
            d_scheme = scheme;
            d_next = std::move(next);
        }
    }

    scheme current_scheme() const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_scheme;
    }

    bool locked() const override { return status().locked; }
    double symbol_error_rate() const override { return status().symbol_error_rate; }
    double ebn0_db() const override { return status().ebn0_db; }

private:
    sync_status status() const
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        return d_status;
    }

    void obey(const pmt::pmt_t& message)
    {
        try {
            set_scheme(commanded(message));
        } catch (const std::exception& error) {
            d_logger->error("nothing is changed: {}", error.what());
        }
    }

    scheme commanded(pmt::pmt_t message) const
    {
        if (pmt::is_pair(message) && pmt::is_symbol(pmt::car(message))) {
            message = pmt::list1(message);
        }
        const scheme now = current_scheme();
        code wanted = now.code();
        puncture_pattern pattern = now.pattern();
        do {
            const bool has_item = pmt::is_pair(message) && pmt::is_pair(pmt::car(message)) &&
                                  pmt::is_symbol(pmt::caar(message)) &&
                                  pmt::is_symbol(pmt::cdar(message));
            if (!has_item) {
                throw std::invalid_argument(
                    "a command is a pair or a dictionary that gives code or puncture as text");
            }
            const std::string value = pmt::symbol_to_string(pmt::cdar(message));
            if (choose(pmt::symbol_to_string(pmt::caar(message)), "key", { "code", "puncture" }) ==
                0) {
                wanted = code::parse(value);
            } else {
                pattern = puncture_pattern::parse(value);
            }
            message = pmt::cdr(message);
        } while (!pmt::is_null(message));
        return { wanted, pattern, now.termination() };
    }

    std::optional<std::uint64_t> planned_end(std::uint64_t taken) const override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        if (!d_next) {
            return std::nullopt;
        }
        const std::uint64_t items = std::lcm(d_core->unit, d_item_symbols) / d_item_symbols;
        return (taken + items - 1) / items * items;
    }

    void change(std::uint64_t taken) override
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_core = std::move(d_next);
        d_status = {};
        d_first_item += taken;
    }

    /// All blocks of this module begin a new stream there, and so stay in step. auto_sync needs no
    /// such help.
    bool survives_unlock() const override { return d_options.auto_sync; }
    bool can_be_drained() const override { return true; }

    void expect_tag(std::uint64_t item) override
    {
        if (d_core->sync) {
            d_core->sync->mark(item * d_item_symbols);
        }
    }

    std::optional<std::uint64_t> output_of(std::uint64_t item) override
    {
        if (d_core->frames) {
            return d_core->frames->bit_of(item * d_item_symbols) / d_output_bits;
        }
        if (d_marked_steps.empty()) {
            return std::nullopt;
        }
        const std::uint64_t step = d_marked_steps.front();
        d_marked_steps.pop_front();
        return step * d_core->step_bits / d_output_bits;
    }

    void take(int /*port*/, const void* items, std::size_t count) override
    {
        symbol_view symbols{ items, count * d_item_symbols, format_of(d_options.input) };
        if (d_options.input == input_type::packed) {
            const auto* bytes = static_cast<const std::uint8_t*>(items);
            d_unpacked.resize(symbols.size);
            unpack_bits({ bytes, bytes + count }, d_unpacked.data());
            symbols.data = d_unpacked.data();
        } else if (d_options.input == input_type::hard) {
            d_bit_check.push(*d_logger, items, count);
        }
        d_symbols += symbols.size;
        warn(d_core->check->push(symbols));
        if (d_core->sync) {
            d_core->sync->push(symbols, d_decoded);
            report();
        } else {
            d_core->frames->push(symbols, d_decoded.bits);
        }
        give_bits();
    }

    void finish() override
    {
        warn(d_core->check->finish());
        if (d_core->sync) {
            d_core->sync->finish(d_decoded);
            report();
            if (!status().lock_seen) {
                warn_of_no_lock();
            }
        } else if (d_options.input == input_type::packed && d_options.frame_bits > 0 &&
                   d_symbols % d_core->unit < 8) {
            std::vector<std::uint8_t> filling; // of the last byte
            d_core->frames->finish(filling);
        } else if (!d_core->frames->finish(d_decoded.bits)) {
            d_logger->warn("the input ended inside a frame");
        }
        d_decoded.bits.resize((d_decoded.bits.size() + d_output_bits - 1) / d_output_bits *
                              d_output_bits);
        give_bits();
        d_symbols = 0;
    }

    void restart() override
    {
        if (d_core->sync) {
            d_core->sync->restart();
        } else {
            d_core->frames->finish(d_decoded.bits);
        }
        d_decoded.clear();
        d_marked_steps.clear();
        d_first_item = d_symbols = 0;
    }

    void give_bits()
    {
        std::vector<std::uint8_t>& bits = d_decoded.bits;
        if (!d_options.packed) {
            give(bits);
            return;
        }
        byte_string bytes = pack_bits(bits.data(), bits.size() / 8);
        bits.erase(bits.begin(), bits.begin() + static_cast<std::ptrdiff_t>(8 * bytes.size()));
        give(bytes);
    }

    void warn(input_fault fault)
    {
        if (fault == input_fault::none || (fault == input_fault::unfit && d_core->sync) ||
            std::exchange(d_has_warned, true)) {
            return;
        }
        warn_of(*d_logger, fault, "set Input Type to Hard bits",
                d_options.frame_bits == 0
                    ? "Behind a demodulator or a filter, which adds symbols, turn on Auto Sync."
                    : "The first symbol must start a frame; Auto Sync finds the place only in a "
                      "stream.");
    }

    void warn_of_no_lock()
    {
        if (!std::exchange(d_has_warned, true)) {
            d_logger->warn(
                "no lock so far: the symbols fit this code at no alignment, and the bits "
                "mean nothing. Check Code and Puncturing; 'convcode identify' names them. If they "
                "are right, the signal is too weak.");
        }
    }

    void report()
    {
        d_marked_steps.insert(d_marked_steps.end(), d_decoded.marked_steps.begin(),
                              d_decoded.marked_steps.end());
        d_decoded.marked_steps.clear();
        const bool was_lock_seen = status().lock_seen;
        {
            const std::lock_guard<std::mutex> guard(d_mutex);
            d_status = d_core->sync->status();
        }
        if (!d_core->sync->status().lock_seen && d_symbols > patience_symbols) {
            warn_of_no_lock();
        }
        if (d_core->sync->status().lock_seen && !was_lock_seen && d_core->sync->readings() > 1) {
            d_logger->warn("these symbols have {} readings that fit the code equally, and only a "
                           "marker can tell which was sent; if the bits make no sense, set another "
                           "Reading, or use the CCSDS Deframer",
                           d_core->sync->readings());
        }
        for (const sync_event& event : d_decoded.events) {
            publish(event);
        }
        d_decoded.events.clear();
    }

    void publish(const sync_event& event)
    {
        const sync_status& status = event.status;
        const std::uint64_t bit = event.step * d_core->step_bits / d_output_bits;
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
        add("position", pmt::from_uint64(d_first_item + event.position / d_item_symbols));
        add("offset", pmt::from_long(status.offset));
        add("swapped", pmt::from_bool(status.swapped));
        add("conjugated", pmt::from_bool(status.conjugated));
        add("inverted", pmt::from_bool(status.inverted));
        add("realignments", pmt::from_uint64(status.realignments));
        message_port_pub(d_status_port, message);
    }

    const viterbi_decoder_options d_options;
    const std::uint64_t d_item_symbols;
    const std::uint64_t d_output_bits;
    const pmt::pmt_t d_status_port = pmt::intern("status");

    std::unique_ptr<decoding> d_core;
    std::uint64_t d_first_item = 0; ///< of this stream
    std::uint64_t d_symbols = 0;    ///< in it
    std::vector<std::uint8_t> d_unpacked;
    sync_output d_decoded;
    std::deque<std::uint64_t> d_marked_steps; ///< of the tags that have been settled
    bit_check d_bit_check;
    bool d_has_warned = false;

    mutable std::mutex d_mutex; ///< for what follows
    sync_status d_status;
    scheme d_scheme;
    std::unique_ptr<decoding> d_next;
};

} // namespace

input_type parse_input_type(std::string_view text)
{
    return static_cast<input_type>(
        choose(text, "input type", { "float", "int8", "complex", "hard", "packed" }));
}

viterbi_decoder::sptr viterbi_decoder::make(const scheme& scheme,
                                            const viterbi_decoder_options& options)
{
    return gnuradio::make_block_sptr<viterbi_decoder_impl>(scheme, options);
}

} // namespace gr::convcode
