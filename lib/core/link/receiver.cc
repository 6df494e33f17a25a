// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/early_look.h"
#include "core/link/frame_ledger.h"
#include "core/link/input_clock.h"
#include "core/stages/packed_bits.h"

#include <gnuradio/convcode/receiver.h>

#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Pieces of symbols that wait for the deframer.
constexpr std::size_t shedding_backlog = 12;
/// A lock that no sample has borne out for this long is over.
constexpr std::chrono::milliseconds stale_lock(900);
constexpr std::size_t most_display_points = 1 << 20;
/// For flush(): 128 MB.
constexpr std::int64_t longest_replay = 1 << 25;

receiver_options checked(const receiver_options& options)
{
    if (!(options.max_delay > 0)) {
        throw std::invalid_argument("the longest delay must be above zero seconds");
    }
    return options;
}

} // namespace

/// The main pass, and for a live input the early looks.
class receiver::chain
{
public:
    chain(const link_description& link, const receiver_options& options)
        : d_link(link),
          d_options(checked(options)),
          d_main(std::in_place,
                 link,
                 options,
                 true,
                 [this](const receive_chain::result& found) { take_main(found); }),
          d_timing(d_main->timing()),
          d_ledger(d_timing, options.in_order)
    {
        if (options.keep_log) {
            d_main->plot();
        }
        if (options.live) {
            d_main->shed_effort_when([this](std::size_t backlog) {
                return backlog >= shedding_backlog && !d_has_run_ahead;
            });
        }
    }
    chain(const chain&) = delete;
    chain& operator=(const chain&) = delete;

    /// Their threads call this object, and those of the main pass call the looks.
    ~chain()
    {
        stop_looking();
        d_main.reset();
    }

    void push(const float* values, std::size_t count)
    {
        if (count % d_timing.sample_values != 0) {
            throw std::invalid_argument("IQ comes in pairs of floats");
        }
        if (count == 0) {
            return;
        }
        if (std::exchange(d_must_replay, false)) {
            d_main->restart(d_timing.seconds_of(replay_start()));
            const std::vector<float> recent = d_recent.since(replay_start());
            feed(recent.data(), recent.size(), replay_start());
        }
        const std::int64_t first = note_arrival(count);
        feed(values, count, first);
        if (d_options.resumes) {
            d_recent.append(values, count);
            d_recent.forget_before(replay_start());
        }
    }

    void flush()
    {
        if (d_must_replay) {
            return;
        }
        stop_looking();
        d_main->finish();
        d_must_replay = true;
        const std::lock_guard lock(d_mutex);
        d_ledger.end_pass();
        d_glimpse.reset();
        collect();
    }

    void restart()
    {
        stop_looking();
        d_main->restart();
        d_recent.restart();
        d_must_replay = false;
        const std::lock_guard lock(d_mutex);
        d_ledger.restart();
        d_clock = {};
        d_glimpse.reset();
        d_values = 0;
        d_passed = d_shown_until = 0;
    }

    void set_frequency_offset(double hertz)
    {
        d_main->set_frequency_offset(hertz);
        const std::lock_guard lock(d_mutex);
        d_frequency_offset = hertz;
        if (d_looks) {
            d_looks->set_frequency_offset(hertz);
        }
    }

    void set_time(std::uint64_t sample, double time)
    {
        const std::lock_guard lock(d_mutex);
        d_clock.set_time(static_cast<double>(sample) / d_timing.sample_rate, time);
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

    reception_log take_log()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_log, {});
    }

    constellation take_constellation()
    {
        d_main->plot();
        const std::lock_guard lock(d_mutex);
        d_has_display = true;
        return std::exchange(d_display, {});
    }

    receiver_status status() const
    {
        receiver_status status = d_main->status();
        const std::lock_guard lock(d_mutex);
        d_ledger.correct(status.deframer);
        status.samples = d_samples;
        if (d_glimpse && d_glimpse->until > d_passed) {
            freshen(status, d_glimpse->status);
        }
        if (d_looks && std::chrono::steady_clock::now() - d_arrival > stale_lock) {
            status.demodulator.locked = status.deframer.code_locked = false;
        }
        return status;
    }

private:
    /// What the looks saw last.
    struct glimpse {
        receiver_status status;
        double until = 0;
    };

    static void freshen(receiver_status& status, const receiver_status& fresh)
    {
        if (fresh.demodulator.carrier_found) {
            status.demodulator = fresh.demodulator;
        }
        status.demodulator.locked = fresh.demodulator.locked;
        deframer_status& counts = status.deframer;
        counts.code_locked = fresh.deframer.code_locked;
        counts.code_lock_seen = counts.code_lock_seen || fresh.deframer.code_lock_seen;
        if (std::isfinite(fresh.deframer.ebn0_db)) {
            counts.ebn0_db = fresh.deframer.ebn0_db;
        }
        if (counts.markers == 0) {
            counts.markers = counts.failures = fresh.deframer.failures;
        }
    }

    std::int64_t replay_start() const
    {
        const std::int64_t length =
            std::min(d_timing.values_of(d_timing.span + d_timing.lead), longest_replay);
        return d_options.resumes ? std::max<std::int64_t>(d_values - length, 0) / 2 * 2 : d_values;
    }

    /// Returns where the new values start.
    std::int64_t note_arrival(std::size_t count)
    {
        const std::lock_guard lock(d_mutex);
        const std::int64_t first = d_values;
        d_values += static_cast<std::int64_t>(count);
        d_samples += count / d_timing.sample_values;
        if (d_options.live) {
            const auto now = std::chrono::system_clock::now().time_since_epoch();
            d_clock.arrive(d_timing.seconds_of(d_values),
                           std::chrono::duration<double>(now).count());
            d_has_run_ahead = d_clock.has_run_ahead();
            d_arrival = std::chrono::steady_clock::now();
        }
        return first;
    }

    void feed(const float* values, std::size_t count, std::int64_t first)
    {
        if (d_options.live && !d_looks) {
            auto looks = std::make_unique<early_look>(
                d_link, d_options, first, [this](early_look::report& seen) { take_early(seen); });
            const std::lock_guard lock(d_mutex);
            d_looks = std::move(looks);
            d_looks->set_frequency_offset(d_frequency_offset);
        }
        if (d_looks) {
            d_looks->push(values, count);
        }
        d_main->push(values, count);
    }

    void stop_looking()
    {
        std::unique_lock lock(d_mutex);
        const std::unique_ptr<early_look> looks = std::move(d_looks);
        lock.unlock(); // for the look that is under way
    }

    void take_main(const receive_chain::result& found)
    {
        const std::lock_guard lock(d_mutex);
        d_passed = found.until;
        d_ledger.add(found.frames, found.until - d_timing.lag);
        collect();
        d_clock.forget_before(found.until - 2 * d_timing.lag);
        if (d_looks) {
            d_looks->note_main_pass(d_passed, d_ledger.settled());
        }
        if (d_options.keep_symbols) {
            d_kept_symbols.insert(d_kept_symbols.end(), found.symbols.begin(), found.symbols.end());
        }
        if (d_options.keep_log) {
            add_to_log(found);
        }
        show(found.points, found.from, found.until);
    }

    void add_to_log(const receive_chain::result& found)
    {
        append(d_log.symbols, found.symbols);
        append(d_log.points, found.points);
        append(d_log.losses, found.losses);
        for (const modem::symbol_mark& mark : found.marks) {
            d_log.marks.push_back({ static_cast<double>(mark.symbol),
                                    mark.sample / d_timing.sample_rate, mark.carrier_hz,
                                    mark.shows_signal });
        }
    }

    void take_early(early_look::report& seen)
    {
        const std::lock_guard lock(d_mutex);
        d_ledger.add_early(seen.frames, seen.may_have_missed, seen.until);
        collect();
        show(seen.points, seen.from, seen.until);
        if (d_glimpse) {
            const receiver_status& earlier = d_glimpse->status;
            seen.status.deframer.failures =
                std::max(seen.status.deframer.failures, earlier.deframer.failures);
            if (!seen.status.demodulator.carrier_found) {
                seen.status.demodulator = earlier.demodulator;
                seen.status.demodulator.locked = false;
            }
        }
        d_glimpse = glimpse{ seen.status, seen.until };
    }

    void collect()
    {
        for (received_frame& frame : d_ledger.take()) {
            frame.time = d_clock.time_at(frame.seconds);
            d_frames.push_back(std::move(frame));
        }
    }

    /// Only those that are later than any so far.
    void show(const constellation& symbols, double from, double until)
    {
        if (!d_has_display || until <= std::max(d_shown_until, from) ||
            d_display.size() > most_display_points) {
            return;
        }
        const double old_share = std::max((d_shown_until - from) / (until - from), 0.0);
        const auto old =
            static_cast<std::ptrdiff_t>(old_share * static_cast<double>(symbols.size()));
        d_display.insert(d_display.end(), symbols.begin() + old, symbols.end());
        d_shown_until = until;
    }

    const link_description d_link;
    const receiver_options d_options;
    mutable std::mutex d_mutex; ///< guards all from the ledger on
    std::optional<receive_chain> d_main;
    const link_timing d_timing;
    recent_items<float> d_recent;
    bool d_must_replay = false;
    std::atomic<bool> d_has_run_ahead{ false };

    frame_ledger d_ledger;
    reception_log d_log;
    input_clock d_clock;
    std::int64_t d_values = 0;
    std::uint64_t d_samples = 0;
    std::chrono::steady_clock::time_point d_arrival;
    double d_passed = 0;
    double d_frequency_offset = 0;
    std::optional<glimpse> d_glimpse;
    std::vector<received_frame> d_frames;
    std::vector<float> d_kept_symbols;
    bool d_has_display = false;
    constellation d_display;
    double d_shown_until = 0;
    std::unique_ptr<early_look> d_looks;
};

receiver::receiver(const link_description& link, const receiver_options& options)
    : d_chain(std::make_unique<chain>(link, options))
{
}

receiver::receiver(receiver&&) noexcept = default;
receiver& receiver::operator=(receiver&&) noexcept = default;
receiver::~receiver() = default;

void receiver::push(const float* values, std::size_t count) { d_chain->push(values, count); }

void receiver::finish()
{
    d_chain->flush();
    d_chain->restart();
}

void receiver::flush() { d_chain->flush(); }

void receiver::restart() { d_chain->restart(); }

std::vector<received_frame> receiver::take_frames() { return d_chain->take_frames(); }

std::vector<float> receiver::take_symbols() { return d_chain->take_symbols(); }

std::vector<std::complex<float>> receiver::take_constellation()
{
    return d_chain->take_constellation();
}

reception_log receiver::take_log() { return d_chain->take_log(); }

receiver_status receiver::status() const { return d_chain->status(); }

void receiver::set_frequency_offset(double hertz) { d_chain->set_frequency_offset(hertz); }

void receiver::set_time(std::uint64_t sample, double time) { d_chain->set_time(sample, time); }

} // namespace gr::convcode
