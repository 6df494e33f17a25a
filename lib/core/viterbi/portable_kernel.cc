// SPDX-License-Identifier: GPL-3.0-or-later
// The kernel in plain C++: the definition of its arithmetic, which the vector kernel is
// tested against, and the fallback for processors without SSE4 or NEON.
#include "core/viterbi/kernel.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::convcode {
namespace {

void quantise_segment(const float* symbols, std::size_t count, float level, std::int8_t* quantised)
{
    int sum = 0;
    int counted = 0;
    const std::size_t chunk = std::min(gain_chunk, count);
    std::size_t first = 0;
    for (; first < count; first += chunk) {
        for (std::size_t index = 0; index < chunk; ++index) {
            std::uint32_t word = 0;
            std::memcpy(&word, symbols + std::min(first, count - chunk) + index, sizeof word);
            const auto logarithm = static_cast<int>((word >> logarithm_shift) + 4) & 0x3FF;
            sum += logarithm >= lowest_logarithm ? logarithm : 0;
            counted += logarithm >= lowest_logarithm ? 1 : 0;
        }
    }
    const float clip = symbol_clip(level);
    const float gain = segment_gain(sum, counted, static_cast<int>(first), level);
    for (std::size_t index = 0; index < count; ++index) {
        const float scaled = symbols[index] * gain;
        const float clipped = std::isnan(scaled) ? 0 : std::clamp(scaled, -clip, clip);
        quantised[index] = static_cast<std::int8_t>(std::lrint(clipped));
    }
}

void quantise(const float* symbols, std::size_t count, float level, std::int8_t* quantised)
{
    for (std::size_t first = 0, size = 0; first < count; first += size) {
        size = segment_size(count - first);
        quantise_segment(symbols + first, size, level, quantised + first);
    }
}

std::size_t count_above(const std::int8_t* symbols, std::size_t count, int limit)
{
    return std::count_if(symbols, symbols + count,
                         [limit](int symbol) { return std::abs(symbol) > limit; });
}

void depuncture(const depuncture_table& table,
                const std::int8_t* sent,
                std::size_t phase,
                std::size_t count,
                std::int8_t* symbols)
{
    for (std::size_t index = 0; index < count; ++index) {
        symbols[index] =
            table.sources[phase][0] == depuncture_table::erased ? std::int8_t{ 0 } : *sent++;
        phase = phase + 1 == table.sources.size() ? 0 : phase + 1;
    }
}

int branch_metric(const std::int8_t* symbols, int outputs, int word)
{
    int cost = 0;
    for (int output = 0; output < outputs; ++output) {
        cost += std::max(0, ((word >> output) & 1) != 0 ? -symbols[output] : symbols[output]);
    }
    return cost;
}

void add_compare_select(const butterflies& trellis, window_batch& batch)
{
    const int states = trellis.states();
    std::uint8_t* metrics = batch.metrics;
    std::uint8_t* next_metrics = metrics + states;
    std::fill_n(metrics, states, batch.shape.starts_at_zero ? saturated : 0);
    metrics[0] = 0;

    const std::size_t row_bytes = decision_bytes(trellis.memory);
    const std::int8_t* symbols = batch.symbols;
    std::uint8_t* decisions = batch.decisions;
    for (int step = 1; step <= batch.shape.steps;
         ++step, symbols += trellis.outputs, decisions += row_bytes) {
        const auto extend = [&](int contents) {
            return std::min<int>(saturated,
                                 metrics[contents >> 1] + branch_metric(symbols, trellis.outputs,
                                                                        trellis.words[contents]));
        };
        std::fill_n(decisions, row_bytes, 0);
        for (int state = 0; state < states; ++state) {
            const int from_0 = extend(state);
            const int from_1 = extend(states + state);
            next_metrics[state] = std::min(from_0, from_1);
            decisions[state / 8] |= (from_1 < from_0 ? 1 : 0) << (state % 8);
        }
        std::swap(metrics, next_metrics);
        if (step % trellis.renormalisation_steps == 0) {
            const int lowest = *std::min_element(metrics, metrics + states);
            std::for_each(metrics, metrics + states,
                          [lowest](std::uint8_t& metric) { metric -= lowest; });
        }
    }
    batch.end_states[0] =
        batch.shape.ends_with_tail ? 0 : std::min_element(metrics, metrics + states) - metrics;
}

void trace_back(const butterflies& trellis, const window_batch& batch)
{
    const auto row_bytes = static_cast<std::ptrdiff_t>(decision_bytes(trellis.memory));
    int state = batch.end_states[0];
    for (int step = batch.shape.steps - 1; step >= batch.shape.lead_in - trellis.memory; --step) {
        batch.paths[trellis.memory + step] = state & 1;
        const int oldest = (batch.decisions[step * row_bytes + state / 8] >> (state % 8)) & 1;
        state = ((oldest << trellis.memory) | state) >> 1;
    }
}

void run_table(const table_plan& plan, const window_batch& batch)
{
    std::vector<int> metrics(plan.states + 1, batch.shape.starts_at_zero ? saturated : 0);
    metrics.front() = 0;
    metrics.back() = saturated;
    std::vector<int> next = metrics;
    std::fill_n(batch.decisions, batch.shape.steps * plan.decision_bytes(), 0);
    for (std::ptrdiff_t step = 0; step < batch.shape.steps; ++step) {
        for (std::size_t state = 0; state < plan.states; ++state) {
            std::pair<int, std::size_t> best{ saturated, 0 };
            for (std::size_t index = 0; index < plan.fan_in; ++index) {
                const table_plan::arrival each = plan.arrivals[state * plan.fan_in + index];
                best = std::min(best, { metrics[each.from] +
                                            cost_of_label(batch.symbols + step * plan.outputs,
                                                          plan.outputs, plan.labels[each.label]),
                                        index });
            }
            next[state] = best.first;
            const std::size_t bit = state * plan.decision_bits;
            batch.decisions[step * plan.decision_bytes() + bit / 8] |= best.second << bit % 8;
        }
        std::swap(metrics, next);
        if ((step + 1) % plan.renormalisation_steps == 0 || step + 1 == batch.shape.steps) {
            const int lowest = *std::min_element(metrics.begin(), metrics.end() - 1);
            std::for_each(metrics.begin(), metrics.end() - 1,
                          [=](int& metric) { metric -= lowest; });
        }
    }
    std::copy(metrics.begin(), metrics.end(), batch.metrics);
}

} // namespace

const kernel& portable_kernel()
{
    static constexpr kernel portable{ 1,
                                      quantise,
                                      count_above,
                                      depuncture,
                                      { add_compare_select, trace_back },
                                      { add_compare_select, trace_back },
                                      run_table,
                                      nullptr,
                                      nullptr,
                                      nullptr };
    return portable;
}

} // namespace gr::convcode
