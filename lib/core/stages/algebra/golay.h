// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// The extended Golay code (24,12), in the systematic form of GomSpace's radios.

namespace gr::convcode {

constexpr int golay_data_bits = 12;

/// The 12 parity bits, and below them the data.
std::uint32_t golay_codeword(std::uint32_t data);

/// Maximum-likelihood decoding of 24 soft values: the data of the `count` best codewords, in order.
std::vector<std::uint32_t> likeliest_golay_data(const float* soft, std::size_t count);

} // namespace gr::convcode
