// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/early_look.h"

#include <cmath>
#include <ctime>

namespace gr::convcode {
namespace {

/// 128 MB.
constexpr std::int64_t most_kept_values = 1 << 25;
/// Seconds of a core that a look may spend on the symbols before it gives up rescues.
constexpr double rescue_time = 0.05;
/// A signal that is shorter than this, in leads, may not have locked yet.
constexpr double locking_time = 0.5;

double steady_seconds()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

double thread_seconds()
{
    timespec used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec);
}

receiver_options without_threads(receiver_options options)
{
    options.threaded = options.live = options.keep_log = false;
    return options;
}

} // namespace

early_look::early_look(const link_description& link,
                       const receiver_options& options,
                       std::int64_t first,
                       std::function<void(report&)> listen)
    : d_listen(std::move(listen)),
      d_is_iq(options.input == signal_kind::iq),
      d_chain(link,
              without_threads(options),
              false,
              [this](const receive_chain::result& found) {
                  std::move(found.frames.begin(), found.frames.end(),
                            std::back_inserter(d_report.frames));
                  d_report.points.insert(d_report.points.end(), found.points.begin(),
                                         found.points.end());
              }),
      d_schedule(d_timing, options.max_delay),
      d_first_needed(d_timing.seconds_of(first)),
      d_input{ d_first_needed, steady_seconds(), d_first_needed, d_first_needed }
{
    d_samples.restart(first);
    d_chain.plot();
    d_chain.shed_effort_when([this](std::size_t) { return thread_seconds() > d_deadline; });
    d_thread = std::thread([this] {
        try {
            run();
        } catch (...) {
            const std::lock_guard lock(d_mutex);
            d_error = std::current_exception();
        }
    });
}

early_look::~early_look()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_closing.notify_all();
    d_thread.join();
}

void early_look::push(const float* values, std::size_t count)
{
    const std::lock_guard lock(d_mutex);
    if (d_error) {
        std::rethrow_exception(d_error);
    }
    d_samples.append(values, count);
    d_samples.forget_before(
        std::max(d_timing.values_of(d_first_needed), d_samples.end() - most_kept_values));
    d_input.end = d_timing.seconds_of(d_samples.end());
    d_input.arrival = steady_seconds();
}

void early_look::note_main_pass(double passed, double settled)
{
    const std::lock_guard lock(d_mutex);
    d_input.passed = passed;
    d_input.settled = settled;
}

void early_look::run()
{
    const std::chrono::duration<double> interval(d_schedule.poll_interval());
    std::unique_lock lock(d_mutex);
    while (!d_closing.wait_for(lock, interval, [this] { return d_is_closing; })) {
        d_first_needed =
            std::min(d_schedule.first_needed(d_input.settled), d_input.end - 2 * d_timing.lead);
        if (const auto window = d_schedule.next(steady_seconds(), d_input)) {
            lock.unlock();
            const look_schedule::outcome found = look(*window);
            d_schedule.note(steady_seconds(), *window, found);
            lock.lock();
        }
    }
}

look_schedule::outcome early_look::look(const look_schedule::window& window)
{
    const double started = thread_seconds();
    const std::uint64_t failures = d_chain.status().deframer.failures;
    // While frames come, their carrier saves the search of the whole band. But behind a squelch,
    // the next samples may be those of another pass.
    const bool is_known = d_is_iq && d_frequency_offset == 0 && d_schedule.follows_frames() &&
                          std::abs(d_carrier) < d_timing.sample_rate / 2;
    decode(window, is_known ? d_carrier : d_frequency_offset.load());
    if (is_known && d_report.frames.empty() && !d_chain.status().demodulator.locked) {
        decode(window, 0);
    }

    // Reed-Solomon can make up for the ends of a frame, but the whole of it says more.
    const auto is_cut = [&](const received_frame& frame) {
        const double slack = 16 * d_timing.symbol;
        return frame.seconds < d_report.from - slack ||
               frame.seconds + d_timing.shortest > window.until + slack;
    };
    std::vector<received_frame>& frames = d_report.frames;
    frames.erase(std::remove_if(frames.begin(), frames.end(), is_cut), frames.end());
    look_schedule::outcome found{ 0, std::nullopt, quiet_until() };
    if (!frames.empty()) {
        found.last_frame = frames.back().seconds;
    }

    receiver_status& status = d_report.status = d_chain.status();
    status.deframer.failures -= failures;
    status.deframer.code_locked = found.last_frame || d_schedule.follows_frames();
    d_carrier = status.demodulator.locked ? status.demodulator.frequency_offset : d_carrier;
    d_report.may_have_missed = d_report.may_have_missed || status.deframer.failures > 0;
    d_listen(d_report);
    found.cost = thread_seconds() - started;
    return found;
}

void early_look::decode(const look_schedule::window& window, double frequency_offset)
{
    d_report = {};
    d_chain.set_frequency_offset(frequency_offset);
    feed(window);
    d_deadline = window.is_glance ? 0 : thread_seconds() + rescue_time;
    d_chain.finish();
}

void early_look::feed(const look_schedule::window& window)
{
    std::unique_lock lock(d_mutex);
    const std::int64_t wanted = d_timing.values_of(std::max(window.from, 0.0));
    const std::int64_t end = d_timing.values_of(window.until);
    std::int64_t place = std::min(std::max(wanted, d_samples.first()), end);
    d_report.may_have_missed =
        !window.is_glance && d_timing.seconds_of(place - wanted) > d_timing.lead;
    d_report.from = d_timing.seconds_of(place);
    d_report.until = window.until;
    lock.unlock();
    d_chain.restart(d_report.from);
    d_deadline = thread_seconds() + (window.is_glance ? 0 : 2 * rescue_time);
    lock.lock();
    while (place < end && place >= d_samples.first() && !d_is_closing) {
        const std::vector<float> piece = d_samples.piece_at(place, end);
        place += static_cast<std::int64_t>(piece.size());
        lock.unlock();
        d_chain.push(piece.data(), piece.size());
        lock.lock();
    }
    d_report.may_have_missed = d_report.may_have_missed || place < end;
}

/// A frame may outlive a fade of a third of its length, so a signal lasts through one.
double early_look::quiet_until()
{
    const double unlocked = locking_time * d_timing.lead;
    const double longest_fade = std::max(d_timing.span / 3, unlocked);
    const auto& marks = d_chain.timeline().marks();
    for (const modem::symbol_mark& mark : marks) {
        const double place = d_report.from + mark.sample / d_timing.sample_rate;
        if (mark.shows_signal && place > d_last_lock) {
            d_first_lock = place - d_last_lock > longest_fade ? place : d_first_lock;
            d_last_lock = place;
        }
    }
    if (marks.empty()) { // an input of symbols has no lock to go by
        return 0;
    }
    return (d_report.until - d_last_lock > longest_fade ? d_report.until : d_first_lock) - unlocked;
}

} // namespace gr::convcode
