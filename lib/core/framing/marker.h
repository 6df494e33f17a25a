// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/frame_format.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::convcode {

/// How the marker looks at one place, in its likelier polarity.
struct sighting {
    int errors = 0;
    bool inverted = false;
    /// -log2 of the chance that random bits look as much like it; 0 if it is not seen there.
    double evidence = 0;

    bool is_seen() const { return evidence > 0; }
};

/// Recognises the marker in decoded bits and, where a burst of errors hides it, in symbols.
class marker
{
public:
    /// Tolerates `max_errors` wrong bits, by default one in eight. `code` may be null.
    /// Throws std::invalid_argument if that is more than a quarter.
    marker(const frame_format& format, const code* code, std::optional<int> max_errors);

    std::size_t bits() const { return d_bits.size(); }
    /// The evidence of a marker without errors.
    double best_evidence() const { return d_evidence.front(); }

    /// Reads bits() line bits.
    sighting in_bits(const std::uint8_t* line_bits) const;
    /// Also reads the symbols of as many steps, and up to eight symbols more.
    sighting in_symbols(const std::uint8_t* line_bits, const float* symbols) const;

private:
    std::vector<std::uint8_t> d_bits;
    bool d_is_differential;
    std::vector<double> d_evidence; ///< by the number of errors, as far as they are tolerated
    /// The symbols that follow from the marker alone, for each polarity of its line bits.
    std::array<std::vector<float>, 2> d_symbols;
};

} // namespace gr::convcode
