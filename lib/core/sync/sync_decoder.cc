// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/sync_decoder.h"

#include "core/sync/aligned_decoder.h"
#include "core/sync/sync_writer.h"
#include "core/sync/tracking_check.h"

#include <utility>

namespace gr::convcode {
namespace {

/// Slips come in clusters, so the search stays on for a while after each.
constexpr int clear_rounds_to_track = 16;
/// A check is worth its time about this often, however short the windows are.
constexpr std::uint64_t fewest_checked_steps = 256;
constexpr double report_bits = 65536;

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
          d_aligned(d_input),
          d_sync(*d_trials, d_input, d_aligned, 0),
          d_decoder(scheme, window_options(scheme, options.viterbi), d_aligned, d_bits),
          d_check(scheme, d_trials->noise()),
          d_writer(scheme, d_aligned),
          d_held_steps(std::min(d_decoder.window_steps(),
                                options.viterbi.max_delay / scheme.code().inputs() -
                                    d_decoder.delay_steps())),
          d_report_symbols(static_cast<std::int64_t>(report_bits / scheme.rate()))
    {
    }

    std::unique_ptr<stream> successor() const
    {
        return std::make_unique<stream>(d_scheme, d_options, d_trials);
    }
    const alignment_trials& trials() const { return *d_trials; }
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
        d_sync.finish();
        report_events();
        if (!d_aligned.is_empty()) {
            const std::uint64_t steps = d_scheme.steps_in(d_aligned.symbol_at(d_input.end()));
            d_decoder.decode_rest(steps);
            d_writer.write(d_bits, steps, output);
        }
        d_writer.flush(output);
    }

    sync_status status() const { return d_sync.status(); }

private:
    /// Tries a round. False if the input holds no more.
    bool search(sync_output& output)
    {
        if (!d_sync.step(d_input.end())) {
            return false;
        }
        report_events();
        report_routinely(d_sync.search().decided());
        d_is_tracking = d_sync.search().clear_rounds() >= clear_rounds_to_track;
        write_settled(d_is_tracking ? 1 : d_decoder.batch(), output);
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
                !d_check.passes(d_aligned, d_bits.at(bit_of(end_step)), end_step,
                                std::min(end_step, d_check.reach()), d_sync.meter())) {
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
        d_bits.take_back(bit_of(d_writer.written() / steps * steps));
        const std::int64_t position =
            std::max(d_sync.search().decided(), position_of_step(d_writer.written()));
        d_sync.restart(position + position % 2);
        d_is_tracking = false;
    }

    void report_events()
    {
        for (const auto& [position, status] : d_sync.take_events()) {
            d_writer.report(position, status);
        }
    }

    void report_routinely(std::int64_t position)
    {
        if (position >= d_reported + d_report_symbols) {
            d_reported = position;
            d_writer.report(position, d_sync.decided_status());
        }
    }

    /// Decodes and writes the windows that no later splice can touch, if there are `fewest`.
    void write_settled(std::uint64_t fewest, sync_output& output)
    {
        if (d_aligned.is_empty()) {
            return;
        }
        const std::uint64_t end = d_decoder.windows_within(d_aligned.symbol_at(d_sync.settled()));
        if (end >= d_decoder.decoded_windows() + fewest) {
            d_decoder.decode(end);
            write(end * d_decoder.window_steps(), output);
        }
    }

    void write(std::uint64_t end_step, sync_output& output)
    {
        d_writer.write(d_bits, end_step, output);
        d_bits.forget_before(bit_of(std::min(end_step, oldest_step())));
        d_aligned.forget_before(d_decoder.first_symbol_for(oldest_step()));
    }

    /// The first window that may be taken back starts here, or its check does.
    std::uint64_t oldest_step() const
    {
        const std::uint64_t steps = d_decoder.window_steps();
        const std::uint64_t end = (d_writer.written() / steps + 1) * steps;
        return end - std::min(end, std::max(steps, d_check.reach()));
    }

    std::int64_t bit_of(std::uint64_t step) const
    {
        return static_cast<std::int64_t>(step) * d_scheme.code().inputs();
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
    aligned_stream d_aligned;
    node_sync d_sync;
    history<std::uint8_t> d_bits;
    aligned_decoder d_decoder;
    tracking_check d_check;
    sync_writer d_writer;
    const std::uint64_t d_held_steps;
    const std::int64_t d_report_symbols;

    bool d_is_tracking = false;
    std::int64_t d_reported = 0;
};

sync_decoder::sync_decoder(const scheme& scheme, sync_options options)
    : d_stream(std::make_unique<stream>(
          scheme,
          options,
          std::make_shared<alignment_trials>(
              scheme, phase_ambiguities(options.qpsk), options.viterbi.threads, options.reading)))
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
    restart();
}

void sync_decoder::restart() { d_stream = d_stream->successor(); }

int sync_decoder::period() const { return d_stream->trials().period(); }

int sync_decoder::readings() const { return d_stream->trials().readings(); }

void sync_decoder::mark(std::uint64_t position) { d_stream->mark(position); }

} // namespace gr::convcode
