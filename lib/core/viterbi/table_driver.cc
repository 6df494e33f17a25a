// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/table_driver.h"

#include "core/per_thread.h"
#include "core/viterbi/scratch_buffer.h"

#include <hwy/cache_control.h>

#include <limits>

namespace gr::convcode {
namespace {

constexpr std::size_t most_decision_bytes = 128;
constexpr int most_table_memory = 10;

} // namespace

table_plan::table_plan(const code& code)
    : outputs(code.outputs()),
      renormalisation_steps(std::max(1, max_symbols_between_renormalisations / 2 / outputs))
{
    const trellis table = code.to_trellis();
    states = table.states();
    std::vector<std::size_t> counts(states);
    for (const branch& each : table.branches) {
        labels.push_back(each.output);
        fan_in *= ++counts[each.next_state] > fan_in ? 2 : 1;
    }
    while (std::size_t{ 1 } << decision_bits < fan_in) {
        decision_bits *= 2;
    }
    std::sort(labels.begin(), labels.end());
    labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
    arrivals.assign(states * fan_in, { static_cast<std::uint16_t>(states), 0 });
    inputs.resize(arrivals.size());
    counts.assign(states, 0);
    for (std::size_t index = 0; index < table.branches.size(); ++index) {
        const branch& each = table.branches[index];
        const std::size_t place = each.next_state * fan_in + counts[each.next_state]++;
        arrivals[place] = { static_cast<std::uint16_t>(index >> code.inputs()),
                            static_cast<std::uint16_t>(
                                std::lower_bound(labels.begin(), labels.end(), each.output) -
                                labels.begin()) };
        inputs[place] = index & ((1U << code.inputs()) - 1);
    }
}

std::optional<table_driver> table_driver::make(const scheme& scheme)
{
    if (scheme.code().memory() > most_table_memory) {
        return std::nullopt;
    }
    table_plan plan(scheme.code());
    if (plan.decision_bits > 8 || plan.decision_bytes() > most_decision_bytes) {
        return std::nullopt;
    }
    return table_driver(scheme, std::move(plan));
}

table_driver::table_driver(const scheme& scheme, table_plan plan)
    : d_code(scheme.code()), d_plan(std::move(plan)), d_quantiser(scheme)
{
    for (std::uint32_t start = 0; scheme.tail_steps() > 0 && start < d_plan.states; ++start) {
        std::uint32_t state = start;
        for (int left = d_code.tail_steps(); left > 0; --left) {
            const branch taken =
                d_code.step(state, d_code.tail_input(state, left) & ((1U << d_code.inputs()) - 1));
            d_tails.push_back(taken.output);
            state = taken.next_state;
        }
    }
}

/// The best state before the tail, whose inputs follow from that state.
std::uint32_t
table_driver::end_state(const window_batch& batch, int lane, std::size_t lanes, bool has_tail) const
{
    const std::size_t steps = has_tail ? d_code.tail_steps() : 0;
    const std::int8_t* tail = batch.symbols + lane * batch.symbol_stride +
                              static_cast<std::ptrdiff_t>(batch.shape.steps) * d_plan.outputs;
    std::pair<int, std::uint32_t> best{ std::numeric_limits<int>::max(), 0 };
    for (std::uint32_t state = 0; state < d_plan.states; ++state) {
        int cost = batch.metrics[state * lanes + lane];
        for (std::size_t step = 0; cost < best.first && cost != saturated && step < steps; ++step) {
            cost += cost_of_label(tail + step * d_plan.outputs, d_plan.outputs,
                                  d_tails[state * steps + step]);
        }
        best = batch.metrics[state * lanes + lane] == saturated ? best
                                                                : std::min(best, { cost, state });
    }
    return best.second;
}

/// The windows take turns at each step, so that none waits for its own chain of loads.
void table_driver::trace_back(const window_batch& batch,
                              const window* windows,
                              std::size_t lanes) const
{
    const window_shape shape = windows->shape;
    std::array<std::uint32_t, wide_lanes> at{};
    for (int lane = 0; lane < batch.count; ++lane) {
        at[lane] = end_state(batch, lane, lanes, shape.ends_with_tail);
    }
    const std::size_t width = d_plan.decision_bits;
    const std::size_t fan_in = d_plan.fan_in;
    const auto last_state = static_cast<std::uint32_t>(d_plan.states - 1);
    const table_plan::arrival* arrivals = d_plan.arrivals.data();
    const std::uint8_t* inputs = d_plan.inputs.data();
    const int count = batch.count;
    const std::size_t row_bytes = d_plan.decision_bytes() * lanes;
    for (int step = batch.shape.steps - 1; step >= shape.lead_in; --step) {
        const std::uint8_t* row = batch.decisions + step * row_bytes;
        std::uint8_t* path = batch.paths + step * lanes;
        for (std::size_t line = 0; step > 1 && line < row_bytes; line += cache_line) {
            hwy::Prefetch(row - 2 * row_bytes + line);
        }
        for (int lane = 0; lane < count; ++lane) {
            const std::size_t bit = at[lane] * width;
            const std::size_t taken =
                at[lane] * fan_in + ((row[bit / 8 * lanes + lane] >> bit % 8) & (fan_in - 1));
            at[lane] = std::min<std::uint32_t>(arrivals[taken].from, last_state);
            path[lane] = inputs[taken];
        }
    }
}

/// A stretch of steps at a time, which stays in the cache while each lane takes its part.
void table_driver::deliver(const window_batch& batch,
                           const window* windows,
                           std::size_t lanes) const
{
    constexpr int stretch = 128;
    const window_shape shape = windows->shape;
    const int bits = d_code.inputs();
    for (int first = 0; first < shape.payload; first += stretch) {
        const int steps = std::min(stretch, shape.payload - first);
        for (int lane = 0; lane < batch.count; ++lane) {
            const std::uint8_t* path = batch.paths + (shape.lead_in + first) * lanes + lane;
            for (int bit = 0; bit < bits; ++bit) {
                std::uint8_t* out = windows[lane].bits + std::ptrdiff_t{ first } * bits + bit;
                for (std::ptrdiff_t step = 0; step < steps; ++step) {
                    out[step * bits] = (path[step * lanes] >> (bits - 1 - bit)) & 1U;
                }
            }
        }
    }
}

void table_driver::decode(const window* windows, std::size_t count) const
{
    struct buffers {
        scratch_buffer symbols, metrics, branch_metrics, decisions, paths;
    };
    thread_local auto& memory = per_thread<buffers>();
    for (const window* end = windows + count; windows != end;) {
        const int alike = count_alike(windows, end);
        const kernel& kernel = active_kernel().for_windows(alike);
        const auto lanes = static_cast<std::size_t>(kernel.lanes);
        const std::size_t steps = windows->shape.steps;
        window_batch batch{};
        batch.shape = windows->shape;
        batch.shape.steps -= batch.shape.ends_with_tail ? d_code.tail_steps() : 0;
        batch.symbol_stride = row_stride(steps * d_plan.outputs);
        auto* symbols = memory.symbols.get<std::int8_t>(batch.symbol_stride * lanes);
        batch.symbols = symbols;
        batch.metrics = memory.metrics.get<std::uint8_t>(2 * (d_plan.states + 1) * lanes);
        batch.branch_metrics = memory.branch_metrics.get<std::uint8_t>(
            (d_plan.labels.size() + 8 * d_plan.fan_in) * lanes);
        batch.decisions =
            memory.decisions.get<std::uint8_t>(steps * d_plan.decision_bytes() * lanes);
        batch.paths = memory.paths.get<std::uint8_t>(steps * lanes);
        for (; batch.count < std::min(alike, kernel.lanes); ++batch.count) {
            d_quantiser.convert(kernel, windows[batch.count],
                                symbols + batch.count * batch.symbol_stride);
        }
        kernel.run_table(d_plan, batch);
        trace_back(batch, windows, lanes);
        deliver(batch, windows, lanes);
        windows += batch.count;
    }
}

} // namespace gr::convcode
