// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/periodic_sync.h"

#include "core/sync/marker.h"
#include "core/vectorised.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

// Symbols are scaled to a mean magnitude of 1, and clipped at this.
constexpr float clip_level = 2;
/// What a marker's symbol must give for its state to gain. At rate 1/2's threshold it gives 0.85.
constexpr float marker_allowance = 0.45F;
/// Noise outweighs this in about one of 10^8 states and periods.
constexpr float change_cost = 14;
/// Marker symbols that are seen after a period before that is decided.
constexpr std::int64_t lag_symbols = 512;
/// What a strong marker may lack. One wrong symbol takes off 2.
constexpr float strong_allowance = 1.2F;
constexpr float most_shortfall = 10;
/// In noise, one part in so many of the periods is scored.
constexpr std::int64_t resting_share = 4;
/// In periods. It is far beyond the lag.
constexpr std::int32_t oldest = 1 << 20;
constexpr std::int64_t turned_at_a_time = 2048;

/// The gain that brings symbols to a mean magnitude of 1.
float unit_gain(const float* symbols, std::int64_t count)
{
    std::array<float, 8> sums{};
    for (const float* end = symbols + count / 8 * 8; symbols != end; symbols += sums.size()) {
        std::transform(sums.begin(), sums.end(), symbols, sums.begin(),
                       [](float sum, float symbol) { return sum + std::abs(symbol); });
    }
    const float sum = std::accumulate(sums.begin(), sums.end(), 0.0F);
    const float gain = static_cast<float>(count - count % 8) / sum;
    return std::isfinite(gain) ? gain : 0;
}

float clipped(float symbol) { return std::min(std::max(symbol, -clip_level), clip_level); }

/// Adds those with 8 signs, at each of `count` places.
void add_correlations(const float* symbols, const float* signs, std::int64_t count, float* sums)
{
    std::array<float, 8> own{};
    std::copy_n(signs, own.size(), own.begin());
    for (std::int64_t place = 0; place < count; ++place) {
        sums[place] = std::inner_product(own.begin(), own.end(), symbols + place, sums[place]);
    }
}

/// Each state is kept or entered anew, and then gains its marker's sum less the allowance.
void extend_paths(const float* sums,
                  float sign,
                  float allowance,
                  std::int64_t count,
                  float* metrics,
                  std::int32_t* ages)
{
    for (std::int64_t place = 0; place < count; ++place) {
        const std::int32_t older = std::min(ages[place] + 1, +oldest);
        const float metric = metrics[place];
        ages[place] = metric <= -change_cost ? 0 : older;
        metrics[place] = std::max(metric, -change_cost) + sign * sums[place] - allowance;
    }
}

} // namespace

periodic_sync::periodic_sync(const std::vector<std::uint8_t>& marker,
                             std::size_t interval,
                             std::vector<symbol_transform> turns,
                             const symbol_history& input)
    : d_marker(expected_symbols(nullptr, unpack_bits(marker).data(), 8 * marker.size())),
      d_period(static_cast<std::int64_t>(8 * marker.size() + interval)),
      d_turns(std::move(turns)),
      d_input(input),
      d_lag(std::max<std::int64_t>(lag_symbols / static_cast<std::int64_t>(8 * marker.size()), 1)),
      d_metrics(d_turns.size() * d_period, -change_cost),
      d_ages(d_metrics.size()),
      d_scored(d_turns.size())
{
    for (symbol_transform turn : d_turns) {
        turn.inverted = !turn.inverted;
        d_inverses.push_back(std::find(d_turns.begin(), d_turns.end(), turn) - d_turns.begin());
    }
}

bool periodic_sync::step()
{
    if ((d_best.end() + 3) * d_period > d_input.end()) {
        return false;
    }
    score_period();
    if (d_best.end() > d_decided + d_lag) {
        decide_period();
    }
    return true;
}

void periodic_sync::finish()
{
    while (d_best.end() * d_period < d_input.end()) {
        score_period();
    }
    while (d_decided < d_best.end()) {
        decide_period();
    }
}

const float* periodic_sync::turned_input::read(const symbol_history& input,
                                               std::int64_t first,
                                               std::int64_t count,
                                               symbol_transform turn)
{
    if (first < d_first || first + count > d_end || !(turn == d_turn)) {
        // A turn reads a pair further, so the last symbols may yet change.
        const std::int64_t size =
            std::max(count, std::min(turned_at_a_time, input.end() - 4 - first));
        d_turn = turn;
        d_first = first;
        d_end = first + size;
        d_symbols.resize(size);
        input.read(first, size, turn, d_symbols.data());
        make_finite(d_symbols.data(), size);
    }
    return &d_symbols[first - d_first];
}

/// A period, and the length of a marker more.
const float* periodic_sync::turned(std::size_t turn, std::int64_t period)
{
    return d_scored[turn].read(d_input, period * d_period, 2 * d_period - interval(),
                               d_turns[turn]);
}

bool periodic_sync::stays_strong(int state, std::int64_t period)
{
    const float* symbols = turned(state / d_period, period);
    const float gain = unit_gain(symbols, 2 * d_period - interval());
    symbols += state % d_period;
    float lack = 0;
    for (std::size_t bit = 0; bit < d_marker.size(); ++bit) {
        lack += 1 - d_marker[bit] * clipped(gain * symbols[bit]);
    }
    d_shortfall = std::max(0.0F, d_shortfall + lack - strong_allowance);
    return d_shortfall < most_shortfall;
}

void periodic_sync::score_period()
{
    const std::int64_t now = d_best.end();
    const segment last = now > 0 ? d_best[now - 1] : segment{ lost, 0 };
    // It takes twice the lag, so that going back always gets past what caused it.
    const bool was_settled = d_quiet_periods > 2 * d_lag;
    bool is_quiet = last.state == lost || stays_strong(last.state, now);
    if (was_settled && (last.state != lost || now % d_lag > d_lag / resting_share)) {
        d_best.append(last);
    } else {
        score_all_states();
        is_quiet = is_quiet && d_best[now].state == last.state;
    }
    d_quiet_periods = is_quiet ? d_quiet_periods + 1 : 0;
    d_shortfall = is_quiet ? d_shortfall : 0;
    if (was_settled && !is_quiet) {
        d_best.take_back(d_decided + 1);
        std::fill(d_metrics.begin(), d_metrics.end(), -change_cost);
        if (last.state != lost) {
            d_metrics[last.state] = 0;
            d_ages[last.state] =
                static_cast<std::int32_t>(std::min<std::int64_t>(d_decided - last.since, oldest));
        }
    }
}

void periodic_sync::score_all_states()
{
    const std::int64_t now = d_best.end();
    const std::int64_t count = 2 * d_period - interval();
    const float allowance = marker_allowance * static_cast<float>(d_marker.size());
    const float gain = unit_gain(turned(0, now), count);
    d_levelled.resize(count);
    d_sums.resize(d_period);
    for (std::size_t turn = 0; turn < d_turns.size(); ++turn) {
        if (d_turns[turn].inverted && d_inverses[turn] < d_turns.size()) {
            continue;
        }
        vectorised([&, symbols = turned(turn, now), levelled = d_levelled.data(),
                    sums = d_sums.data(), size = d_period] {
            std::transform(symbols, symbols + count, levelled,
                           [=](float symbol) { return clipped(gain * symbol); });
            std::fill_n(sums, size, 0.0F);
            for (std::size_t first = 0; first < d_marker.size(); first += 8) {
                add_correlations(levelled + first, &d_marker[first], size, sums);
            }
            for (const std::size_t own : { turn, d_inverses[turn] }) {
                if (own < d_turns.size()) {
                    extend_paths(sums, own == turn ? 1 : -1, allowance, size,
                                 &d_metrics[own * size], &d_ages[own * size]);
                }
            }
        });
    }
    // Being lost gains nothing, and costs nothing to enter.
    const bool has_gained = vectorised([&] {
        return std::count_if(d_metrics.begin(), d_metrics.end(), [](float m) { return m > 0; }) > 0;
    });
    if (!has_gained) {
        d_best.append(
            { lost, now > 0 && d_best[now - 1].state == lost ? d_best[now - 1].since : now });
        return;
    }
    const auto best = std::max_element(d_metrics.begin(), d_metrics.end());
    const auto state = static_cast<int>(best - d_metrics.begin());
    d_best.append({ state, now - d_ages[state] });
    std::for_each(d_metrics.begin(), d_metrics.end(), [gain = *best](float& m) { m -= gain; });
}

void periodic_sync::decide_period()
{
    segment found = d_best[d_best.end() - 1];
    while (found.since > d_decided) {
        found = d_best[found.since - 1];
    }
    d_is_locked = found.state != lost;
    if (d_is_locked) { // the nearest marker in that place, so that a slip costs no interval
        const std::int64_t slip =
            found.state % d_period - d_next % d_period + d_period + d_period / 2;
        d_next += (slip % d_period + d_period) % d_period - d_period / 2;
        d_turn = d_turns[found.state / d_period];
        const std::int64_t offset = d_next - d_given * d_period;
        if (d_offsets.empty() || d_offsets.rbegin()->second != offset) {
            d_offsets[d_given] = offset;
        }
    }
    d_best.forget_before(d_decided++);

    // Slips add up, so a period now and then has no interval, or two.
    for (; d_next < d_decided * d_period; d_next += d_period, ++d_given) {
        const float* symbols =
            d_passed_on.read(d_input, d_next + d_period - interval(), interval(), d_turn);
        d_symbols.insert(d_symbols.end(), symbols, symbols + interval());
    }
}

std::int64_t periodic_sync::position_of(std::int64_t symbol) const
{
    const std::int64_t within = (symbol % interval() + interval()) % interval();
    const std::int64_t number = (symbol - within) / interval();
    auto holding = d_offsets.upper_bound(number);
    holding = holding == d_offsets.begin() ? holding : std::prev(holding);
    const std::int64_t offset = holding == d_offsets.end() ? 0 : holding->second;
    return (number + 1) * d_period + offset - interval() + within;
}

void periodic_sync::forget_positions_before(std::int64_t symbol)
{
    while (d_offsets.size() > 1 && std::next(d_offsets.begin())->first * interval() <= symbol) {
        d_offsets.erase(d_offsets.begin());
    }
}

} // namespace gr::convcode
