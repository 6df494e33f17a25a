// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/carrier_scout.h"
#include "core/link/link_reader.h"
#include "core/link/worker.h"
#include "core/modem/demodulator.h"

#include <gnuradio/convcode/receiver.h>

#include <stdexcept>

namespace gr::convcode {
namespace {

using clock = std::chrono::steady_clock;
using symbol_piece = std::vector<float>;

/// Samples that go to the detector together: enough to be worth waking it, yet in the cache.
constexpr std::size_t piece_samples = 1 << 15;
/// Symbols that go to the deframer together, for the Viterbi kernel to fill its lanes twice.
constexpr std::size_t piece_symbols = 1 << 18;

/// In pieces.
constexpr std::size_t usual_queue = 4;
/// A piece of symbols lasts 20 ms, or 9 ms at Suomi NPP's rate. What is left of this queue when
/// effort is shed outlasts the longest rescue.
constexpr std::size_t live_queue = 96;
constexpr std::size_t shedding_backlog = 12;

/// Tells a live input from a recording that comes through a pipe, which runs ahead of the clock.
class pace_watch
{
public:
    explicit pace_watch(double values_per_second) : d_rate(values_per_second) {}

    void add(std::size_t values)
    {
        constexpr double fastest_clock = 1.05;
        constexpr double buffered_seconds = 2;
        d_start = d_values == 0 ? clock::now() : d_start;
        d_values += static_cast<double>(values);
        const double elapsed = std::chrono::duration<double>(clock::now() - d_start).count();
        d_is_ahead = d_is_ahead || d_values / d_rate > fastest_clock * elapsed + buffered_seconds;
    }

    bool has_run_ahead() const { return d_is_ahead; }

private:
    double d_rate;
    double d_values = 0;
    clock::time_point d_start;
    std::atomic<bool> d_is_ahead{ false };
};

template <class T>
void move_onto(std::vector<T>& from, std::vector<T>& to)
{
    to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
}

} // namespace

class receiver::chain
{
public:
    chain(const link_description& link, const receiver_options& options)
        : d_link(link),
          d_options(options),
          d_modulation(modem::modulation::named(link.modulation)),
          d_deframer(make_link_reader(link, options.frames)),
          d_pace(options.input == signal_kind::symbols
                     ? link.symbol_rate * d_modulation.bits_per_symbol()
                     : options.sample_rate * sample_values())
    {
        if (options.input != signal_kind::symbols) {
            d_waveform.emplace(link, options.sample_rate);
        }
        if (options.live) {
            d_deframer->shed_effort_when([this] { return is_behind(); });
        }
        restart();
    }

    void push(const float* values, std::size_t count)
    {
        if (count % sample_values() != 0) {
            throw std::invalid_argument("IQ comes in pairs of floats");
        }
        d_pace.add(count);
        const std::size_t piece = d_demodulator ? piece_samples * sample_values() : piece_symbols;
        for (std::size_t first = 0; first < count; first += piece) {
            const std::size_t size = std::min(piece, count - first);
            if (d_demodulator) {
                filter(values + first, static_cast<dsp::index>(size / sample_values()));
                d_detecting->submit(d_baseband);
            } else {
                d_symbols.assign(values + first, values + first + size);
                hand_symbols_on();
            }
        }
        if (!is_threaded()) {
            hand_symbols_on();
        }
    }

    void finish()
    {
        if (d_scout) {
            d_scout->finish(steering());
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
        publish(frames);
        restart();
    }

    void restart()
    {
        d_detecting.reset();
        d_deframing.reset();
        d_scout.reset();
        d_baseband.clear();
        d_symbols.clear();
        d_backlog = 0;
        d_deframer->restart();
        if (d_waveform) {
            const std::lock_guard lock(d_mutex);
            d_demodulator.emplace(*d_waveform, d_options.input == signal_kind::audio, true);
            d_demodulator->set_frequency_offset(d_frequency_offset);
        }
        const std::size_t queue = is_threaded() ? usual_queue : 0;
        d_deframing.emplace(d_options.live ? live_queue : queue,
                            [this](symbol_piece& piece) { deframe(piece); });
        d_detecting.emplace(
            d_demodulator ? queue : 0, [this](modem::baseband_frames& frames) { detect(frames); },
            [this] { hand_symbols_on(); });
    }

    void set_frequency_offset(double hertz)
    {
        const std::lock_guard lock(d_mutex);
        if (d_demodulator) {
            d_demodulator->set_frequency_offset(hertz);
        } else if (hertz != 0) {
            throw std::invalid_argument("a frequency offset is for IQ; symbols have no carrier");
        }
        d_frequency_offset = hertz;
    }

    std::vector<received_frame> take_frames()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_frames, {});
    }

    std::vector<float> take_symbols()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_kept_symbols, {});
    }

    receiver_status status() const
    {
        const std::lock_guard lock(d_mutex);
        return d_status;
    }

private:
    bool is_threaded() const { return d_options.threaded || d_options.live; }
    int sample_values() const { return d_options.input == signal_kind::iq ? 2 : 1; }
    bool is_behind() const { return !d_pace.has_run_ahead() && d_backlog >= shedding_backlog; }

    carrier_scout::sink steering()
    {
        return [this](const float* samples, dsp::index count, std::optional<double> hertz) {
            d_demodulator->steer(hertz);
            d_demodulator->filter(samples, count, d_baseband);
        };
    }

    /// The scout works only while nobody has said where the signal is.
    void filter(const float* samples, dsp::index count)
    {
        const bool scouts = d_options.input == signal_kind::iq && d_frequency_offset == 0 &&
                            carrier_scout::suits(*d_waveform);
        if (scouts) {
            (d_scout ? *d_scout : d_scout.emplace(d_link, *d_waveform, d_frame_span))
                .push(samples, count, steering());
            return;
        }
        if (d_scout) {
            d_scout->finish(steering());
            d_scout.reset();
            d_demodulator->steer(std::nullopt);
        }
        d_demodulator->filter(samples, count, d_baseband);
    }

    void detect(modem::baseband_frames& frames)
    {
        d_demodulator->detect(frames);
        take_demodulated();
        if (d_symbols.size() >= piece_symbols || clock::now() >= d_symbols_due) {
            hand_symbols_on();
        }
    }

    void take_demodulated()
    {
        d_demodulator->pop(d_symbols);
        const std::lock_guard lock(d_mutex);
        d_status.demodulator = d_demodulator->status();
    }

    void hand_symbols_on()
    {
        if (d_symbols.empty()) {
            return;
        }
        if (d_options.keep_symbols) {
            const std::lock_guard lock(d_mutex);
            move_onto(d_symbols, d_kept_symbols);
        }
        ++d_backlog;
        d_deframing->submit(d_symbols);
        d_symbols_due = clock::now() + worker<symbol_piece>::patience;
    }

    void deframe(symbol_piece& symbols)
    {
        std::vector<received_frame> frames;
        d_deframer->push({ symbols.data(), symbols.size() }, frames);
        symbols.clear();
        --d_backlog;
        publish(frames);
    }

    void publish(std::vector<received_frame>& frames)
    {
        const std::lock_guard lock(d_mutex);
        move_onto(frames, d_frames);
        d_status.deframer = d_deframer->status();
    }

    const link_description d_link;
    const receiver_options d_options;
    const modem::modulation& d_modulation;
    std::optional<modem::waveform> d_waveform;
    std::optional<modem::demodulator> d_demodulator;
    std::optional<carrier_scout> d_scout;
    std::unique_ptr<frame_reader> d_deframer;
    const std::int64_t d_frame_span = d_deframer->span();
    pace_watch d_pace;
    modem::baseband_frames d_baseband;
    symbol_piece d_symbols;
    clock::time_point d_symbols_due;
    std::atomic<std::size_t> d_backlog{ 0 }; ///< pieces that the deframer has yet to finish

    mutable std::mutex d_mutex; ///< guards the next four, and the making of the demodulator
    std::vector<received_frame> d_frames;
    std::vector<float> d_kept_symbols;
    receiver_status d_status;
    std::atomic<double> d_frequency_offset{ 0 };

    // Last, so that their threads end before anything that they use.
    std::optional<worker<symbol_piece>> d_deframing;
    std::optional<worker<modem::baseband_frames>> d_detecting;
};

receiver::receiver(const link_description& link, const receiver_options& options)
    : d_chain(std::make_unique<chain>(link, options))
{
}

receiver::receiver(receiver&&) noexcept = default;
receiver& receiver::operator=(receiver&&) noexcept = default;
receiver::~receiver() = default;

void receiver::push(const float* values, std::size_t count) { d_chain->push(values, count); }

void receiver::finish() { d_chain->finish(); }

void receiver::restart() { d_chain->restart(); }

std::vector<received_frame> receiver::take_frames() { return d_chain->take_frames(); }

std::vector<float> receiver::take_symbols() { return d_chain->take_symbols(); }

receiver_status receiver::status() const { return d_chain->status(); }

void receiver::set_frequency_offset(double hertz) { d_chain->set_frequency_offset(hertz); }

} // namespace gr::convcode
