// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/packed_bits.h"

namespace gr::convcode {

/// Correlates soft symbols with known bits at known places, at every position of a stretch.
class marker_correlator
{
public:
    /// It reads this many symbols beyond those that count.
    static constexpr std::size_t padding = 64;

    marker_correlator(std::vector<std::uint32_t> places, const bit_string& bits);
    /// For bits in a row.
    explicit marker_correlator(const bit_string& bits);

    std::size_t size() const { return d_places.size(); }
    std::size_t place(std::size_t bit) const { return d_places[bit]; }
    /// The symbols that one position reads.
    std::size_t span() const { return d_span; }
    /// For `count` of its bits.
    marker_correlator part(std::size_t first, std::size_t count) const;

    /// At one position: each symbol, times the sign that is sent there.
    std::vector<float> agreements(const float* symbols) const;
    /// For each of `count` positions, the sum of those. It reads count + span() + padding symbols.
    std::vector<float> sums(const float* symbols, std::size_t count) const;
    /// For each position, 1 over the root of its symbols' energy; 0 in silence.
    std::vector<float> scales(const float* symbols, std::size_t count) const;
    /// Sums times scales: standard deviations of noise, as correlation_of() gives them.
    std::vector<float> correlations(const float* symbols, std::size_t count) const;

private:
    std::vector<std::uint32_t> d_places;
    std::vector<float> d_signs;
    std::vector<std::uint32_t> d_run; ///< the offsets of a few places, if all are evenly spaced
    std::size_t d_span = 0;
};

/// The sum of agreements, over the root of their energy. Noise gives 0 +- 1, and a clean marker the
/// root of its length.
double correlation_of(const float* agreements, std::size_t count);

/// -log2 of the chance that `count` symbols of noise correlate as well, in either polarity.
double evidence_of(double correlation, std::size_t count);

} // namespace gr::convcode
