// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/marker_correlator.h"

#include "core/vectorised.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::size_t run_size = 8;

/// For each position, the weighted sum of the values at the places. A tile of sums stays in
/// registers, and whole tiles are written.
template <class T, std::size_t Tile, class Weight>
void add_up_at(const T* values,
               const std::vector<std::uint32_t>& places,
               const Weight& weight,
               std::size_t count,
               T* sums)
{
    vectorised([&] {
        for (std::size_t first = 0; first < count; first += Tile) {
            std::array<T, Tile> totals{};
            for (std::size_t bit = 0; bit < places.size(); ++bit) {
                const T* seen = values + first + places[bit];
                const T factor = weight(bit);
                std::transform(totals.begin(), totals.end(), seen, totals.begin(),
                               [=](T total, T value) { return total + factor * value; });
            }
            std::copy(totals.begin(), totals.end(), &sums[first]);
        }
    });
}

std::vector<std::uint32_t> places_in_a_row(std::size_t count)
{
    std::vector<std::uint32_t> places(count);
    std::iota(places.begin(), places.end(), 0);
    return places;
}

} // namespace

marker_correlator::marker_correlator(std::vector<std::uint32_t> places, const bit_string& bits)
    : d_places(std::move(places))
{
    for (std::size_t bit = 0; bit < bits.size(); ++bit) {
        d_signs.push_back(bits[bit] != 0 ? 1 : -1);
        d_span = std::max<std::size_t>(d_span, d_places[bit] + 1);
    }
    const auto is_out_of_step = [&](std::uint32_t a, std::uint32_t b) {
        return b <= a || b - a != d_places[1] - d_places[0];
    };
    if (size() >= 2 * run_size &&
        std::adjacent_find(d_places.begin(), d_places.end(), is_out_of_step) == d_places.end()) {
        for (std::size_t bit = 0; bit < run_size; ++bit) {
            d_run.push_back(d_places[bit] - d_places[0]);
        }
    }
}

marker_correlator::marker_correlator(const bit_string& bits)
    : marker_correlator(places_in_a_row(bits.size()), bits)
{
}

marker_correlator marker_correlator::part(std::size_t first, std::size_t count) const
{
    bit_string bits(count);
    std::transform(&d_signs[first], &d_signs[first] + count, bits.begin(),
                   [](float sign) { return sign > 0; });
    return { part_of(d_places, first, count), bits };
}

std::vector<float> marker_correlator::agreements(const float* symbols) const
{
    std::vector<float> products(size());
    std::transform(d_places.begin(), d_places.end(), d_signs.begin(), products.begin(),
                   [=](std::uint32_t place, float sign) { return sign * symbols[place]; });
    return products;
}

std::vector<float> marker_correlator::sums(const float* symbols, std::size_t count) const
{
    std::vector<float> found(count + padding);
    add_up_at<float, padding>(
        symbols, d_places, [&](std::size_t bit) { return d_signs[bit]; }, count, found.data());
    found.resize(count);
    return found;
}

std::vector<float> marker_correlator::scales(const float* symbols, std::size_t count) const
{
    std::vector<double> squares; // a float's square may not fit a float
    squares.reserve(2 * (count + d_span + padding));
    vectorised([&] {
        squares.assign(symbols, symbols + count + d_span + padding);
        std::transform(squares.begin(), squares.end(), squares.begin(),
                       [](double symbol) { return symbol * symbol; });
    });
    const auto one = [](std::size_t) { return 1.0; };
    // Evenly spaced places come in runs, whose sums serve many positions.
    const std::size_t runs = d_run.empty() ? 0 : size() / d_run.size();
    std::vector<std::uint32_t> places =
        part_of(d_places, runs * d_run.size(), size() - runs * d_run.size());
    if (runs > 0) {
        const std::size_t reach = count + d_places[(runs - 1) * d_run.size()];
        const std::size_t start = squares.size();
        squares.resize(start + reach + padding);
        add_up_at<double, padding / 2>(squares.data(), d_run, one, reach, &squares[start]);
        for (std::size_t run = 0; run < runs; ++run) {
            places.push_back(start + d_places[run * d_run.size()]);
        }
    }
    std::vector<double> energies(count + padding);
    add_up_at<double, padding / 2>(squares.data(), places, one, count, energies.data());
    std::vector<float> found(count);
    vectorised([&] {
        std::transform(energies.data(), energies.data() + count, found.begin(), [](double energy) {
            const auto root = static_cast<float>(std::sqrt(energy));
            return root >= std::numeric_limits<float>::min() ? 1 / root : 0;
        });
    });
    return found;
}

std::vector<float> marker_correlator::correlations(const float* symbols, std::size_t count) const
{
    std::vector<float> found = sums(symbols, count);
    std::transform(found.begin(), found.end(), scales(symbols, count).begin(), found.begin(),
                   std::multiplies());
    return found;
}

double correlation_of(const float* agreements, std::size_t count)
{
    double sum = 0;
    double energy = 0;
    for (std::size_t i = 0; i < count; ++i) {
        sum += agreements[i];
        energy += static_cast<double>(agreements[i]) * agreements[i];
    }
    return energy > 0 ? sum / std::sqrt(energy) : 0;
}

double evidence_of(double correlation, std::size_t count)
{
    const auto size = static_cast<double>(count);
    const double unexplained = std::max(1 - correlation * correlation / size, 1e-9);
    return correlation > 0 ? std::min(-(size - 1) / 2 * std::log2(unexplained), size - 1) : 0;
}

} // namespace gr::convcode
