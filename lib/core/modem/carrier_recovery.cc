// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/carrier_recovery.h"

#include "core/modem/pulse.h"

#include <array>

namespace gr::convcode::modem {
namespace {

constexpr index group = symbol_stream::group;
/// Symbols over which the tuner's phase is taken to be straight.
constexpr index tuning_run = 16;

constexpr float wanted_snr = 200;

/// The middle frames are as short as the threshold of a rate-1/2 code allows.
phase_tracker::settings settings_for(modulation modulation)
{
    const kernels::move_costs moves{ 1.5F, 4, 7 };
    if (modulation == modulation::qpsk) {
        return { { { 128, 0.5, 2, moves, 10, 50 },
                   { 512, 0.5, 8, moves, 7, wanted_snr },
                   { 2048, 0.5, 3, moves, 7, wanted_snr } },
                 16,
                 1,
                 6 };
    }
    return { { { 64, 0.5, 2, moves, 10, 50 },
               { 256, 0.5, 8, moves, 7, wanted_snr },
               { 1024, 0.5, 4, moves, 7, wanted_snr } },
             8,
             1,
             6 };
}

} // namespace

carrier_recovery::carrier_recovery(modulation modulation)
    : d_order(modulation == modulation::qpsk ? 4 : 2),
      d_cell_size(settings_for(modulation).cell_size),
      d_tracker(settings_for(modulation))
{
}

void carrier_recovery::run(const tuner& tuner, symbol_stream& symbols)
{
    for (; d_fed + group < symbols.values.end(); d_fed += group) {
        feed_group(tuner, symbols);
    }
    d_tracker.run();
    for (; d_corrected + group < d_tracker.end() * d_cell_size; d_corrected += group) {
        correct_group(tuner, symbols);
    }
    d_tracker.forget_before(d_corrected / d_cell_size);
}

void carrier_recovery::feed_group(const tuner& tuner, symbol_stream& symbols)
{
    std::array<float, group> cycles{};
    double from = -tuner.tuning_at(symbols.places[d_fed]).phase;
    for (index i = 0; i < group; i += tuning_run) {
        const double to = -tuner.tuning_at(symbols.places[d_fed + i + tuning_run]).phase;
        fill_ramp(wrap(from), (to - from) / tuning_run, tuning_run, &cycles[i]);
        from = to;
    }
    const split values = symbols.values.at(d_fed);
    kernels::derotate(values, cycles.data(), group, values);
    kernels::strip_modulation(values, d_order, group, d_tracker.extend(group));
}

void carrier_recovery::correct_group(const tuner& tuner, symbol_stream& symbols)
{
    // The line gives the frequency only up to whole cycles a symbol; the tuner knows which is
    // meant.
    symbol_notes& notes = symbols.notes[d_corrected / group];
    const tuner::tuning tuning = tuner.tuning_at(symbols.places[d_corrected + group / 2]);
    const index first = d_corrected / d_cell_size;
    const phase_tracker::point middle = d_tracker[first + group / d_cell_size / 2];
    const double alias = std::rint(d_order * tuning.frequency / notes.clock - middle.frequency);
    notes.locked = middle.locked;
    notes.carrier = tuning.reference + (middle.frequency + alias) / d_order * notes.clock;

    const double diagonal = d_order == 4 ? 0.125 : 0;
    const double share = 1.0 / d_order;
    const double per_symbol = 1 / static_cast<double>(d_cell_size);
    std::array<float, group> cycles{};
    double from = d_tracker[first].phase;
    for (index i = 0, cell = first; i < group; i += d_cell_size) {
        const double to = d_tracker[++cell].phase;
        fill_ramp(wrap(from * share) - diagonal, ((to - from) * per_symbol + alias) * share,
                  d_cell_size, &cycles[i]);
        from = to;
    }
    const split values = symbols.values.at(d_corrected);
    kernels::derotate(values, cycles.data(), group, values);
}

} // namespace gr::convcode::modem
