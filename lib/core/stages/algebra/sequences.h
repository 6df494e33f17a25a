// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/packed_bits.h"

#include <string>
#include <string_view>

namespace gr::convcode {

/// The names that scrambler_sequence() takes.
std::vector<std::string_view> scrambler_names();

/// The sequence of an additive scrambler: that of a linear-feedback shift register, or any bytes.
class scrambling_sequence
{
public:
    /// Takes what scrambler_sequence() does, or 0x and bytes. Throws std::invalid_argument.
    explicit scrambling_sequence(std::string_view text);

    /// Text for these bytes, which is a name if they have one.
    static std::string text_of(const byte_string& bytes);

    /// In bytes, after which it repeats. It is 0 for "none".
    std::size_t period() const { return d_register.period; }
    byte_string bytes(std::size_t count) const;

    struct shift_register {
        std::string_view name;
        int degree;
        std::uint32_t taps; ///< the polynomial's lower terms
        std::uint32_t seed; ///< the first bits, LSB first
        std::size_t period;
        bool fills_from_lsb = false; ///< each byte's first bit is its LSB
    };

private:
    shift_register d_register{};
    byte_string d_given;
};

} // namespace gr::convcode
