// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/carrier_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::convcode::modem {
namespace {

// In symbol rates.
constexpr double steered_range = 0.5;
constexpr double follow_range = 0.25;

// When the carrier is held. In audio it never is: images and idle data make strong lines in other
// places, and audio is slow.
constexpr float strong_score = 3 * carrier_scorer::clear_score;
/// In symbol rates. A matched filter that is off by this loses 0.02 dB.
constexpr double calm_range = 0.025;
/// The same for a single frame.
constexpr double scatter = 0.12;
/// Each this many calm searches allow one more stride between searches, up to the longest hold.
constexpr index searches_for_each_hold = 4;
constexpr index longest_hold = 11;
/// The ratio by which a sideband's power may change: four standard deviations.
constexpr float sideband_tolerance = 1.3F;

/// The top of a lobe is flat, so its place is noisy. This is where the ridge is on average, in the
/// frames where it is within `reach` of `bin`. So that a step in frequency is not smoothed away, a
/// quiet ridge gets less reach, around the median of the nearest frames.
index smoothed_bin(const ridge_finder& ridge, const carrier_scorer& scorer, index bin, index reach)
{
    const auto offsets_within = [&](index frames) {
        std::vector<index> offsets;
        for (index frame = -frames; frame <= frames; ++frame) {
            const index offset = scorer.bin_of(ridge.bin(frame)) - bin;
            if (ridge.bin(frame) != ridge_finder::none && std::abs(offset) <= reach) {
                offsets.push_back(offset);
            }
        }
        return offsets;
    };
    std::array<index, 2 * carrier_search::lag> moves{};
    for (index frame = -carrier_search::lag; frame < carrier_search::lag; ++frame) {
        const bool is_known =
            ridge.bin(frame) != ridge_finder::none && ridge.bin(frame + 1) != ridge_finder::none;
        moves[frame + carrier_search::lag] =
            is_known
                ? std::abs(scorer.bin_of(ridge.bin(frame + 1)) - scorer.bin_of(ridge.bin(frame)))
                : reach;
    }
    std::nth_element(moves.begin(), moves.begin() + carrier_search::lag, moves.end());
    if (std::vector<index> near = offsets_within(2);
        near.size() == 5 && 4 * moves[carrier_search::lag] < reach) {
        std::nth_element(near.begin(), near.begin() + 2, near.end());
        bin += near[2];
        reach = std::max(4 * moves[carrier_search::lag], reach / 3);
    }
    const std::vector<index> offsets = offsets_within(carrier_search::lag);
    return bin + std::llround(std::accumulate(offsets.begin(), offsets.end(), 0.0) /
                              static_cast<double>(offsets.size()));
}

} // namespace

carrier_search::carrier_search(const carrier_scorer::settings& settings)
    : d_settings(settings),
      d_scorer(settings),
      d_ridge({ d_scorer.slots(), false, lag, 4.5F, 12, { 2, 4, 6 } }),
      d_carrier(settings.real ? settings.spectrum_size / 4 : 0),
      d_sideband_bins(in_bins(1) + 1)
{
}

index carrier_search::in_bins(double symbol_rates) const
{
    return std::llround(symbol_rates * d_settings.bins_per_symbol_rate);
}

void carrier_search::steer(std::optional<index> bin)
{
    d_steered = bin;
    if (bin && std::abs(*bin - std::llround(d_mean_carrier)) > in_bins(steered_range)) {
        d_calm_searches = 0;
    }
}

carrier_search::carriers carrier_search::push(const spectra& frames)
{
    carriers found{};
    if (may_hold(frames)) {
        ++d_held;
    } else {
        found = search(frames);
        note_calm(frames, found);
    }
    if (d_calm_searches >= searches_for_each_hold) {
        found.fill({ std::llround(d_mean_carrier), true });
    }
    return found;
}

carrier_search::sidebands carrier_search::measure_sidebands(const spectra& frames)
{
    const auto width = static_cast<index>(d_settings.bins_per_symbol_rate / 2);
    sidebands powers{};
    for (const split spectrum : frames) {
        gather_bins(spectrum, d_settings.spectrum_size, d_settings.real,
                    std::llround(d_mean_carrier) - width, 2 * width, d_sideband_bins.data());
        for (const int side : { 0, 1 }) {
            const split bins = d_sideband_bins.data() + side * width;
            powers[side] +=
                kernels::dot(bins.re, bins.re, width) + kernels::dot(bins.im, bins.im, width);
        }
    }
    return powers;
}

bool carrier_search::may_hold(const spectra& frames)
{
    if (d_held >= std::min(d_calm_searches / searches_for_each_hold, longest_hold)) {
        return false;
    }
    const sidebands now = measure_sidebands(frames);
    const bool is_alike =
        std::equal(now.begin(), now.end(), d_sidebands.begin(), [](float a, float b) {
            return a < sideband_tolerance * b && b < sideband_tolerance * a;
        });
    d_calm_searches = is_alike ? d_calm_searches : 0;
    return is_alike;
}

void carrier_search::note_calm(const spectra& frames, const carriers& found)
{
    double change = -d_mean_carrier;
    for (const carrier& each : found) {
        change += static_cast<double>(each.bin) / stride;
    }
    const bool is_calm = !d_settings.real && d_is_strong_at_mean &&
                         std::abs(change) < calm_range * d_settings.bins_per_symbol_rate;
    d_calm_searches = is_calm ? d_calm_searches + 1 : 0;
    d_mean_carrier += is_calm ? change / 4 : change;
    d_held = 0;
    if (d_calm_searches >= searches_for_each_hold) {
        d_sidebands = measure_sidebands(frames);
    }
}

carrier_search::carriers carrier_search::search(const spectra& frames)
{
    // A clear signal that is where it was `stride` frames ago has been there in between. Power is
    // cheap to score, and needs every frame to be exact.
    score(frames.back());
    const index slot =
        kernels::place_of_maximum(d_scores.data(), static_cast<index>(d_scores.size()));
    const index before = std::exchange(
        d_strong_slot, d_scores[slot] > carrier_scorer::clear_score ? slot : ridge_finder::none);
    const bool steady = !is_lobe(d_settings.sign) && before != ridge_finder::none &&
                        d_strong_slot != ridge_finder::none && std::abs(slot - before) <= 1;
    // The decided frames lag behind, so the newest gives the first sign of a move.
    d_is_strong_at_mean = d_scores[slot] > strong_score &&
                          std::abs(static_cast<double>(d_scorer.bin_of(slot)) - d_mean_carrier) <
                              scatter * d_settings.bins_per_symbol_rate;
    d_newest_scores = d_scores;
    carriers found{};
    for (index frame = 0; frame < stride; ++frame) {
        if (frame == stride - 1) {
            d_scores.swap(d_newest_scores);
        } else if (!steady) {
            score(frames[frame]);
        }
        found[frame] = decide();
    }
    return found;
}

void carrier_search::score(split spectrum)
{
    if (d_settings.real) {
        d_scorer.score(spectrum, { { 0, d_settings.spectrum_size } }, d_scores);
    } else if (!d_steered) {
        const index reach = in_bins(follow_range);
        d_scorer.score(spectrum, { { 0, 0 }, { d_carrier - reach, d_carrier + reach } }, d_scores);
    } else {
        const index reach = in_bins(steered_range);
        d_scorer.score(spectrum, { { *d_steered - reach, *d_steered + reach } }, d_scores);
        for (index slot = 0; slot < d_scorer.slots(); ++slot) {
            d_scores[slot] *= std::abs(d_scorer.bin_of(slot) - *d_steered) <= reach ? 1 : 0;
        }
    }
}

carrier_search::carrier carrier_search::decide()
{
    d_ridge.push(d_scores.data());
    if (const auto guide = d_ridge.guide()) {
        d_carrier = d_scorer.bin_of(d_ridge.bin(*guide));
        if (is_lobe(d_settings.sign)) {
            d_carrier = smoothed_bin(d_ridge, d_scorer, d_carrier, in_bins(follow_range));
        }
    }
    return { d_carrier, d_ridge.bin(0) != ridge_finder::none };
}

} // namespace gr::convcode::modem
