// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/fades.h"

#include <algorithm>
#include <limits>

namespace gr::convcode {
namespace {

/// Bits over which the power is averaged. A shorter fade does not upset a carrier tracker.
constexpr std::size_t fade_bits = 32;
/// The power at the bottom of a fade is at most this share of the median.
constexpr double fade_depth = 0.4;
constexpr std::size_t most_fades = 4;
/// A rescue is dear, so it is kept for the likeliest choices, after all have had a plain try.
constexpr std::size_t rescued_choices = 4;

std::vector<double> smoothed_power(const std::vector<float>& symbols, std::size_t outputs)
{
    const std::size_t bits = symbols.size() / outputs;
    std::vector<double> sums{ 0 };
    for (const float symbol : symbols) {
        sums.push_back(sums.back() + static_cast<double>(symbol) * symbol);
    }
    std::vector<double> power(bits);
    for (std::size_t bit = 0; bit < bits; ++bit) {
        const std::size_t first = bit - std::min(bit, fade_bits / 2);
        const std::size_t end = std::min(bit + fade_bits / 2, bits);
        power[bit] =
            (sums[end * outputs] - sums[first * outputs]) / static_cast<double>(end - first);
    }
    return power;
}

/// Deepest first.
std::vector<std::size_t> find_fades(const std::vector<float>& symbols, std::size_t outputs)
{
    std::vector<double> power = smoothed_power(symbols, outputs);
    std::vector<double> sorted = power;
    const auto median = sorted.begin() + static_cast<std::ptrdiff_t>(sorted.size() / 2);
    std::nth_element(sorted.begin(), median, sorted.end());

    std::vector<std::size_t> fades;
    while (fades.size() < most_fades) {
        const auto bottom = std::min_element(power.begin(), power.end());
        if (!(*bottom < fade_depth * *median)) {
            break;
        }
        // The floor of a fade is flat with noise, so its middle is taken from its walls.
        const auto reach = [&](double level) {
            const auto is_above = [=](double value) { return value > level; };
            return std::pair(
                std::find_if(std::make_reverse_iterator(bottom), power.rend(), is_above).base(),
                std::find_if(bottom, power.end(), is_above));
        };
        const auto [left, right] = reach(std::min(2.5 * *bottom, fade_depth * *median));
        fades.push_back((left - power.begin()) + (right - left) / 2);
        const auto [first, end] = reach(std::min(6 * *bottom, 1.5 * fade_depth * *median));
        std::fill(first, end, *median);
    }
    return fades;
}

/// Likeliest first.
std::vector<repair> flip_choices(const fade_search& search)
{
    const std::vector<std::size_t> fades = find_fades(search.symbols, search.bit_symbols);
    std::vector<repair> choices;
    for (unsigned chosen = 1; chosen < 1U << fades.size(); ++chosen) {
        std::vector<std::int64_t> cuts;
        for (std::size_t fade = 0; fade < fades.size(); ++fade) {
            if ((chosen >> fade & 1U) != 0) {
                cuts.push_back(static_cast<std::int64_t>(fades[fade] * search.bit_places));
            }
        }
        const bool is_odd = cuts.size() % 2 == 1;
        if (search.is_odd.value_or(is_odd) != is_odd) {
            continue;
        }
        if (search.keeps_end && is_odd) {
            cuts.push_back(std::numeric_limits<std::int32_t>::min());
        }
        std::sort(cuts.begin(), cuts.end());
        repair& seams = choices.emplace_back();
        for (const std::int64_t cut : cuts) {
            seams.push_back({ cut, 0, { false, false, seams.size() % 2 == 0 } });
        }
    }
    return choices;
}

} // namespace

bool repair_fades(const fade_search& search, const repair_test& test)
{
    std::vector<repair> choices = flip_choices(search);
    for (const repair_effort effort : { repair_effort::plain, repair_effort::rescue }) {
        if (std::any_of(choices.begin(), choices.end(),
                        [&](const repair& seams) { return test(seams, effort).passed; })) {
            return true;
        }
        choices.resize(std::min(choices.size(), rescued_choices));
    }
    return false;
}

} // namespace gr::convcode
