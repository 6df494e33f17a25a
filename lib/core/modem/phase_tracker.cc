// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/phase_tracker.h"

#include "core/modem/pulse.h"

#include <numeric>

namespace gr::convcode::modem {
namespace {

/// A change of more bins than this between frames is a step, not a drift.
constexpr double step_bins = 4;

} // namespace

phase_tracker::phase_tracker(const settings& settings)
    : d_settings(settings),
      d_hop(settings.follower.frame_size / 2),
      d_follower(settings.follower),
      d_smoother(settings.narrowest, settings.widest),
      d_samples(d_hop),
      d_cycles(d_hop),
      d_derotated(d_hop)
{
}

void phase_tracker::run()
{
    // Frame t is centred on sample t * hop.
    const index lag = d_settings.follower.lag;
    for (; (d_frames + 1) * d_hop <= d_samples.end(); ++d_frames) {
        const double before = d_follower.frequency();
        d_follower.push(d_samples.at((d_frames - 1) * d_hop));
        if (d_frames > lag) {
            derotate_hop(d_frames - lag - 1, before, d_follower.frequency());
        }
    }
    d_samples.forget_before((d_frames - lag - 2) * d_hop);
    d_smoother.run(d_residues);
}

/// Makes the cells between two frames, at whose centres the line has the frequencies given.
void phase_tracker::derotate_hop(index hop, double from, double to)
{
    const index size = d_settings.cell_size;
    const index cells = d_hop / size;
    const bool steps = std::abs(to - from) * static_cast<double>(2 * d_hop) > step_bins;
    point* course = d_course.extend(cells);
    for (index cell = 0; cell < cells; ++cell) {
        const double part = static_cast<double>(cell) / static_cast<double>(cells);
        const double frequency = from + (to - from) * (steps ? std::rint(part) : part);
        const double advance = frequency * static_cast<double>(size);
        course[cell] = { d_phase + advance / 2, frequency, d_follower.locked() };
        fill_ramp(wrap(d_phase), frequency, size, &d_cycles[cell * size]);
        d_phase += advance;
    }
    const split derotated = d_derotated.data();
    kernels::derotate(d_samples.at(hop * d_hop - size / 2), d_cycles.data(), d_hop, derotated);
    const split sums = d_smoother.cells().extend(cells);
    for (index cell = 0; cell < cells; ++cell) {
        const split first = derotated + cell * size;
        sums.re[cell] = std::accumulate(first.re, first.re + size, 0.0F);
        sums.im[cell] = std::accumulate(first.im, first.im + size, 0.0F);
    }
}

phase_tracker::point phase_tracker::operator[](index place) const
{
    point result = d_course[place];
    result.phase += d_residues[place];
    return result;
}

void phase_tracker::forget_before(index place)
{
    d_course.forget_before(place);
    d_residues.forget_before(place);
}

} // namespace gr::convcode::modem
