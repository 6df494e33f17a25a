// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/node_sync.h"

#include <utility>

namespace gr::convcode {
namespace {

void describe(int offset, symbol_transform transform, sync_status& status)
{
    status.offset = offset;
    status.swapped = transform.swapped;
    status.conjugated = transform.conjugated;
    status.inverted = transform.inverted;
}

/// The lowest shift from `lowest` on that has this offset.
std::int64_t shift_from(std::int64_t lowest, int offset, int period)
{
    return lowest + ((offset - lowest) % period + period) % period;
}

} // namespace

node_sync::node_sync(alignment_trials& trials,
                     const symbol_history& input,
                     aligned_stream& output,
                     std::int64_t position)
    : d_trials(trials),
      d_input(input),
      d_output(output),
      d_search(trials),
      d_meter(trials.code().rate()),
      d_locked_shift(position)
{
    if (output.is_empty()) {
        d_search.restart(position);
        return;
    }
    d_alignment = trials.alignment_of(output.latest());
    d_locked_shift = output.latest().shift;
    d_decided.locked = d_decided.lock_seen = true;
    d_search.resume(position, d_alignment);
}

void node_sync::restart(std::int64_t position)
{
    d_tried.clear();
    d_search.restart(position);
}

bool node_sync::step(std::int64_t end)
{
    if (d_tried.empty()) {
        const std::int64_t ready = (end - d_trials.reach() - d_search.end()) / round_symbols;
        if (ready <= 0) {
            return false;
        }
        const auto count = static_cast<int>(std::min<std::int64_t>(ready, d_trials.batch()));
        for (round_costs& round : d_trials.run(d_input, d_search.end(), count)) {
            d_tried.push_back(std::move(round));
        }
    }
    d_search.add(d_tried.front(), round_cells, d_meter);
    d_tried.pop_front();
    follow(d_search.decide(false, d_meter));
    return true;
}

void node_sync::finish()
{
    while (d_search.end() < d_input.end()) {
        const std::int64_t cells = (d_input.end() - d_search.end() - 1) / cell_symbols + 1;
        d_search.add(d_trials.run(d_input, d_search.end(), 1).front(),
                     static_cast<int>(std::min<std::int64_t>(cells, round_cells)), d_meter);
    }
    follow(d_search.decide(true, d_meter));
}

std::vector<node_sync::event> node_sync::take_events() { return std::exchange(d_events, {}); }

sync_status node_sync::decided_status() const
{
    sync_status status = d_decided;
    if (!d_meter.is_empty()) {
        status.symbol_error_rate = d_meter.symbol_error_rate();
        status.ebn0_db = d_meter.ebn0_db();
    }
    return status;
}

sync_status node_sync::status() const
{
    sync_status now = decided_status();
    now.locked = d_search.is_locked();
    now.lock_seen = now.lock_seen || now.locked;
    if (now.locked && !d_decided.locked) {
        const alignment& found = d_trials.alignments()[d_search.best_alignment()];
        describe(found.offset, found.transform, now);
    }
    return now;
}

/// Splices the input as the search has decided.
void node_sync::follow(const std::vector<sync_decision>& decisions)
{
    for (const sync_decision& decision : decisions) {
        std::int64_t position = decision.position;
        if (d_output.is_empty() || decision.alignment != d_alignment) {
            d_output.add(splice_for(decision));
            d_alignment = decision.alignment;
            position = d_output.latest().position;
            d_decided.realignments += decision.locked && d_decided.locked ? 1 : 0;
        }
        if (decision.locked) {
            d_locked_shift = d_output.latest().shift;
            describe(d_trials.alignments()[d_alignment].offset, d_output.latest().transform,
                     d_decided);
        }
        if (std::exchange(d_decided.locked, decision.locked) || decision.locked) {
            d_decided.lock_seen = true;
            d_events.emplace_back(position, decided_status());
        }
    }
}

splice node_sync::splice_for(const sync_decision& decision)
{
    const alignment& next = d_trials.alignments()[decision.alignment];
    const int period = d_trials.period();
    if (d_output.is_empty()) {
        const std::int64_t start = d_search.start();
        return { start, shift_from(start - period + 1, next.offset, period), next.transform };
    }
    const std::int64_t earliest = std::max(d_output.earliest_splice(), d_search.start());
    if (decision.is_slip && decision.position >= earliest) {
        return d_trials.best_splice(d_input, d_output.latest(), next, decision.position, earliest);
    }
    // In a gap nothing shows how many symbols went by; a shift near the last one that a
    // signal confirmed keeps the bits on the sender's clock through a fade.
    return { std::max(decision.position, earliest),
             shift_from(d_locked_shift - period / 2, next.offset, period), next.transform };
}

} // namespace gr::convcode
