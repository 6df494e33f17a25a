// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/packed_bits.h"

namespace gr::convcode {

/// Where a stage sends each bit of a frame, and what it sends in the other places.
///
/// Scramblers, interleavers, filler and markers are all such maps. The forward form, the inverse on
/// soft values and the way back to a bit's symbols follow from the map alone.
struct bit_map {
    /// What an output bit is.
    enum class kind : std::uint8_t {
        data,    ///< an input bit, XORed with its value
        known,   ///< its value, on which a receiver may rely
        ignored, ///< its value, which a receiver does not look at
        free,    ///< any bit; a transmitter sends a pseudo-random one
    };

    std::vector<std::uint32_t> places; ///< for each input bit
    std::vector<kind> kinds;           ///< for each output bit
    bit_string values;                 ///< for each output bit

    static bit_map identity(std::size_t bits);
    /// The output has `size` bits. Those that no input reaches are free.
    static bit_map of_places(std::vector<std::uint32_t> places, std::size_t size);

    std::size_t size() const { return kinds.size(); }
    /// Adds bits to the output, before its bit `at`.
    void insert(std::size_t at, const bit_string& bits, kind added);
    /// This map, and then the next.
    bit_map then(const bit_map& next) const;
    /// The same for an input with `bits` more at its start, which stay as they are.
    bit_map behind(std::size_t bits) const;
    /// Whether each bit stays in its byte. Bits may be added at the end.
    bool keeps_bytes_in_place() const;

    bit_string forward(const bit_string& bits) const;
    /// The soft value of each input bit, from size() soft values of the output.
    std::vector<float> inverse(const float* soft) const { return inverse(soft, places.size()); }
    /// The same for only the first `count` input bits.
    std::vector<float> inverse(const float* soft, std::size_t count) const;
};

/// A bit_map of whole input bytes, prepared for packed bits. Most maps move whole bytes or nothing,
/// and those run a byte at a time.
class packed_map
{
public:
    explicit packed_map(bit_map map);

    const bit_map& bits() const { return d_map; }
    /// What is XORed onto each input byte.
    const byte_string& mask() const { return d_mask; }
    std::size_t output_size() const { return d_background.size(); }

    byte_string forward(const byte_string& bytes) const;
    byte_string inverse(const byte_string& output) const;
    /// The same from a byte for each bit of the output, or of its complement.
    byte_string inverse(const std::uint8_t* bits, bool inverted) const;
    /// Whether an output has the map's known bits.
    bool has_known_bits(const byte_string& output) const;

private:
    enum class moves { nothing, bytes, bits };

    bit_map d_map;
    moves d_moves = moves::nothing;
    byte_string d_mask;
    byte_string d_background; ///< the output for an input of zeros
    std::vector<std::uint32_t> d_known_places;
};

} // namespace gr::convcode
