// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::convcode {

/// Where one step of an encoder leads, and what it sends. The first output is the MSB.
struct branch {
    std::uint32_t next_state;
    std::uint32_t output;
};

/// A code as a table, numbered as MATLAB's poly2trellis numbers it.
struct trellis {
    int input_bits;               ///< k: bits a step; the first is the MSB of a branch's input
    int output_bits;              ///< n: code bits a step
    std::vector<branch> branches; ///< indexed by (state << k) | input

    std::uint32_t states() const
    {
        return static_cast<std::uint32_t>(branches.size() >> input_bits);
    }
    const branch& at(std::uint32_t state, std::uint32_t input) const
    {
        return branches[(state << input_bits) | input];
    }
};

} // namespace gr::convcode
