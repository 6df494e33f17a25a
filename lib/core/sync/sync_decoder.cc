// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/sync_decoder.h"

#include "core/sync/alignment_search.h"
#include "core/sync/sync_writer.h"
#include "core/sync/tracking_check.h"

#include <stdexcept>
#include <utility>

namespace gr::convcode {
namespace {

/// Slips come in clusters, so the search stays on for a while after each.
constexpr int clear_rounds_to_track = 16;
/// A check is worth its time about this often, however short the windows are.
constexpr std::uint64_t fewest_checked_steps = 256;
constexpr double report_bits = 65536;

scheme checked_stream(const scheme& scheme)
{
    if (scheme.termination() != termination::stream) {
        throw std::invalid_argument("auto_sync needs termination stream, not " +
                                    std::string(to_string(scheme.termination())));
    }
    return scheme;
}

/// While tracking, bits wait for the check of the next window, so windows get only a part of
/// the delay. Where that would be too short, bits leave unchecked and a slip costs more of them.
viterbi_options window_options(const scheme& scheme, viterbi_options options)
{
    const int depth = window_grid(scheme, options.max_delay).depth();
    const int part = options.max_delay / 16 * 9;
    if (part / scheme.code().inputs() >= depth + std::max<int>(fewest_checked_steps, depth)) {
        options.max_delay = part;
    }
    return options;
}

} // namespace

/// All that belongs to one stream.
class sync_decoder::stream
{
public:
    stream(const scheme& scheme, sync_options options, std::shared_ptr<alignment_trials> trials)
        : d_scheme(scheme),
          d_options(options),
          d_trials(std::move(trials)),
          d_search(*d_trials),
          d_aligned(d_input),
          d_decoder(scheme, window_options(scheme, options.viterbi), d_aligned),
          d_check(scheme, d_trials->noise()),
          d_meter(scheme.rate()),
          d_writer(scheme, d_aligned, options.keep_symbols),
          d_held_steps(std::min(d_decoder.window_steps(),
                                options.viterbi.max_delay / scheme.code().inputs() -
                                    d_decoder.delay_steps())),
          d_report_symbols(static_cast<std::int64_t>(report_bits / scheme.rate()))
    {
        d_search.restart(0);
    }

    std::unique_ptr<stream> successor() const
    {
        return std::make_unique<stream>(d_scheme, d_options, d_trials);
    }
    int period() const { return d_trials->period(); }
    void mark(std::uint64_t position) { d_writer.mark(static_cast<std::int64_t>(position)); }

    void push(symbol_view symbols, sync_output& output)
    {
        // Growing the output batch by batch would cost as much time as all the checks.
        const std::size_t expected =
            output.bits.size() +
            static_cast<std::size_t>(d_scheme.rate() * static_cast<double>(symbols.size));
        if (expected > 2 * output.bits.capacity()) {
            output.bits.reserve(expected + default_max_delay);
        }
        d_input.append(symbols);
        while (d_is_tracking ? track(output) : search(output)) {
        }
        if (!d_is_tracking) {
            write_settled(1, output);
        }
        d_input.keep_from(first_needed());
    }

    void finish(sync_output& output)
    {
        if (d_is_tracking) {
            stop_tracking();
        }
        while (d_search.end() < d_input.end()) {
            const std::int64_t cells = (d_input.end() - d_search.end() - 1) / cell_symbols + 1;
            d_search.add(d_trials->run(d_input, d_search.end(), 1).front(),
                         static_cast<int>(std::min<std::int64_t>(cells, round_cells)), d_meter);
        }
        follow(d_search.decide(true, d_meter));
        if (!d_aligned.is_empty()) {
            const std::uint64_t steps = d_scheme.steps_in(d_aligned.symbol_at(d_input.end()));
            d_decoder.decode_rest(steps);
            d_writer.write(d_decoder, steps, output);
        }
        d_writer.flush(output);
    }

    sync_status status() const
    {
        sync_status now = with_estimates(d_decided);
        now.locked = d_search.is_locked();
        now.lock_seen = now.lock_seen || now.locked;
        if (now.locked && !d_decided.locked) {
            const alignment& found = d_trials->alignments()[d_search.best_alignment()];
            describe(found.offset, found.transform, now);
        }
        return now;
    }

private:
    /// Tries a batch of rounds. False if the input holds no more.
    bool search(sync_output& output)
    {
        const std::int64_t ready =
            (d_input.end() - d_trials->reach() - d_search.end()) / round_symbols;
        const int rounds = static_cast<int>(std::min<std::int64_t>(ready, d_trials->batch()));
        if (rounds <= 0) {
            return false;
        }
        for (const round_costs& round : d_trials->run(d_input, d_search.end(), rounds)) {
            d_search.add(round, round_cells, d_meter);
            follow(d_search.decide(false, d_meter));
            report_routinely(d_search.decided());
            if (d_search.clear_rounds() >= clear_rounds_to_track && !d_options.keep_symbols) {
                write_settled(1, output);
                d_is_tracking = true;
                return true;
            }
        }
        write_settled(d_decoder.batch(), output);
        return true;
    }

    /// Decodes and checks a batch of windows. False if the input holds no more.
    bool track(sync_output& output)
    {
        const std::int64_t paired = d_input.end() - (d_options.qpsk ? d_input.end() % 2 : 0);
        const std::uint64_t first = d_decoder.decoded_windows();
        const std::uint64_t end = std::min(d_decoder.windows_within(d_aligned.symbol_at(paired)),
                                           first + d_decoder.batch());
        if (end <= first) {
            return false;
        }
        d_decoder.decode(end);
        const std::uint64_t steps = d_decoder.window_steps();
        const std::uint64_t stride = (fewest_checked_steps - 1) / steps + 1;
        std::uint64_t good = first;
        for (; good < end; ++good) {
            const std::uint64_t end_step = (good + 1) * steps;
            if (good % stride == 0 &&
                !d_check.passes(d_aligned, d_decoder.bits_at(end_step), end_step,
                                std::min(end_step, d_check.reach()), d_meter)) {
                break;
            }
            report_routinely(position_of_step(end_step - d_held_steps));
        }
        write(good * steps - std::min(good * steps, d_held_steps), output);
        if (good < end) {
            stop_tracking();
        }
        return true;
    }

    void stop_tracking()
    {
        const std::uint64_t steps = d_decoder.window_steps();
        d_decoder.take_back(d_writer.written() / steps);
        const std::int64_t position =
            std::max(d_search.decided(), position_of_step(d_writer.written()));
        d_search.restart(position + position % 2);
        d_is_tracking = false;
    }

    /// Splices the input as the search has decided.
    void follow(const std::vector<sync_decision>& decisions)
    {
        for (const sync_decision& decision : decisions) {
            std::int64_t position = decision.position;
            if (d_aligned.is_empty() || decision.alignment != d_alignment) {
                d_aligned.add(splice_for(decision));
                d_alignment = decision.alignment;
                position = d_aligned.latest().position;
                d_decided.realignments += decision.locked && d_decided.locked ? 1 : 0;
            }
            if (decision.locked) {
                d_locked_shift = d_aligned.latest().shift;
                describe(d_trials->alignments()[d_alignment].offset, d_aligned.latest().transform,
                         d_decided);
            }
            if (std::exchange(d_decided.locked, decision.locked) || decision.locked) {
                d_decided.lock_seen = true;
                d_writer.report(position, with_estimates(d_decided));
            }
        }
    }

    splice splice_for(const sync_decision& decision)
    {
        const alignment& next = d_trials->alignments()[decision.alignment];
        const int period = d_trials->period();
        if (d_aligned.is_empty()) {
            return { 0, next.offset == 0 ? 0 : next.offset - period, next.transform };
        }
        const std::int64_t earliest = std::max(d_aligned.earliest_splice(), d_search.start());
        if (decision.is_slip && decision.position >= earliest) {
            return d_trials->best_splice(d_input, d_aligned.latest(), next, decision.position,
                                         earliest);
        }
        // In a gap nothing shows how many symbols went by; a shift near the last one that a
        // signal confirmed keeps the bits on the sender's clock through a fade.
        const std::int64_t lowest = d_locked_shift - period / 2;
        const std::int64_t shift = lowest + ((next.offset - lowest) % period + period) % period;
        return { std::max(decision.position, earliest), shift, next.transform };
    }

    static void describe(int offset, symbol_transform transform, sync_status& status)
    {
        status.offset = offset;
        status.swapped = transform.swapped;
        status.conjugated = transform.conjugated;
        status.inverted = transform.inverted;
    }

    sync_status with_estimates(sync_status status) const
    {
        if (!d_meter.is_empty()) {
            status.symbol_error_rate = d_meter.symbol_error_rate();
            status.ebn0_db = d_meter.ebn0_db();
        }
        return status;
    }

    void report_routinely(std::int64_t position)
    {
        if (position >= d_reported + d_report_symbols) {
            d_reported = position;
            d_writer.report(position, with_estimates(d_decided));
        }
    }

    /// Decodes and writes the windows that no later splice can touch, if there are `fewest`.
    void write_settled(std::uint64_t fewest, sync_output& output)
    {
        if (d_aligned.is_empty()) {
            return;
        }
        const std::int64_t settled = d_search.decided() - alignment_trials::splice_range;
        const std::uint64_t end = d_decoder.windows_within(d_aligned.symbol_at(settled));
        if (end >= d_decoder.decoded_windows() + fewest) {
            d_decoder.decode(end);
            write(end * d_decoder.window_steps(), output);
        }
    }

    void write(std::uint64_t end_step, sync_output& output)
    {
        d_writer.write(d_decoder, end_step, output);
        d_decoder.forget_before(std::min(end_step, oldest_step()));
        d_aligned.forget_before(d_decoder.first_symbol_for(oldest_step()));
    }

    /// The first window that may be taken back starts here, or its check does.
    std::uint64_t oldest_step() const
    {
        const std::uint64_t steps = d_decoder.window_steps();
        const std::uint64_t end = (d_writer.written() / steps + 1) * steps;
        return end - std::min(end, std::max(steps, d_check.reach()));
    }

    std::int64_t position_of_step(std::uint64_t step) const
    {
        return d_aligned.position_of(static_cast<std::int64_t>(d_scheme.symbols_in(step)));
    }

    std::int64_t first_needed() const
    {
        if (d_aligned.is_empty()) {
            return 0;
        }
        return d_aligned.position_of(d_decoder.first_symbol_for(oldest_step())) - d_trials->reach();
    }

    const scheme d_scheme;
    const sync_options d_options;
    const std::shared_ptr<alignment_trials> d_trials;
    symbol_history d_input;
    alignment_search d_search;
    aligned_stream d_aligned;
    aligned_decoder d_decoder;
    tracking_check d_check;
    link_meter d_meter;
    sync_writer d_writer;
    const std::uint64_t d_held_steps;
    const std::int64_t d_report_symbols;

    bool d_is_tracking = false;
    std::size_t d_alignment = 0;
    std::int64_t d_locked_shift = 0;
    std::int64_t d_reported = 0;
    sync_status d_decided; ///< where the decisions have got to
};

sync_decoder::sync_decoder(const scheme& scheme, sync_options options)
    : d_stream(std::make_unique<stream>(
          scheme,
          options,
          std::make_shared<alignment_trials>(
              checked_stream(scheme), options.qpsk, options.viterbi.threads)))
{
}

sync_decoder::sync_decoder(sync_decoder&&) noexcept = default;
sync_decoder& sync_decoder::operator=(sync_decoder&&) noexcept = default;
sync_decoder::~sync_decoder() = default;

void sync_decoder::push(symbol_view symbols, sync_output& output)
{
    d_stream->push(symbols, output);
    d_status = d_stream->status();
}

void sync_decoder::finish(sync_output& output)
{
    d_stream->finish(output);
    d_status = d_stream->status();
    d_stream = d_stream->successor();
}

int sync_decoder::period() const { return d_stream->period(); }

void sync_decoder::mark(std::uint64_t position) { d_stream->mark(position); }

} // namespace gr::convcode
