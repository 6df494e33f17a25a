// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/nrz_clock.h"

#include "core/dsp/pulse.h"

namespace gr::convcode::modem {
namespace {

using activity = clock_line::activity;

/// Cells of the line to each side, some 70 symbols each, in which the local phase is measured.
constexpr index local_reach = 2;
/// In cycles. Nearer than this to the local phase, the tracker's is the less noisy.
constexpr double local_scatter = 0.06;
/// Lone changes of level guide the clock only if they are nearer than this to where it runs.
constexpr double guiding_reach = 0.25;

/// The held rate is measured over at least this many points, some 1000 symbols; or over fewer, if
/// the phase has left it by this many cycles.
constexpr double long_stretch = 28;
constexpr double sure_difference = 0.3;

} // namespace

double nrz_clock::next(clock_line& line, const phase_tracker::point& tracked, double last)
{
    d_stretch.second = d_point == 0 ? last : d_stretch.second;
    const index sample = ++d_point * step;
    const index after = sample / clock_line::cell;
    const auto [least, most] =
        std::minmax({ line.activity_of((sample - 1) / clock_line::cell), line.activity_of(after) });
    const bool is_sparse = least != activity::unknown && most != activity::frequent;

    std::complex<float> local = 0;
    bool is_clear = false;
    const std::complex<float> undo = turn(-tracked.frequency);
    for (index cell = after - local_reach; cell < after + local_reach; ++cell) {
        if (line.activity_of(cell) >= activity::rare) {
            is_clear = is_clear || line.activity_of(cell) == activity::frequent;
            const split values = line.samples_of(cell);
            std::complex<float> sum = 0;
            for (index i = clock_line::cell; i-- > 0;) {
                sum = sum * undo + std::complex(values.re[i], values.im[i]);
            }
            local += sum * turn(tracked.frequency *
                                static_cast<double>(sample - cell * clock_line::cell));
        }
    }
    line.forget_before(after - local_reach);

    double phase = tracked.phase - d_slipped;
    const double measured = std::arg(local) / (2 * pi);
    const double predicted = last + (is_sparse ? d_held_advance : step * tracked.frequency);
    if (is_sparse) {
        const double error = wrap(measured - predicted);
        phase =
            predicted + (most == activity::rare && std::abs(error) < guiding_reach ? error / 2 : 0);
    } else if (is_clear) {
        const double tracker_error = wrap(tracked.phase - measured);
        phase = predicted + wrap(measured - predicted) +
                std::clamp(tracker_error, -local_scatter, local_scatter);
    }
    d_slipped = std::rint(tracked.phase - phase);
    measure_rate(phase, least == activity::frequent);
    return phase;
}

void nrz_clock::measure_rate(double phase, bool is_active)
{
    const auto points = static_cast<double>(d_point - d_stretch.first);
    const double gained = phase - d_stretch.second;
    if (is_active &&
        (points >= long_stretch || std::abs(gained - points * d_held_advance) > sure_difference)) {
        d_held_advance = gained / points;
    }
    if (!is_active || points >= 4 * long_stretch) {
        d_stretch = { d_point, phase };
    }
}

} // namespace gr::convcode::modem
