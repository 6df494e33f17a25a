// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/carrier_recovery.h"

#include "core/dsp/pulse.h"
#include "core/vectorised.h"

#include <array>

namespace gr::convcode::modem {
namespace {

/// Symbols over which the front end's phase is taken to be straight, where it is retuned.
constexpr index tuning_run = 16;

void derotate_group(symbol_stream& symbols, index first, const float* cycles)
{
    kernels::derotate(symbols.values.at(first), cycles, group, symbols.values.at(first));
    if (symbols.wide_values.end() > 0) {
        kernels::derotate(symbols.wide_values.at(first), cycles, group,
                          symbols.wide_values.at(first));
    }
}

} // namespace

/// Short frames keep up with a fast line, and long ones find a weak one and are the most exact.
phase_tracker::settings carrier_tracking(index frame_size, int averaging, double max_drift)
{
    frequency_tracker::settings line;
    line.move_costs = { 1.5F, 4, 7 };
    phase_tracker::settings settings;
    const index longest = 4 * frame_size * averaging;
    for (line.frame_size = frame_size / 4; line.frame_size <= longest; line.frame_size *= 4) {
        // Noise in a short frame must not overrule the longer ones.
        const bool is_short = 4 * line.frame_size < longest;
        line.lag = is_short ? 2 : line.frame_size < longest ? 8 : frame_size <= 256 ? 4 : 3;
        line.clear_snr = is_short ? 10 : 7;
        line.wanted_snr = is_short ? 50 : 200;
        settings.trackers.push_back(line);
    }
    settings.cell_size = std::min<index>(frame_size * averaging / 32, 32);
    settings.narrowest = 1;
    settings.widest = std::ilogb(2 * frame_size * averaging / settings.cell_size);
    settings.max_drift = max_drift;
    settings.chirp_frame = frame_size * std::min(averaging, 4);
    return settings;
}

carrier_recovery::carrier_recovery(const settings& settings)
    : d_order(settings.order),
      // The fourth power has more noise than the square.
      d_tracker(carrier_tracking(128 * d_order, settings.averaging, d_order * settings.max_drift)),
      d_cell_size(d_tracker.cell_size()),
      d_block(d_order == 4 ? 8 * group : group)
{
}

void carrier_recovery::run(const baseband& input, symbol_stream& symbols)
{
    while (d_fed + d_block < symbols.values.end()) {
        feed_block(input, symbols);
    }
    d_tracker.run();
    for (; d_corrected + group < d_tracker.end() * d_cell_size; d_corrected += group) {
        vectorised([&] { correct_group(input, symbols); });
    }
    d_tracker.forget_before(d_corrected / d_cell_size);
}

void carrier_recovery::feed_block(const baseband& input, symbol_stream& symbols)
{
    const split line = d_tracker.extend(d_block);
    const double start = symbols.places[d_fed];
    for (index first = 0; first < d_block; first += group, d_fed += group) {
        vectorised([&] { feed_group(input, symbols, line + first); });
    }
    if (const tuning tuned = input.tuning_at(symbols.places[d_fed]);
        d_order == 4 && tuned.is_clipped) {
        const double period = (symbols.places[d_fed] - start) / static_cast<double>(d_block);
        d_clipping.run(line, d_block, -(tuned.shift + tuned.reference) * period);
    }
}

void carrier_recovery::feed_group(const baseband& input, symbol_stream& symbols, split line)
{
    const tuning first = input.tuning_at(symbols.places[d_fed]);
    const tuning last = input.tuning_at(symbols.places[d_fed + group]);
    const bool is_steady = first.frequency == last.frequency && first.reference == last.reference;
    const index run = is_steady ? group : tuning_run;
    std::array<float, group> cycles;
    double from = -first.phase;
    for (index i = 0; i < group; i += run) {
        const double to = -input.tuning_at(symbols.places[d_fed + i + run]).phase;
        fill_ramp(wrap(from), (to - from) / static_cast<double>(run), run, &cycles[i]);
        from = to;
    }
    derotate_group(symbols, d_fed, cycles.data());
    static_assert(group == phase_tracker::expected_run);
    d_tracker.expect(d_order * input.tuning_at(symbols.places[d_fed + group / 2]).frequency /
                     symbols.notes[d_fed / group].clock);
    kernels::strip_modulation(symbols.values.at(d_fed), d_order, group, line);
}

void carrier_recovery::correct_group(const baseband& input, symbol_stream& symbols)
{
    symbol_notes& notes = symbols.notes[d_corrected / group];
    const modem::tuning tuning = input.tuning_at(symbols.places[d_corrected + group / 2]);
    const index first = d_corrected / d_cell_size;
    const phase_tracker::point middle = d_tracker[first + group / d_cell_size / 2];
    notes.locked = middle.locked;
    notes.carrier = tuning.shift + tuning.reference + middle.frequency / d_order * notes.clock;

    const double diagonal = d_order == 4 ? 0.125 : 0;
    const double share = 1.0 / d_order;
    const double per_symbol = 1 / static_cast<double>(d_cell_size);
    std::array<float, group> cycles;
    double from = d_tracker[first].phase;
    for (index i = 0, cell = first; i < group; i += d_cell_size) {
        const double to = d_tracker[++cell].phase;
        fill_ramp(wrap(from * share) - diagonal, (to - from) * per_symbol * share, d_cell_size,
                  &cycles[i]);
        from = to;
    }
    for (index i = 0; d_tracker.has_jumps() && i < group; ++i) {
        cycles[i] +=
            static_cast<float>(share * d_tracker.bend_at(static_cast<double>(d_corrected + i)));
    }
    derotate_group(symbols, d_corrected, cycles.data());
}

} // namespace gr::convcode::modem
