// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/level_tracker.h"

#include "core/dsp/kernels.h"

#include <array>
#include <cmath>

namespace gr::convcode::modem {
namespace {

/// A cell shows two levels by itself with an eye this open, which noise has once in 10^5 cells.
constexpr float opening_eye = 5;
constexpr float least_minority = 4;

/// Cells agree if their middles are within 4 standard errors, and their powers within this ratio.
constexpr float agreeing_errors = 4;
constexpr float agreeing_ratio = 2.5F;
/// The error of a middle that is too small to matter, as a share of the power.
constexpr float negligible_error = 5e-4F;

/// A cell this far below a neighbour is a fade, or the ringing of a filter, and is not amplified.
constexpr float deepest_dip = 30;

/// In FM audio a large value is likelier a click than a sure symbol. This limit cuts the errors
/// that clicks cause several times over, and costs 0.03 dB in Gaussian noise.
constexpr float click_limit = 1.3F;
/// In nats: the most by which a click counts against a burst, beyond what loud noise costs.
constexpr float click_cost = 5;

/// The negative log-likelihood of each value, where no power near by is above `loudest`. No eye is
/// taken to be cleaner than 17 dB, and no silence deeper than 50.
template <std::size_t count>
std::array<float, count> costs_under(const two_levels& levels, const float* values, float loudest)
{
    const float variance =
        std::max({ levels.variance, levels.half * levels.half / 50, 1e-5F * loudest });
    const float base = std::log(variance / loudest) / 2 + (levels.half > 0 ? std::log(2.0F) : 0);
    std::array<float, count> costs{};
    for (std::size_t i = 0; i < count; ++i) {
        const float distance = std::abs(values[i] - levels.middle) - levels.half;
        costs[i] = std::min(base + distance * distance / (2 * variance), click_cost);
    }
    return costs;
}

} // namespace

level_tracker::level_tracker() : d_follower(opening_eye, least_minority) {}

void level_tracker::run(symbol_stream& symbols)
{
    while ((d_fits.end() + 1) * cell <= symbols.values.end()) {
        const two_levels levels = d_follower.next(symbols.values.at(d_fits.end() * cell).re, cell);
        d_fits.append({ levels, levels.variance / cell + negligible_error * levels.power() });
    }
    while (d_pooled.end() + reach < d_fits.end()) {
        d_pooled.append(pool(d_pooled.end()));
    }
    while (d_next_cell + group / cell < d_pooled.end()) {
        symbol_notes& notes = symbols.notes[end() / group];
        float* values = symbols.values.at(end()).re;
        notes.locked = notes.locked && d_fits[d_next_cell].power() > 0;
        for (index first = 0; first < group; first += cell, ++d_next_cell) {
            level_cell(values + first);
        }
        if (notes.locked) {
            d_snr.add(values);
        }
        std::transform(values, values + group, values,
                       [](float value) { return std::clamp(value, -click_limit, click_limit); });
    }
    d_fits.forget_before(d_next_cell - reach - 1);
    d_pooled.forget_before(d_next_cell - 1);
}

bool level_tracker::agree(const fit& a, const fit& b)
{
    return std::pow(a.middle - b.middle, 2) <
               agreeing_errors * agreeing_errors * (a.error + b.error) &&
           a.power() < agreeing_ratio * b.power() && b.power() < agreeing_ratio * a.power();
}

level_tracker::fit level_tracker::pool(index place) const
{
    const fit& own = d_fits[place];
    if (own.power() == 0) {
        return own;
    }
    double weights = 0;
    double middle = 0;
    double power = 0;
    float least = 0;
    for (index other = place - reach; other <= place + reach; ++other) {
        const fit& near = d_fits[other];
        if (agree(own, near)) {
            const double weight = 1 / static_cast<double>(near.error);
            weights += weight;
            middle += weight * near.middle;
            power += weight * near.power();
        } else if (own.half == 0) {
            least = std::max(least, near.power() / (near.half > 0 ? 1 : deepest_dip));
        }
    }
    const float ratio = static_cast<float>(power / weights) / own.power();
    fit pooled = own;
    pooled.middle = static_cast<float>(middle / weights);
    pooled.half *= std::sqrt(ratio);
    pooled.variance *= ratio;
    pooled.gain = 1 / std::sqrt(std::max(pooled.power(), least));
    return pooled;
}

void level_tracker::level_cell(float* values) const
{
    const fit& before = d_pooled[d_next_cell - 1];
    const fit& own = d_pooled[d_next_cell];
    const fit& after = d_pooled[d_next_cell + 1];
    // The symbols before `first` go with the cell before, and those from `end` on with the next.
    index first = 0;
    index end = cell;
    if (own.power() > 0 && !(agree(before, own) && agree(own, after) && agree(before, after))) {
        const float loudest = std::max({ before.power(), own.power(), after.power() });
        const auto own_costs = costs_under<cell>(own, values, loudest);
        const auto before_costs = costs_under<cell>(before, values, loudest);
        const auto after_costs = costs_under<cell>(after, values, loudest);
        float prefix_gain = 0;
        float suffix_loss = 0;
        std::pair<float, index> best_prefix{ 0, 0 };
        float best = 0;
        end = 0;
        for (index place = 0; place < cell; ++place) {
            prefix_gain += own_costs[place] - before_costs[place];
            suffix_loss += own_costs[place] - after_costs[place];
            best_prefix = std::max(best_prefix, { prefix_gain, place + 1 });
            if (best_prefix.first - suffix_loss > best) {
                best = best_prefix.first - suffix_loss;
                first = best_prefix.second;
                end = place + 1;
            }
        }
    }
    const auto level = [&](const fit& by, index from, index to) {
        std::transform(values + from, values + to, values + from,
                       [&](float value) { return (value - by.middle) * by.gain; });
    };
    level(before, 0, first);
    level(own, first, end);
    level(after, end, cell);
}

double level_tracker::esn0_db() const { return 10 * std::log10(d_snr.snr() / 2); }

} // namespace gr::convcode::modem
