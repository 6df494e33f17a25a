// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/marker_correlator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// For each position, the weighted sum of the values at the places. A tile of sums stays in
/// registers.
template <class T, std::size_t Tile, class Weight>
std::vector<T> add_up_at(const T* values,
                         const std::vector<std::uint32_t>& places,
                         const Weight& weight,
                         std::size_t count)
{
    std::vector<T> sums(count + Tile);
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
    sums.resize(count);
    return sums;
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
    return add_up_at<float, padding>(
        symbols, d_places, [&](std::size_t bit) { return d_signs[bit]; }, count);
}

std::vector<float> marker_correlator::correlations(const float* symbols, std::size_t count) const
{
    std::vector<double> squares(count + d_span + padding); // a float's square may not fit a float
    std::transform(symbols, symbols + squares.size(), squares.begin(),
                   [](double symbol) { return symbol * symbol; });
    const std::vector<double> energies = add_up_at<double, padding / 2>(
        squares.data(), d_places, [](std::size_t) { return 1.0; }, count);
    std::vector<float> found = sums(symbols, count);
    std::transform(found.begin(), found.end(), energies.begin(), found.begin(),
                   [](float sum, double energy) {
                       return energy > 0 ? static_cast<float>(sum / std::sqrt(energy)) : 0;
                   });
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
