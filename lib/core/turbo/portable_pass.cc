// SPDX-License-Identifier: GPL-3.0-or-later
// The pass in plain C++: the definition of its arithmetic, and the fallback.
#include "core/turbo/turbo_kernel.h"

#include <algorithm>

namespace gr::convcode {
namespace {

using state_metrics = std::array<int, 1U << max_turbo_memory>;

int saturate(int value) { return std::clamp(value, INT16_MIN, INT16_MAX); }

int join(path_sum sum, int a, int b)
{
    const int correction = std::max(correction_reach - std::abs(a - b), 0) / 4;
    return saturate(std::max(a, b) + (sum == path_sum::log_map ? correction : 0));
}

void level(state_metrics& metrics)
{
    const int first = metrics[0];
    std::for_each(metrics.begin(), metrics.end(),
                  [=](int& metric) { metric = saturate(metric - first); });
}

void run_lane(const turbo_trellis& trellis, const turbo_pass& pass, std::size_t lane)
{
    const std::size_t states = 1U << trellis.memory;
    const auto gain = [&](std::size_t step, unsigned label) {
        int total = (label & 1U) != 0 ? pass.priors[step].lanes[lane] : 0;
        for (int bit = 0; bit <= trellis.parities; ++bit) {
            total += ((label >> bit) & 1U) != 0
                         ? pass.symbols[step * (trellis.parities + 1) + bit].lanes[lane]
                         : 0;
        }
        return total;
    };
    const auto load = [&](const lane_row* rows) {
        state_metrics metrics{};
        std::transform(rows, rows + states, metrics.begin(),
                       [=](const lane_row& row) { return row.lanes[lane]; });
        return metrics;
    };

    for (std::size_t step = 0; step < pass.steps; ++step) {
        state_metrics before = load(pass.forward);
        for (std::size_t state = 0; state < states; ++state) {
            pass.scratch[step * states + state].lanes[lane] = pass.forward[state].lanes[lane];
        }
        if (step % turbo_normalising_steps == 0) {
            level(before);
        }
        for (std::size_t state = 0; state < states; ++state) {
            const auto via = [&](std::size_t from) {
                return saturate(before[from] +
                                gain(step, trellis.labels[from][2 * state / states]));
            };
            pass.forward[state].lanes[lane] = static_cast<std::int16_t>(
                join(trellis.sum, via(2 * state % states), via(2 * state % states + 1)));
        }
    }

    state_metrics after = load(pass.backward);
    for (std::size_t step = pass.steps; step-- > 0;) {
        const state_metrics before = load(pass.scratch + step * states);
        state_metrics onward{};
        std::array<int, 2> by_input{};
        for (std::size_t state = 0; state < states; ++state) {
            std::array<int, 2> paths{};
            for (std::size_t side = 0; side < 2; ++side) {
                const unsigned label = trellis.labels[state][side];
                paths[side] = saturate(after[(state + side * states) / 2] + gain(step, label));
                const int whole = saturate(before[state] + paths[side]);
                by_input[label & 1U] =
                    state == 0 ? whole : join(trellis.sum, by_input[label & 1U], whole);
            }
            onward[state] = join(trellis.sum, paths[0], paths[1]);
        }
        after = onward;
        if (step % turbo_normalising_steps == 0) {
            level(after);
        }
        const int posterior = saturate(by_input[1] - by_input[0]);
        const int own = saturate(posterior - gain(step, 1));
        const int scaled = trellis.sum == path_sum::max_log ? own - (own >> 2) : own;
        pass.posteriors[step].lanes[lane] = static_cast<std::int16_t>(posterior);
        pass.extrinsics[step].lanes[lane] =
            static_cast<std::int16_t>(std::clamp<int>(scaled, -extrinsic_clip, extrinsic_clip));
    }
    for (std::size_t state = 0; state < states; ++state) {
        pass.backward[state].lanes[lane] = static_cast<std::int16_t>(after[state]);
    }
}

} // namespace

void run_portable_pass(const turbo_trellis& trellis, const turbo_pass& pass)
{
    for (std::size_t lane = 0; lane < pass.lanes; ++lane) {
        run_lane(trellis, pass, lane);
    }
}

} // namespace gr::convcode
