// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/scalar_viterbi.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr float unreachable = std::numeric_limits<float>::infinity();
/// Infinite symbols are clipped to this, so that the cost of any path stays finite.
constexpr float largest_symbol = 1e32F;
constexpr std::size_t max_tailbiting_passes = 256;

} // namespace

scalar_viterbi::scalar_viterbi(const convcode::code& code) : d_code(code)
{
    const trellis table = code.to_trellis();
    d_states = table.states();
    d_first_arrival.resize(d_states + 1);
    for (const branch& b : table.branches) {
        d_labels.push_back(b.output);
        ++d_first_arrival[b.next_state + 1];
    }
    std::sort(d_labels.begin(), d_labels.end());
    d_labels.erase(std::unique(d_labels.begin(), d_labels.end()), d_labels.end());
    std::partial_sum(d_first_arrival.begin(), d_first_arrival.end(), d_first_arrival.begin());

    d_arrivals.resize(table.branches.size());
    std::vector<std::uint32_t> next_free = d_first_arrival;
    for (std::uint32_t state = 0; state < d_states; ++state) {
        for (std::uint32_t input = 0; input < 1U << table.input_bits; ++input) {
            const branch& b = table.at(state, input);
            const auto label =
                std::lower_bound(d_labels.begin(), d_labels.end(), b.output) - d_labels.begin();
            d_arrivals[next_free[b.next_state]++] = { state, input,
                                                      static_cast<std::uint32_t>(label) };
        }
    }
}

void scalar_viterbi::compute_branch_metrics(const float* symbols,
                                            std::vector<float>& branch_metrics) const
{
    std::fill(branch_metrics.begin(), branch_metrics.end(), 0.0F);
    const int outputs = d_code.outputs();
    for (int output = 0; output < outputs; ++output) {
        const float symbol = symbols[output]; // NaN fails both comparisons, and costs nothing
        const float cost_of[] = { symbol > 0 ? std::min(symbol, largest_symbol) : 0,
                                  symbol < 0 ? std::min(-symbol, largest_symbol) : 0 };
        for (std::size_t label = 0; label < d_labels.size(); ++label) {
            branch_metrics[label] += cost_of[(d_labels[label] >> (outputs - 1 - output)) & 1U];
        }
    }
}

scalar_viterbi::pass scalar_viterbi::run_forward(const float* symbols,
                                                 int steps,
                                                 std::uint32_t start,
                                                 int tail_steps) const
{
    pass forward;
    forward.path_metrics.assign(d_states, start == any_state ? 0 : unreachable);
    if (start != any_state) {
        forward.path_metrics[start] = 0;
    }
    forward.survivors.resize(static_cast<std::size_t>(steps) * d_states);
    std::vector<float> branch_metrics(d_labels.size());
    std::vector<float> next_metrics(d_states);

    std::uint8_t* survivors = forward.survivors.data();
    for (int left = steps; left > 0; --left, symbols += d_code.outputs(), survivors += d_states) {
        compute_branch_metrics(symbols, branch_metrics);
        float lowest = unreachable;
        for (std::uint32_t state = 0; state < d_states; ++state) {
            float best = unreachable;
            std::uint32_t winner = d_first_arrival[state];
            for (std::uint32_t index = winner; index < d_first_arrival[state + 1]; ++index) {
                const arrival& a = d_arrivals[index];
                if (left <= tail_steps && a.input != d_code.tail_input(a.from, left)) {
                    continue;
                }
                const float candidate = forward.path_metrics[a.from] + branch_metrics[a.label];
                winner = candidate < best ? index : winner;
                best = std::min(best, candidate);
            }
            next_metrics[state] = best;
            survivors[state] = winner - d_first_arrival[state];
            lowest = std::min(lowest, best);
        }
        for (std::uint32_t state = 0; state < d_states; ++state) {
            forward.path_metrics[state] = next_metrics[state] - lowest;
        }
        forward.removed += lowest;
    }
    return forward;
}

std::uint32_t scalar_viterbi::trace_back(const pass& forward,
                                         const window_shape& shape,
                                         std::uint32_t state,
                                         std::uint8_t* bits) const
{
    const int inputs = d_code.inputs();
    for (int step = shape.steps - 1; step >= shape.lead_in; --step) {
        const std::uint8_t winner =
            forward.survivors[static_cast<std::size_t>(step) * d_states + state];
        const arrival& a = d_arrivals[d_first_arrival[state] + winner];
        const int kept = step - shape.lead_in;
        for (int bit = 0; kept < shape.payload && bit < inputs; ++bit) {
            bits[kept * inputs + bit] = (a.input >> (inputs - 1 - bit)) & 1U;
        }
        state = a.from;
    }
    return state;
}

void scalar_viterbi::decode(const float* symbols,
                            const window_shape& shape,
                            std::uint8_t* bits) const
{
    const pass forward = run_forward(symbols, shape.steps, shape.starts_at_zero ? 0 : any_state,
                                     shape.ends_with_tail ? d_code.tail_steps() : 0);
    // A tail leaves only state zero reachable, so the best state is right in either case.
    const auto& metrics = forward.path_metrics;
    trace_back(forward, shape, std::min_element(metrics.begin(), metrics.end()) - metrics.begin(),
               bits);
}

void scalar_viterbi::decode_tailbiting(const float* symbols, int steps, std::uint8_t* bits) const
{
    // The best path into a state from anywhere is a lower bound on the best loop through it.
    // So try the states in the order of their bounds, until the next cannot win.
    const window_shape whole{ steps, 0, steps, false, false };
    const pass open = run_forward(symbols, steps, any_state, 0);
    std::vector<std::uint32_t> order(d_states);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](auto a, auto b) { return open.path_metrics[a] < open.path_metrics[b]; });
    if (trace_back(open, whole, order.front(), bits) == order.front()) {
        return;
    }
    order.resize(std::min(order.size(), max_tailbiting_passes));
    double best = unreachable;
    for (const std::uint32_t state : order) {
        if (open.removed + open.path_metrics[state] >= best) {
            break;
        }
        const pass loop = run_forward(symbols, steps, state, 0);
        if (loop.removed + loop.path_metrics[state] < best) {
            best = loop.removed + loop.path_metrics[state];
            trace_back(loop, whole, state, bits);
        }
    }
}

} // namespace gr::convcode
