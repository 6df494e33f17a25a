// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/ridge_finder.h"

#include <cstdlib>
#include <utility>

namespace gr::convcode::dsp {
namespace {

constexpr index margin = std::tuple_size_v<kernels::move_costs>;
constexpr float impossible = -1e30F;

} // namespace

ridge_finder::ridge_finder(const settings& settings)
    : d_settings(settings),
      d_rows(2 * settings.reach + 1,
             { std::vector<float>(settings.bins + 2 * margin, impossible), 0, impossible, 0 }),
      d_path(d_rows.size(), none),
      d_frames_since_line(settings.reach)
{
}

void ridge_finder::push(const float* scores)
{
    const index bins = d_settings.bins;
    std::rotate(d_rows.begin(), d_rows.begin() + 1, d_rows.end());
    const row& previous = d_rows[d_rows.size() - 2];
    row& next = d_rows.back();

    float* metrics = next.metrics.data() + margin;
    const float best = std::max(previous.idle_metric, previous.best_metric);
    kernels::extend_ridges(previous.metrics.data() + margin, scores, d_settings.move_costs,
                           best - d_settings.entry_cost, best, bins, metrics);
    if (d_settings.circular) {
        std::copy_n(metrics + bins - margin, margin, metrics - margin);
        std::copy_n(metrics, margin, metrics + bins);
    }
    next.idle_metric = d_settings.idle_score;
    next.best_bin = kernels::place_of_maximum(metrics, bins);
    next.best_metric = metrics[next.best_bin];

    std::rotate(d_path.begin(), d_path.begin() + 1, d_path.end());
    d_path.back() = next.best_metric > next.idle_metric ? next.best_bin : none;
    for (std::size_t frame = d_path.size() - 1; frame > 0; --frame) {
        const index bin = previous_bin(d_rows[frame - 1], d_path[frame]);
        if (std::exchange(d_path[frame - 1], bin) == bin) {
            break; // it has joined the last frame's path
        }
    }
    d_frames_since_line = bin(0) == none ? d_frames_since_line + 1 : 0;
}

index ridge_finder::previous_bin(const row& previous, index bin) const
{
    index choice = previous.best_metric > previous.idle_metric ? previous.best_bin : none;
    if (bin == none) {
        return choice;
    }
    float best = std::max(previous.idle_metric, previous.best_metric) - d_settings.entry_cost;
    for (index move = -margin; move <= margin; ++move) {
        const float cost = move == 0 ? 0 : d_settings.move_costs[std::abs(move) - 1];
        const float metric = previous.metrics[margin + bin + move] - cost;
        if (metric > best) {
            best = metric;
            choice = bin + move;
            choice += choice < 0 ? d_settings.bins : 0;
            choice -= choice >= d_settings.bins ? d_settings.bins : 0;
        }
    }
    return choice;
}

std::optional<index> ridge_finder::guide() const
{
    for (index offset = 0; offset <= std::min(d_settings.reach, d_frames_since_line); ++offset) {
        if (bin(offset) != none) {
            return offset;
        }
    }
    return std::nullopt;
}

} // namespace gr::convcode::dsp
