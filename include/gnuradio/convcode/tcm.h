// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/scheme.h>

#include <complex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

constexpr std::size_t max_tcm_points = 256;
constexpr int max_tcm_memory = 8;
constexpr int max_tcm_coded_bits = 4;

class point_pairs;

/// A trellis-coded modulation: a code whose outputs choose a subset of the points, and uncoded
/// bits that choose a point of the subset (parallel transitions).
///
/// A symbol's bits are the code's k inputs, then the uncoded ones. The code's n outputs and
/// the uncoded bits, in this order, are the bits of the point's index from the LSB up.
///
/// With pairs(), a step sends two points, and the code's inputs follow from their subsets.
class CONVCODE_API tcm_code
{
public:
    /// If `differential`, the k bits (the first as the LSB) are added, modulo 2^k, to the code's
    /// previous input. Throws std::invalid_argument.
    tcm_code(convcode::code code, std::vector<std::complex<float>> points, bool differential);
    /// "8psk-4" to "8psk-64" by their states, "v32", or "v34-16" to "v34-64"; all of mean energy 1.
    /// Only V.34 takes a number of `points`; 0 stands for 24.
    static tcm_code preset(std::string_view name, std::size_t points = 0);
    static std::vector<std::string> preset_names();

    const convcode::code& code() const { return d_code; }
    const std::vector<std::complex<float>>& points() const { return d_points; }
    bool is_differential() const { return d_is_differential; }
    int uncoded_bits() const { return d_uncoded_bits; }
    /// Null if a step sends one point.
    const point_pairs* pairs() const { return d_pairs.get(); }
    std::size_t step_symbols() const { return d_pairs ? 2 : 1; }
    int step_bits() const;
    /// The bits of a step's word that are added to those of the step before.
    std::uint32_t differential_mask() const
    {
        return d_pairs ? 3 : d_is_differential ? (1U << d_code.inputs()) - 1 : 0;
    }
    std::uint32_t states() const { return d_table.states(); }
    std::uint32_t subsets() const { return 1U << d_code.outputs(); }

    /// The code's trellis with inputs and outputs read LSB first: an output is a subset.
    const trellis& table() const { return d_table; }
    std::complex<float> point(std::uint32_t subset, std::uint32_t uncoded) const
    {
        return d_points[subset | (uncoded << d_code.outputs())];
    }

    /// The least squared Euclidean distance between two paths that part and meet again.
    double squared_free_distance() const;

private:
    tcm_code(convcode::code code, const point_pairs& pairs);

    /// The least squared distance between each two subsets, and within one.
    std::pair<std::vector<double>, double> subset_distances() const;

    convcode::code d_code;
    std::vector<std::complex<float>> d_points;
    bool d_is_differential;
    int d_uncoded_bits;
    trellis d_table;
    std::shared_ptr<const point_pairs> d_pairs;
};

/// Modulates `frames` frames that lie back to back, a byte a bit. Throws std::invalid_argument
/// unless each is whole steps.
CONVCODE_API std::vector<std::complex<float>>
encode_tcm(const tcm_code& code,
           const std::uint8_t* bits,
           std::size_t frames,
           std::size_t frame_bits,
           termination ends = termination::terminated);

/// Viterbi decoding of such frames. The symbols are `gain` times the points; without a gain, their
/// power tells it.
CONVCODE_API std::vector<std::uint8_t> decode_tcm(const tcm_code& code,
                                                  const std::complex<float>* symbols,
                                                  std::size_t frames,
                                                  std::size_t frame_symbols,
                                                  termination ends = termination::terminated,
                                                  std::optional<float> gain = 1);

/// Ungerboeck's systematic encoder with feedback, from its parity-check polynomials h0, h1, ...
/// Its first output is the parity bit. Throws std::invalid_argument.
CONVCODE_API code code_of_parity_checks(std::vector<std::uint32_t> checks);

} // namespace gr::convcode
