// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/trellis_passes.h"

#include <array>
#include <numeric>

namespace gr::convcode {
namespace {

/// What a sum starts from: more than any metric, and yet finite.
constexpr float no_path = 1e4F * impossible;

/// Returns the constant that it takes off.
float normalise(float* metrics, std::size_t states)
{
    const float lowest = *std::min_element(metrics, metrics + states);
    std::for_each(metrics, metrics + states, [lowest](float& metric) { metric -= lowest; });
    return lowest;
}

float largest_of(const float* values, std::size_t count)
{
    return std::accumulate(values, values + count, 0.0F,
                           [](float most, float value) { return std::max(most, std::abs(value)); });
}

} // namespace

trellis_passes::trellis_passes(const code& code, path_sum sum)
    : d_inputs(code.inputs()),
      d_width(code.inputs() + code.outputs()),
      d_sum(sum),
      d_branches(code.to_trellis().branches),
      d_butterflies(code, sum)
{
    d_states = d_branches.size() >> d_inputs;
    d_first_arrival.resize(d_states + 1);
    for (std::size_t index = 0; index < d_branches.size(); ++index) {
        branch& b = d_branches[index];
        b.output = (b.output << d_inputs) | (index & ((1U << d_inputs) - 1));
        d_labels.push_back(b.output);
        ++d_first_arrival[b.next_state + 1];
    }
    std::sort(d_labels.begin(), d_labels.end());
    d_labels.erase(std::unique(d_labels.begin(), d_labels.end()), d_labels.end());
    std::partial_sum(d_first_arrival.begin(), d_first_arrival.end(), d_first_arrival.begin());

    d_arrivals.resize(d_branches.size());
    std::vector<std::uint32_t> filled = d_first_arrival;
    for (std::uint32_t index = 0; index < d_branches.size(); ++index) {
        branch& b = d_branches[index];
        d_arrivals[filled[b.next_state]++] = { index >> d_inputs, b.output };
        b.output = std::lower_bound(d_labels.begin(), d_labels.end(), b.output) - d_labels.begin();
    }
    for (int left = 1; left <= code.tail_steps(); ++left) {
        for (std::uint32_t state = 0; state < d_states; ++state) {
            // A table has no input for a state from which the tail cannot end in time.
            const std::uint32_t input = code.tail_input(state, left) & ((1U << d_inputs) - 1);
            d_tail_branches.push_back((state << d_inputs) | input);
        }
    }
}

void trellis_passes::cost_labels(const float* soft_input, std::vector<float>& costs) const
{
    costs.resize(d_labels.size());
    std::transform(d_labels.begin(), d_labels.end(), costs.begin(),
                   [&](std::uint32_t label) { return branch_cost(soft_input, d_width, label); });
}

void trellis_passes::start_in(std::optional<std::uint32_t> state, float* metrics) const
{
    std::fill_n(metrics, d_states, state ? impossible : 0);
    if (state) {
        metrics[*state] = 0;
    }
}

void trellis_passes::tail_costs(const float* soft_input, float* metrics) const
{
    const std::size_t steps = d_tail_branches.size() / d_states;
    std::vector<float> costs;
    std::vector<float> later(d_states);
    start_in(0, metrics);
    for (std::size_t left = 1; left <= steps; ++left) {
        cost_labels(soft_input + (steps - left) * d_width, costs);
        std::copy_n(metrics, d_states, later.begin());
        for (std::size_t state = 0; state < d_states; ++state) {
            const branch& b = d_branches[d_tail_branches[(left - 1) * d_states + state]];
            metrics[state] = later[b.next_state] + costs[b.output];
        }
    }
}

double trellis_passes::forward(const float* soft_input, std::size_t steps, float* metrics) const
{
    if (d_butterflies.can_run()) {
        return d_butterflies.run({ soft_input, steps, metrics, nullptr, nullptr, nullptr });
    }
    const normalising_steps normalising(largest_of(soft_input, steps * d_width));
    double removed = 0;
    std::vector<float> costs;
    for (std::size_t step = 0; step < steps; ++step, metrics += d_states) {
        cost_labels(soft_input + step * d_width, costs);
        float* next = metrics + d_states;
        std::fill_n(next, d_states, no_path);
        for (std::size_t index = 0; index < d_branches.size(); ++index) {
            const branch& b = d_branches[index];
            const float path = metrics[index >> d_inputs] + costs[b.output];
            next[b.next_state] = either_path(d_sum, next[b.next_state], path);
        }
        if (normalising.has(step)) {
            removed += normalise(next, d_states);
        }
    }
    return removed;
}

void trellis_passes::backward(const float* soft_input,
                              std::size_t steps,
                              float* metrics,
                              const float* forward_metrics,
                              float* llrs) const
{
    if (d_butterflies.can_run()) {
        d_butterflies.run({ soft_input, steps, nullptr, metrics, forward_metrics, llrs });
        return;
    }
    const normalising_steps normalising(largest_of(soft_input, steps * d_width));
    const std::uint32_t fan_out = 1U << d_inputs;
    std::vector<float> costs;
    std::vector<float> later(d_states);
    std::vector<float> by_input(fan_out);
    for (std::size_t step = steps; step-- > 0;) {
        cost_labels(soft_input + step * d_width, costs);
        std::copy_n(metrics, d_states, later.begin());
        std::fill(by_input.begin(), by_input.end(), no_path);
        for (std::size_t state = 0; state < d_states; ++state) {
            float onward = no_path;
            for (std::uint32_t input = 0; input < fan_out; ++input) {
                const branch& b = d_branches[(state << d_inputs) | input];
                const float path = later[b.next_state] + costs[b.output];
                onward = either_path(d_sum, onward, path);
                if (llrs != nullptr) { // as butterfly_passes adds them, so that both round alike
                    const float* before = forward_metrics + step * d_states;
                    const float whole = d_butterflies.is_feed_forward
                                            ? before[d_states + b.next_state] + later[b.next_state]
                                            : before[state] + path;
                    by_input[input] = either_path(d_sum, by_input[input], whole);
                }
            }
            metrics[state] = onward;
        }
        if (normalising.has(step)) {
            normalise(metrics, d_states);
        }
        for (int bit = 0; llrs != nullptr && bit < d_inputs; ++bit) {
            std::array<float, 2> by_value = { no_path, no_path };
            for (std::uint32_t input = 0; input < fan_out; ++input) {
                float& total = by_value[(input >> (d_inputs - 1 - bit)) & 1U];
                total = either_path(d_sum, total, by_input[input]);
            }
            llrs[step * d_inputs + bit] = by_value[0] - by_value[1];
        }
    }
}

void trellis_passes::both_ways(
    const float* soft_input, std::size_t steps, float* rows, float* later, float* llrs) const
{
    if (steps == 0) {
        return;
    }
    if (d_butterflies.can_run()) {
        d_butterflies.run({ soft_input, steps, rows, later, rows, llrs });
        return;
    }
    forward(soft_input, steps, rows);
    backward(soft_input, steps, later, rows, llrs);
    std::copy_n(rows + steps * d_states, d_states, rows);
}

} // namespace gr::convcode
