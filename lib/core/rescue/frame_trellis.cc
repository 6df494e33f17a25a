// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/frame_trellis.h"

#include <algorithm>

namespace gr::convcode {

code with_nrzm(const code& feed_forward)
{
    shift_register reg = feed_forward.registers().front();
    reg.feedback = 0b11U << (reg.constraint_length - 2);
    std::vector<bool> inverted(feed_forward.outputs());
    for (int output = 0; output < feed_forward.outputs(); ++output) {
        inverted[output] = feed_forward.is_inverted(output);
    }
    return code::from_registers({ reg }, inverted);
}

std::vector<float>
soft_input_of(const std::vector<float>& llrs, const std::vector<std::int8_t>& known, bool inverted)
{
    const std::size_t outputs = llrs.size() / known.size();
    std::vector<float> soft_input(llrs.size() + known.size());
    float* next = soft_input.data();
    for (std::size_t step = 0; step < known.size(); ++step) {
        next = std::copy_n(&llrs[step * outputs], outputs, next);
        *next++ = known[step] < 0 ? 0 : (known[step] != 0) != inverted ? impossible : -impossible;
    }
    return soft_input;
}

frame_trellis::frame_trellis(const code& code)
    : d_best(code, path_sum::max_log), d_summed(code, path_sum::log_map), d_states(d_best.states())
{
    for (std::uint32_t state = 0; state < d_states; ++state) {
        const trellis_passes::arrival* ways = d_best.arrivals(state).begin();
        for (const auto& way : d_best.arrivals(state)) {
            d_ways.push_back({ way.from, static_cast<std::uint8_t>(way.label & 1U) });
        }
        for (int shift = d_best.width() - 1; shift >= 0; --shift) {
            d_label_differences.push_back(static_cast<float>((ways[1].label >> shift) & 1U) -
                                          static_cast<float>((ways[0].label >> shift) & 1U));
        }
    }
}

void frame_trellis::decode(const std::vector<float>& soft_input)
{
    const std::size_t steps = soft_input.size() / d_best.width();
    d_soft_input = soft_input;
    d_metrics.resize((steps + 1) * d_states);
    d_best.start_in(std::nullopt, d_metrics.data());
    d_best.forward(soft_input.data(), steps, d_metrics.data());

    const auto last_row = d_metrics.end() - d_states;
    auto state = static_cast<std::uint32_t>(std::min_element(last_row, d_metrics.end()) - last_row);
    d_bits.resize(steps);
    d_path.resize(steps);
    for (std::size_t step = steps; step-- > 0;) {
        const way_in survivor = compare(step, state).winner;
        d_path[step] = state;
        d_bits[step] = survivor.bit;
        state = survivor.from;
    }
}

float frame_trellis::end_cost(std::uint32_t state) const
{
    const float* last_row = &d_metrics[d_metrics.size() - d_states];
    return last_row[state] - last_row[d_path.back()];
}

double frame_trellis::total_cost_bits(const std::vector<float>& soft_input) const
{
    constexpr std::size_t piece = 64; // steps, so that the metrics stay in the cache
    const std::size_t steps = soft_input.size() / d_summed.width();
    std::vector<float> metrics((piece + 1) * d_states);
    d_summed.start_in(std::nullopt, metrics.data());
    double nats = 0;
    for (std::size_t first = 0; first < steps; first += piece) {
        const std::size_t count = std::min(piece, steps - first);
        nats += d_summed.forward(&soft_input[first * d_summed.width()], count, metrics.data());
        std::copy_n(&metrics[count * d_states], d_states, metrics.begin());
    }
    const double lowest = *std::min_element(metrics.begin(), metrics.begin() + d_states);
    double sum = 0;
    for (std::uint32_t state = 0; state < d_states; ++state) {
        sum += std::exp(lowest - metrics[state]);
    }
    return (nats + lowest - std::log(sum)) / std::log(2.0);
}

} // namespace gr::convcode
