// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/carrier_recovery.h"

#include "core/dsp/pulse.h"

#include <array>

namespace gr::convcode::modem {
namespace {

constexpr index group = symbol_stream::group;
/// Symbols over which the front end's phase is taken to be straight, where it is retuned.
constexpr index tuning_run = 16;

/// Short frames keep up with a fast line, the middle ones are as short as the code's threshold
/// allows, and long ones are the most exact.
phase_tracker::settings tracker_settings(int order, int averaging)
{
    frequency_tracker::settings middle;
    middle.frame_size = 128 * order * averaging; // the fourth power has more noise than the square
    middle.lag = 8;
    middle.move_costs = { 1.5F, 4, 7 };
    middle.clear_snr = 7;
    middle.wanted_snr = 200;

    frequency_tracker::settings fast = middle;
    fast.frame_size /= 4;
    fast.lag = 2;
    fast.clear_snr = 10; // so that noise does not overrule the longer frames
    fast.wanted_snr = 50;

    frequency_tracker::settings slow = middle;
    slow.frame_size *= 4;
    slow.lag = order == 2 ? 4 : 3;

    phase_tracker::settings settings;
    settings.trackers = { fast, middle, slow };
    settings.cell_size = 4 * order;
    settings.narrowest = 1;
    settings.widest = averaging > 1 ? 8 : 6;
    return settings;
}

} // namespace

carrier_recovery::carrier_recovery(int order, int averaging)
    : d_order(order),
      d_tracker(tracker_settings(order, averaging)),
      d_cell_size(d_tracker.cell_size())
{
}

void carrier_recovery::run(const baseband& input, symbol_stream& symbols)
{
    for (; d_fed + group < symbols.values.end(); d_fed += group) {
        feed_group(input, symbols);
    }
    d_tracker.run();
    for (; d_corrected + group < d_tracker.end() * d_cell_size; d_corrected += group) {
        correct_group(input, symbols);
    }
    d_tracker.forget_before(d_corrected / d_cell_size);
}

void carrier_recovery::feed_group(const baseband& input, symbol_stream& symbols)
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
    const split values = symbols.values.at(d_fed);
    kernels::derotate(values, cycles.data(), group, values);
    kernels::strip_modulation(values, d_order, group, d_tracker.extend(group));
}

void carrier_recovery::correct_group(const baseband& input, symbol_stream& symbols)
{
    // The line gives the frequency only up to whole cycles a symbol; the front end knows which is
    // meant.
    symbol_notes& notes = symbols.notes[d_corrected / group];
    const modem::tuning tuning = input.tuning_at(symbols.places[d_corrected + group / 2]);
    const index first = d_corrected / d_cell_size;
    const phase_tracker::point middle = d_tracker[first + group / d_cell_size / 2];
    const double alias = std::rint(d_order * tuning.frequency / notes.clock - middle.frequency);
    notes.locked = middle.locked;
    notes.carrier = tuning.reference + (middle.frequency + alias) / d_order * notes.clock;

    const double diagonal = d_order == 4 ? 0.125 : 0;
    const double share = 1.0 / d_order;
    const double per_symbol = 1 / static_cast<double>(d_cell_size);
    std::array<float, group> cycles;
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
