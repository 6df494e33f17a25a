// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <optional>

namespace gr::convcode {

/// The first output of a recursive code that is its input.
inline std::optional<int> systematic_output(const code& code)
{
    const shift_register& own = code.registers().front();
    for (int output = 0; output < code.outputs(); ++output) {
        if (own.generators[output] == own.feedback && !code.is_inverted(output)) {
            return output;
        }
    }
    return std::nullopt;
}

} // namespace gr::convcode
