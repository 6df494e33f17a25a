// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

constexpr std::size_t max_tcm_points = 256;
constexpr int max_tcm_memory = 8;
constexpr int max_tcm_coded_bits = 4;

/// A trellis-coded modulation: a code whose outputs choose a subset of the points, and uncoded
/// bits that choose a point of the subset (parallel transitions).
///
/// A symbol's bits are the code's k inputs, then the uncoded ones. The code's n outputs and
/// the uncoded bits, in this order, are the bits of the point's index from the LSB up.
class tcm_code
{
public:
    /// If `differential`, the k bits (the first as the LSB) are added, modulo 2^k, to the code's
    /// previous input. Throws std::invalid_argument.
    tcm_code(convcode::code code, std::vector<std::complex<float>> points, bool differential);
    /// "8psk-4" to "8psk-64" by their states, or "v32"; all of mean energy 1.
    static tcm_code preset(std::string_view name);
    static std::vector<std::string> preset_names();

    const convcode::code& code() const { return d_code; }
    const std::vector<std::complex<float>>& points() const { return d_points; }
    bool is_differential() const { return d_is_differential; }
    int uncoded_bits() const { return d_uncoded_bits; }
    int bits_per_symbol() const { return d_code.inputs() + d_uncoded_bits; }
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
    convcode::code d_code;
    std::vector<std::complex<float>> d_points;
    bool d_is_differential;
    int d_uncoded_bits;
    trellis d_table;
};

/// Ungerboeck's systematic encoder with feedback, from its parity-check polynomials h0, h1, ...
/// Its first output is the parity bit. Throws std::invalid_argument.
code code_of_parity_checks(std::vector<std::uint32_t> checks);

} // namespace gr::convcode
