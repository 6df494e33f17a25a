// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/receive_chain.h"

#include "core/link/make_decoder.h"
#include "core/link/short_form.h"

#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Samples that go to the detector together: enough to be worth waking it, yet in the cache.
constexpr std::size_t piece_samples = 1 << 15;
/// Symbols that go to the deframer together, for the Viterbi kernel to fill its lanes twice.
constexpr std::size_t piece_symbols = 1 << 18;

/// In pieces.
constexpr std::size_t usual_queue = 4;
/// A piece of symbols lasts 20 ms, or 9 ms at Suomi NPP's rate. What is left of this queue when
/// effort is shed outlasts the longest rescue.
constexpr std::size_t live_queue = 96;

constexpr double lead_symbols = 1024;
/// Beyond its frames, a deframer holds the symbols in which the code's alignment is settled.
constexpr double held_symbols = 24000;

std::optional<modem::waveform> waveform_for(const link_description& link,
                                            const receiver_options& options)
{
    if (options.input == signal_kind::symbols) {
        return std::nullopt;
    }
    return modem::waveform(link, options.sample_rate);
}

} // namespace

receive_chain::receive_chain(const link_description& link,
                             const receiver_options& options,
                             bool roams,
                             listener listen)
    : d_link(link),
      d_options(options),
      d_roams(roams),
      d_listen(std::move(listen)),
      d_symbol_values(modem::modulation::named(link.modulation).bits_per_symbol()),
      d_waveform(waveform_for(link, options)),
      d_deframer(make_link_decoder(link, options.frames))
{
    if (options.keep_log) {
        d_deframer->keep_losses();
    }
    restart();
}

double receive_chain::lag_of(const link_description& link)
{
    receiver_options options;
    options.input = signal_kind::symbols;
    return receive_chain(link, options, false, {}).timing().lag;
}

link_timing receive_chain::measure() const
{
    const double value_rate = d_link.symbol_rate * d_symbol_values;
    link_timing timing{};
    timing.sample_rate = d_waveform ? d_options.sample_rate : value_rate;
    timing.sample_values = d_options.input == signal_kind::iq ? 2 : 1;
    timing.symbol = 1 / d_link.symbol_rate;
    timing.span = static_cast<double>(d_frame_span) / value_rate;
    timing.spacing = static_cast<double>(d_deframer->spacing()) / value_rate;
    const link_plan plan = plan_of(d_link);
    const bool has_one_length = plan.frames().has_one_size() && plan.group_size() == 1 &&
                                plan.way() != delimiting::sync_byte;
    timing.shortest = has_one_length ? timing.span : timing.spacing;
    timing.has_free_size = plan.frames().has_free_size();
    timing.lead =
        lead_symbols * timing.symbol * std::sqrt(d_waveform ? d_waveform->averaging() : 1);
    if (d_waveform && d_waveform->modulation().is_fm()) { // its clock takes longer to show
        timing.lead *= 2;
    }
    timing.lag = timing.span + 3 * timing.spacing + held_symbols / value_rate;
    return timing;
}

void receive_chain::shed_effort_when(const std::function<bool(std::size_t)>& is_behind)
{
    d_deframer->shed_effort_when([this, is_behind] { return is_behind(d_backlog); });
}

void receive_chain::push(const float* values, std::size_t count)
{
    const std::size_t piece = d_waveform ? piece_samples * d_timing.sample_values : piece_symbols;
    for (std::size_t first = 0; first < count; first += piece) {
        const std::size_t size = std::min(piece, count - first);
        if (d_waveform) {
            filter(values + first, static_cast<dsp::index>(size / d_timing.sample_values));
            d_detecting->submit(d_baseband);
        } else {
            d_piece.symbols.assign(values + first, values + first + size);
            for (std::size_t i = (first + d_values) % d_symbol_values;
                 d_plots && i + d_symbol_values <= size; i += d_symbol_values) {
                d_piece.points.emplace_back(values[first + i],
                                            d_symbol_values == 2 ? values[first + i + 1] : 0);
            }
            hand_symbols_on();
        }
    }
    d_values += count;
    if (!is_threaded()) {
        hand_symbols_on();
    }
}

void receive_chain::finish()
{
    if (d_search) {
        d_search->finish(steering());
        d_detecting->submit(d_baseband);
    }
    d_detecting->wait();
    if (d_demodulator) {
        d_demodulator->finish();
        take_demodulated();
    }
    hand_symbols_on();
    d_deframing->wait();
    std::vector<received_frame> frames;
    d_deframer->finish(frames);
    report(frames, {});
}

void receive_chain::restart(double seconds)
{
    d_detecting.reset();
    d_deframing.reset();
    d_search.reset();
    d_baseband.clear();
    d_piece = {};
    d_backlog = 0;
    d_deframer->restart();
    d_timeline = symbol_timeline(d_timing.symbol * d_timing.sample_rate);
    d_origin = seconds;
    d_deframed = 0;
    d_values = 0;
    if (d_waveform) {
        const std::lock_guard lock(d_mutex);
        d_demodulator.emplace(*d_waveform, d_options.input == signal_kind::audio, d_roams);
        d_demodulator->set_frequency_offset(d_frequency_offset);
    }
    const std::size_t queue = is_threaded() ? usual_queue : 0;
    d_deframing.emplace(d_options.live ? live_queue : queue,
                        [this](symbol_piece& piece) { deframe(piece); });
    d_detecting.emplace(
        d_demodulator ? queue : 0, [this](modem::baseband_frames& frames) { detect(frames); },
        [this] { hand_symbols_on(); });
}

void receive_chain::set_frequency_offset(double hertz)
{
    const std::lock_guard lock(d_mutex);
    if (d_demodulator) {
        d_demodulator->set_frequency_offset(hertz);
    } else if (hertz != 0) {
        throw std::invalid_argument("a frequency offset is for IQ; symbols have no carrier");
    }
    d_frequency_offset = hertz;
}

receiver_status receive_chain::status() const
{
    const std::lock_guard lock(d_mutex);
    return d_status;
}

signal_search::sink receive_chain::steering()
{
    return [this](const float* samples, dsp::index count, std::optional<double> hertz) {
        d_demodulator->steer(hertz);
        d_demodulator->filter(samples, count, d_baseband);
    };
}

/// The search runs only while nobody has said where the signal is.
void receive_chain::filter(const float* samples, dsp::index count)
{
    const bool searches = d_options.input == signal_kind::iq && d_frequency_offset == 0 &&
                          signal_search::suits(*d_waveform);
    if (searches) {
        (d_search ? *d_search : d_search.emplace(d_link, *d_waveform, d_frame_span))
            .push(samples, count, steering());
        return;
    }
    if (d_search) {
        d_search->finish(steering());
        d_search.reset();
        d_demodulator->steer(std::nullopt);
    }
    d_demodulator->filter(samples, count, d_baseband);
}

void receive_chain::detect(modem::baseband_frames& frames)
{
    d_demodulator->detect(frames);
    take_demodulated();
    if (d_piece.symbols.size() >= piece_symbols ||
        std::chrono::steady_clock::now() >= d_piece_due) {
        hand_symbols_on();
    }
}

void receive_chain::take_demodulated()
{
    d_demodulator->mark(d_piece.marks);
    if (d_plots) {
        d_demodulator->plot(d_piece.points);
    }
    d_demodulator->pop(d_piece.symbols);
    const std::lock_guard lock(d_mutex);
    d_status.demodulator = d_demodulator->status();
}

void receive_chain::hand_symbols_on()
{
    if (d_piece.symbols.empty()) {
        return;
    }
    ++d_backlog;
    d_deframing->submit(d_piece);
    d_piece_due = std::chrono::steady_clock::now() + worker<symbol_piece>::patience;
}

void receive_chain::deframe(symbol_piece& piece)
{
    d_timeline.forget_before(d_deframed / d_symbol_values -
                             std::llround(2 * d_timing.lag / d_timing.symbol));
    d_timeline.add(piece.marks);
    std::vector<received_frame> frames;
    d_deframer->push({ piece.symbols.data(), piece.symbols.size() }, frames);
    --d_backlog;
    report(frames, piece);
    piece.symbols.clear();
    piece.marks.clear();
    piece.points.clear();
}

double receive_chain::seconds_at(dsp::index symbol) const
{
    return d_origin + d_timeline.start_of(symbol) / d_timing.sample_rate;
}

void receive_chain::report(std::vector<received_frame>& frames, const symbol_piece& piece)
{
    const auto symbols_before =
        static_cast<std::uint64_t>(std::llround(d_origin / d_timing.symbol));
    const dsp::index frame_symbols = std::llround(d_timing.spacing / d_timing.symbol);
    for (received_frame& frame : frames) {
        const auto symbol = static_cast<dsp::index>(frame.position);
        frame.seconds = std::isnan(frame.seconds) ? seconds_at(symbol) : d_origin + frame.seconds;
        frame.carrier_hz = d_timeline.carrier_of(symbol, frame_symbols);
        frame.position += symbols_before;
    }
    std::vector<lost_frames> losses = d_deframer->take_losses();
    for (lost_frames& lost : losses) {
        lost.seconds = seconds_at(static_cast<dsp::index>(lost.position));
    }
    {
        const std::lock_guard lock(d_mutex);
        d_status.deframer = d_deframer->status();
    }
    const double from = seconds_at(d_deframed / d_symbol_values);
    d_deframed += static_cast<std::int64_t>(piece.symbols.size());
    d_listen({ frames, piece.symbols, piece.points, piece.marks, losses, from,
               seconds_at(d_deframed / d_symbol_values) });
}

} // namespace gr::convcode
