// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

/// Which code bits are sent: a mask that repeats over the encoder's serial output.
///
/// A *position* counts code bits before puncturing, from the start of the stream or frame.
class CONVCODE_API puncture_pattern
{
public:
    /// Sends everything.
    puncture_pattern() : puncture_pattern({ 1 }, 0) {}
    /// A preset ("dvb-3/4"), a row an output ("101,110"), a serial mask ("110110"), removed
    /// positions and their period ("drop=2,5/6"), or "none". Throws std::invalid_argument.
    static puncture_pattern parse(std::string_view text);

    std::string to_string() const;
    /// One period; 1 = sent.
    const std::vector<std::uint8_t>& mask() const { return d_mask; }
    std::size_t period() const { return d_mask.size(); }
    std::size_t sent_per_period() const { return d_sent_positions.size(); }
    bool sends_all() const { return sent_per_period() == period(); }
    /// The number of outputs that a matrix was written for; 0 for a mask, which fits any code.
    int rows() const { return d_rows; }

    /// Symbols sent before `position`.
    std::uint64_t sent_before(std::uint64_t position) const
    {
        if (sends_all()) {
            return position;
        }
        return position / period() * sent_per_period() + d_sent_before[position % period()];
    }
    /// The position of sent symbol number `symbol`.
    std::uint64_t position_of(std::uint64_t symbol) const
    {
        return symbol / sent_per_period() * period() + d_sent_positions[symbol % sent_per_period()];
    }

    /// Copies the sent ones of `count` code bits, the first at `position`; returns how many.
    std::size_t puncture(const std::uint8_t* code_bits,
                         std::size_t count,
                         std::uint64_t position,
                         std::uint8_t* sent) const;
    /// Fills `count` positions from `position` on with symbols and zeros; returns the symbols used.
    std::size_t
    depuncture(const float* sent, std::size_t count, std::uint64_t position, float* symbols) const;

private:
    puncture_pattern(std::vector<std::uint8_t> mask, int rows);

    std::vector<std::uint8_t> d_mask;
    int d_rows;
    std::vector<std::uint32_t> d_sent_before;
    std::vector<std::uint32_t> d_sent_positions;
};

} // namespace gr::convcode
