// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/input_clock.h"

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr double fastest_clock = 1.05;
constexpr double buffered_seconds = 2;
/// Samples that are later than this, and stay so, come after a pause.
constexpr double shortest_pause = 0.05;

} // namespace

/// Buffers only ever make samples late, so the earliest origin of a run is the truest.
void input_clock::arrive(double place, double now)
{
    const double elapsed = d_runs.empty() ? 0 : now - d_arrival;
    d_lead = std::max(d_lead - fastest_clock * elapsed, 0.0) + place - d_place;
    if (d_lead > buffered_seconds) {
        d_lead = buffered_seconds;
        d_raced_until = place;
    }

    const double origin = now - place;
    d_runs.push_back({ d_place, origin });
    while (d_runs.size() > 1 && origin < d_runs[d_runs.size() - 2].origin + shortest_pause) {
        d_runs.pop_back();
        d_runs.back().origin = std::min(d_runs.back().origin, origin);
    }
    d_place = place;
    d_arrival = now;
}

void input_clock::forget_before(double place)
{
    while (d_runs.size() > 1 && d_runs[1].first <= place) {
        d_runs.pop_front();
    }
    while (d_stated.size() > 1 && std::next(d_stated.begin())->first <= place) {
        d_stated.erase(d_stated.begin());
    }
}

double input_clock::time_at(double place) const
{
    if (!d_stated.empty()) {
        const auto later = d_stated.upper_bound(place);
        return place + (later == d_stated.begin() ? later : std::prev(later))->second;
    }
    if (d_runs.empty() || place < d_raced_until) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    const auto later = std::partition_point(std::next(d_runs.begin()), d_runs.end(),
                                            [=](const run& each) { return each.first <= place; });
    return place + std::prev(later)->origin;
}

} // namespace gr::convcode
