// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/phase_smoother.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"
#include "core/vectorised.h"

#include <array>
#include <limits>
#include <numeric>
#include <utility>

namespace gr::convcode::dsp {
namespace {

/// Cells that share a choice of window.
constexpr index chunk_size = 16;
/// Chunks to each side that have a say in that choice.
constexpr index jury = 2;
/// The log-likelihood that each halving of the window must gain, so that chance does not choose it.
constexpr double halving_cost = 2;

index reach(int level) { return index{ 1 } << level; }

} // namespace

phase_smoother::phase_smoother(int narrowest, int widest)
    : d_narrowest(narrowest),
      d_widest(widest),
      d_levels(widest + 1, split_history(reach(widest))),
      d_agreements(widest + 1, history<float>(jury)),
      d_energies(jury)
{
}

void phase_smoother::run(history<double>& phases, index unsure)
{
    const index chunks = (cells().end() - unsure - reach(d_widest)) / chunk_size;
    if (chunks > d_energies.end()) {
        smooth_to(chunks * chunk_size);
    }
    while (d_energies.end() < chunks) {
        score_chunk();
    }
    for (; d_next_chunk + jury < d_energies.end(); ++d_next_chunk) {
        std::array<float, chunk_size> angles{};
        kernels::angle(d_levels[choose_level(d_next_chunk)].at(d_next_chunk * chunk_size),
                       chunk_size, angles.data());
        // Whole cycles are counted apart, so that no sum waits for the rounding of the one before.
        vectorised([&, out = phases.extend(chunk_size)]() mutable {
            double last = d_angle;
            double cycles = d_cycles;
            for (const double angle : angles) {
                cycles -= std::rint(angle - std::exchange(last, angle));
                *out++ = cycles + angle;
            }
            d_angle = last;
            d_cycles = cycles;
        });
    }
    for (int level = 0; level <= d_widest; ++level) {
        d_levels[level].forget_before(d_next_chunk * chunk_size - reach(d_widest));
        d_agreements[level].forget_before(d_next_chunk - jury);
    }
    d_energies.forget_before(d_next_chunk - jury);
}

/// Smoothing a triangle with (1, 2, 1), spread as far as it reaches, doubles its width.
void phase_smoother::smooth_to(index end)
{
    for (int level = 1; level <= d_widest; ++level) {
        split_history& smoothed = d_levels[level];
        const index count = end + reach(d_widest) - reach(level) - smoothed.end();
        const split in = d_levels[level - 1].at(smoothed.end());
        const split out = smoothed.extend(count);
        kernels::smooth(in.re, reach(level - 1), count, out.re);
        kernels::smooth(in.im, reach(level - 1), count, out.im);
    }
}

void phase_smoother::score_chunk()
{
    const index first = d_energies.end() * chunk_size;
    const split chunk = cells().at(first);
    d_energies.append(kernels::dot(chunk.re, chunk.re, chunk_size) +
                      kernels::dot(chunk.im, chunk.im, chunk_size));
    for (int level = d_narrowest; level <= d_widest; ++level) {
        d_agreements[level].append(kernels::agreement(
            chunk, d_levels[level].at(first), static_cast<float>(reach(level)), chunk_size));
    }
}

int phase_smoother::choose_level(index chunk) const
{
    constexpr index chunks = 2 * jury + 1;
    const auto mean = [&](const history<float>& sums) {
        return std::accumulate(sums.at(chunk - jury), sums.at(chunk - jury + chunks), 0.0) /
               (chunks * chunk_size);
    };
    const double energy = mean(d_energies);
    int choice = d_widest;
    double least = std::numeric_limits<double>::infinity();
    double handicap = 1;
    for (int level = d_widest; level >= d_narrowest; --level) {
        // What the line leaves unexplained; the likelihood is this to the power of minus the cell
        // count.
        const double amplitude = std::max(mean(d_agreements[level]), 0.0);
        const double residue = (energy - amplitude * amplitude) * handicap;
        if (residue < least) {
            least = residue;
            choice = level;
        }
        handicap *= 1 + halving_cost / (chunks * chunk_size);
    }
    return choice;
}

} // namespace gr::convcode::dsp
