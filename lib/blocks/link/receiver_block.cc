// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/receiver_block.h"

#include "core/link/make_decoder.h"

#include <gnuradio/block_detail.h>

#include <cmath>

namespace gr::convcode {
namespace {

constexpr int receiver_batch = 1 << 16;
constexpr std::chrono::milliseconds frame_poll(10);
constexpr int polls_per_status = 20;
/// A radio whose clock was never set counts from 1970. This is the year 2000.
constexpr double earliest_live_time = 946'684'800;
constexpr double least_silence_seconds = 10;

receiver_options resuming(receiver_options options)
{
    options.resumes = true;
    return options;
}

double samples_per_symbol(const link_description& link, const receiver_options& options)
{
    return options.input == signal_kind::symbols ? link.bits_per_symbol()
                                                 : options.sample_rate / link.symbol_rate;
}

double patience_for(const link_description& link, const receiver_options& options)
{
    constexpr double frames = 3;
    constexpr double seconds = 2;
    const auto span = static_cast<double>(make_link_decoder(link, options.frames)->span());
    return frames * span / link.bits_per_symbol() + seconds * link.symbol_rate;
}

} // namespace

receiver_block::receiver_block(const std::vector<link_description>& links,
                               const receiver_options& options,
                               diagnoser diagnose)
    : gr::block("receiver",
                ports(1, options.input == signal_kind::iq ? sizeof(gr_complex) : sizeof(float)),
                io_signature::make(0, 1, sizeof(gr_complex))),
      frame_giving_block(1 / samples_per_symbol(links.front(), options), receiver_batch),
      d_receiver(links, resuming(options)),
      d_diagnose(std::move(diagnose)),
      d_is_live(options.live),
      d_samples_per_symbol(samples_per_symbol(links.front(), options)),
      d_patience(patience_for(links.front(), options)),
      d_silence(std::max(d_patience, least_silence_seconds * links.front().symbol_rate))
{
    message_port_register_out(pmt::mp("status"));
    message_port_register_in(pmt::mp("frequency_offset"));
    set_msg_handler(pmt::mp("frequency_offset"),
                    [this](const pmt::pmt_t& message) { take_frequency(message); });
}

receiver_block::~receiver_block() { stop_reporting(); }

void receiver_block::set_frequency_offset(double hertz)
{
    d_receiver.set_frequency_offset(hertz);
    d_frequency_offset = hertz;
}

void receiver_block::take_frequency(const pmt::pmt_t& message)
{
    try {
        set_frequency_offset(pmt::to_double(pmt::is_pair(message) ? pmt::cdr(message) : message));
    } catch (const std::logic_error& error) { // PMT's errors are among these
        d_logger->error("kept the frequency offset: {}", error.what());
    }
}

bool receiver_block::start()
{
    stop_reporting();
    const bool has_started = frame_giving_block::start();
    give_symbols();
    d_is_closing = false;
    d_reporter = std::thread([this] { keep_reporting(); });
    return has_started;
}

bool receiver_block::stop()
{
    stop_reporting();
    return frame_giving_block::stop();
}

bool receiver_block::passes_tag(const tag_t& tag)
{
    if (!pmt::eq(tag.key, pmt::mp("rx_time"))) {
        return false;
    }
    try {
        const auto number = [](const pmt::pmt_t& part) {
            return pmt::is_uint64(part) ? static_cast<double>(pmt::to_uint64(part))
                                        : pmt::to_double(part);
        };
        const pmt::pmt_t& value = tag.value;
        const double time =
            pmt::is_tuple(value)
                ? number(pmt::tuple_ref(value, 0)) + number(pmt::tuple_ref(value, 1))
            : pmt::is_pair(value) ? number(pmt::car(value)) + number(pmt::cdr(value))
                                  : number(value);
        if (std::isfinite(time) && (!d_is_live || time >= earliest_live_time)) {
            d_receiver.set_time(tag.offset, time);
        }
    } catch (const std::logic_error&) {
        d_logger->warn("ignored an rx_time tag that is not (whole seconds, fraction)");
    }
    return false;
}

void receiver_block::take(int /*port*/, const void* items, std::size_t count)
{
    d_receiver.push(static_cast<const float*>(items),
                    count * input_signature()->sizeof_stream_item(0) / sizeof(float));
    give_symbols();
}

void receiver_block::give_symbols()
{
    if (!detail() || detail()->noutputs() == 0) {
        return;
    }
    std::vector<gr_complex> points = d_receiver.take_constellation();
    give(points);
}

void receiver_block::pause()
{
    stop_reporting();
    d_receiver.flush();
    give_frames();
    give_symbols();
    const receiver_status now = status();
    give_status(now);
    warn_if_all_are_constant(now.deframer);
    if (now.samples > 0) {
        diagnose(now.demodulator.carrier_found || now.deframer.code_lock_seen ? diagnosed::signal
                                                                              : diagnosed::silence,
                 now);
    }
}

void receiver_block::finish()
{
    pause();
    wait_until_taken();
}

void receiver_block::restart()
{
    d_receiver.restart();
    d_receiver.take_frames();
}

void receiver_block::keep_reporting()
{
    std::unique_lock lock(d_report_mutex);
    for (int poll = 1; !d_closing.wait_for(lock, frame_poll, [this] { return d_is_closing; });
         poll = (poll + 1) % polls_per_status) {
        give_frames();
        if (poll == 0) {
            const receiver_status now = status();
            give_status(now);
            watch_for_frames(now);
        }
    }
}

void receiver_block::stop_reporting()
{
    if (d_reporter.joinable()) {
        std::unique_lock lock(d_report_mutex);
        d_is_closing = true;
        lock.unlock();
        d_closing.notify_all();
        d_reporter.join();
    }
}

void receiver_block::give_frames()
{
    publish(d_receiver.take_frames());
    if (!d_has_told_of_shedding && status().deframer.shed > 0) {
        d_logger->warn("to keep up with the input, some failed frames get no full effort");
        d_has_told_of_shedding = true;
    }
}

void receiver_block::give_status(const receiver_status& now)
{
    const bool is_locked = now.demodulator.locked || now.deframer.code_locked;
    pmt::pmt_t keys = pmt::make_dict();
    const auto add = [&keys](const char* key, const pmt::pmt_t& value) {
        keys = pmt::dict_add(keys, pmt::mp(key), value);
    };
    add("failures", pmt::from_uint64(now.deframer.failures));
    add("verified", pmt::from_uint64(now.deframer.verified));
    add("frames", pmt::from_uint64(now.deframer.frames));
    add("ebn0_db", pmt::from_double(is_locked ? now.deframer.ebn0_db : std::nan("")));
    add("carrier_hz",
        pmt::from_double(now.demodulator.locked ? now.demodulator.frequency_offset : std::nan("")));
    add("code_locked", pmt::from_bool(now.deframer.code_locked));
    add("locked", pmt::from_bool(is_locked));
    message_port_pub(pmt::mp("status"), keys);
}

/// A recording may well begin with noise, so only a live input's silence is worth a word.
void receiver_block::watch_for_frames(const receiver_status& now)
{
    const double symbols = d_is_live ? static_cast<double>(now.samples) / d_samples_per_symbol
                                     : static_cast<double>(now.deframer.symbols);
    if (!d_first_carrier && (now.demodulator.carrier_found || now.deframer.code_lock_seen)) {
        d_first_carrier = symbols;
    }
    if (d_first_carrier && symbols > *d_first_carrier + (d_is_live ? 1 : 10) * d_patience) {
        diagnose(diagnosed::signal, now);
    } else if (!d_first_carrier && d_is_live && symbols > d_silence) {
        diagnose(diagnosed::silence, now);
    }
}

void receiver_block::diagnose(diagnosed stage, const receiver_status& now)
{
    if (now.deframer.frames == 0 && stage > d_diagnosed) {
        d_diagnosed = stage;
        d_diagnose(now, d_frequency_offset);
    }
}

} // namespace gr::convcode
