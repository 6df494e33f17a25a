// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/marker_correlator.h"

#include <gnuradio/convcode/code.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::convcode {

/// Whether a code is one shift register without feedback, whose code bits follow from K bits.
bool is_shift_register(const code& code);

/// What such a code sends for `steps` bits, as +1 and -1; with no code, the bits themselves.
/// The first K-1 steps depend on earlier bits, so they are 0.
std::vector<float> expected_symbols(const code* code, const std::uint8_t* bits, std::size_t steps);

/// For each of `count` places, how many of the bits from there on differ from `pattern`.
std::vector<std::uint8_t>
mismatches(const std::uint8_t* bits, const bit_string& pattern, std::size_t count);

/// How the marker looks at one place, in its likelier polarity.
struct marker_match {
    int errors = 0;
    bool inverted = false;
    /// -log2 of the chance that random bits look as much like it; 0 if it is not seen there.
    double evidence = 0;

    bool is_seen() const { return evidence > 0; }
};

/// Frame synchronisation: recognises the marker in decoded bits and, where a burst of errors hides
/// it, by soft correlation with the symbols.
class marker
{
public:
    /// Tolerates `max_errors` wrong bits, by default one in eight. `code` may be null.
    /// Throws std::invalid_argument if that is more than a quarter.
    marker(const std::vector<std::uint8_t>& word,
           bool is_differential,
           const code* code,
           std::optional<int> max_errors);

    std::size_t bits() const { return d_bits.size(); }
    /// The evidence of a marker without errors.
    double best_evidence() const { return d_evidence.front(); }

    /// Reads bits() line bits.
    marker_match in_bits(const std::uint8_t* line_bits) const;
    /// Steps whose symbols in_symbols() reads; 0 without a code.
    std::size_t soft_steps() const { return d_symbols[0].empty() ? 0 : bits() + lanes; }
    /// Also reads the symbols of soft_steps() steps.
    marker_match in_symbols(const std::uint8_t* line_bits, const float* symbols) const;

    /// The most places that the next two take.
    static constexpr std::size_t most_screened = 1024;
    /// For each of `count` places, 1 if in_bits() sees the marker there.
    bit_string screen_bits(const std::uint8_t* line_bits, std::size_t count) const;
    /// Sets `may_show` at the places where in_symbols() may see it too.
    void screen_symbols(const float* symbols, bit_string& may_show) const;

private:
    static constexpr std::size_t lanes = 8;

    /// screen_symbols() sorts the symbols into a row for each of the code's outputs.
    std::size_t row_size() const { return most_screened + bits() + marker_correlator::padding; }

    std::vector<std::uint8_t> d_bits;
    bool d_is_differential;
    std::vector<double> d_evidence; ///< by the number of errors, as far as they are tolerated
    /// The symbols that follow from the marker alone, for each polarity of its line bits.
    std::array<std::vector<float>, 2> d_symbols;
    std::size_t d_outputs = 0;
    std::vector<marker_correlator> d_correlators; ///< the same, among those rows
};

} // namespace gr::convcode
