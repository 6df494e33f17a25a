// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/parity_check.h"

#include "core/stages/packed_bits.h"
#include "core/vectorised.h"

#include <array>
#include <bitset>
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::size_t longest_check = 128;
/// So many more than that, that no check holds in all of them by chance.
constexpr std::size_t sampled_periods = 256;
/// Checks that are worked out side by side.
constexpr int check_tile = 64;

/// Gaussian elimination. A column holds what one place sends in each sampled period, less what it
/// sends in the first. The first column that is a sum of earlier ones gives the check.
std::vector<int> shortest_check(const scheme& code, std::size_t period)
{
    const std::size_t symbols = (sampled_periods + 1) * period + longest_check;
    const bit_string bits = filler_bits((code.steps_in(symbols) + 1) * code.code().inputs());
    bit_string sent(code.frame_symbols(bits.size()));
    encode_frame(code, bits.data(), bits.size(), sent.data());

    struct column {
        std::bitset<sampled_periods> values;
        std::bitset<longest_check> places;
        std::size_t pivot = 0;
    };
    std::vector<column> basis;
    for (std::size_t place = 0; place < longest_check; ++place) {
        column next;
        next.places[place] = true;
        for (std::size_t sample = 0; sample < sampled_periods; ++sample) {
            next.values[sample] = sent[(sample + 1) * period + place] != sent[place];
        }
        for (const column& earlier : basis) {
            if (next.values[earlier.pivot]) {
                next.values ^= earlier.values;
                next.places ^= earlier.places;
            }
        }
        if (next.values.none()) {
            std::vector<int> places(place + 1);
            std::iota(places.begin(), places.end(), 0);
            places.erase(std::remove_if(places.begin(), places.end(),
                                        [&](int each) { return !next.places[each]; }),
                         places.end());
            return places;
        }
        while (!next.values[next.pivot]) {
            ++next.pivot;
        }
        basis.push_back(next);
    }
    return {};
}

/// A check's value has the product of its symbols' signs, and the least of their sizes.
void add_checks(const std::int8_t* symbols,
                const std::uint8_t* sizes,
                const std::vector<int>& places,
                int* sums,
                int* squares)
{
    std::array<std::int8_t, check_tile> signs{};
    std::array<std::uint8_t, check_tile> least{};
    least.fill(127);
    for (const int place : places) {
        std::transform(signs.begin(), signs.end(), symbols + place, signs.begin(), std::bit_xor());
        std::transform(least.begin(), least.end(), sizes + place, least.begin(),
                       [](std::uint8_t a, std::uint8_t b) { return std::min(a, b); });
    }
    for (int i = 0; i < check_tile; ++i) {
        const auto value = static_cast<std::int8_t>(signs[i] < 0 ? -least[i] : least[i]);
        sums[i] += value;
        squares[i] += static_cast<std::int16_t>(value * value);
    }
}

} // namespace

std::optional<parity_check> parity_check::of(const alignment_trials& trials)
{
    std::vector<int> places = shortest_check(trials.code(), trials.period());
    return places.empty() ? std::nullopt : std::optional(parity_check(std::move(places), trials));
}

parity_check::parity_check(std::vector<int> places, const alignment_trials& trials)
    : d_places(std::move(places)),
      d_code_period(trials.period()),
      d_period(std::lcm(d_code_period, 2)),
      d_row(std::lcm(d_period, check_tile))
{
    for (const alignment& each : trials.alignments()) {
        const symbol_transform order{ each.transform.swapped, false, false,
                                      each.transform.staggered };
        if (std::find(d_orders.begin(), d_orders.end(), order) == d_orders.end()) {
            d_orders.push_back(order);
        }
    }
}

double parity_check::symbols_for(double score, double error_rate) const
{
    const double bias = std::pow(1 - 2 * error_rate, d_places.size());
    return d_code_period * std::pow(score / bias, 2);
}

std::vector<double>
parity_check::scores(const symbol_history& input, std::int64_t first, int count) const
{
    const std::size_t span = count + 2 * reach();
    std::vector<float> received(span);
    std::vector<std::int8_t> levelled;
    input.read(first - reach(), span, received.data());
    level_symbols(received.data(), span, levelled);

    std::vector<double> found;
    for (const symbol_transform order : d_orders) {
        std::vector<std::int8_t> symbols = levelled;
        std::vector<std::uint8_t> sizes(span);
        std::vector<int> sums(d_row);
        std::vector<int> squares(d_row);
        vectorised([&] {
            order.apply(symbols.data(), span);
            std::transform(symbols.data(), symbols.data() + span, sizes.data(),
                           [](std::int8_t symbol) { return std::abs(symbol); });
            for (int done = 0; done < count; done += check_tile) {
                add_checks(&symbols[reach() + done], &sizes[reach() + done], d_places,
                           &sums[done % d_row], &squares[done % d_row]);
            }
        });
        const auto phase = static_cast<int>(first % d_period);
        std::vector<double> sum(d_period);
        std::vector<double> energy(d_period);
        for (int place = 0, offset = phase; place < d_row; ++place) {
            sum[offset] += sums[place];
            energy[offset] += squares[place];
            offset = offset + 1 == d_period ? 0 : offset + 1;
        }
        const auto add = [&](double total, double squared) {
            found.push_back(squared > 0 ? total / std::sqrt(squared) : 0);
        };
        for (int offset = 0, later = d_code_period; offset < d_code_period; ++offset, ++later) {
            if (d_period == d_code_period) {
                add(sum[offset], energy[offset]);
            } else { // with an odd period, a mirror image gives every second check the other sign
                add(sum[offset] + sum[later], energy[offset] + energy[later]);
                add(sum[offset] - sum[later], energy[offset] + energy[later]);
            }
        }
    }
    return found;
}

} // namespace gr::convcode
