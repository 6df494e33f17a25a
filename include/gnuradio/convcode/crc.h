// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

/// A cyclic redundancy check of 1 to 64 bits, with the parameters of the usual catalogues.
///
/// Frames are bits, a byte a bit, and end with their check value, MSB first. A reflected CRC
/// works on whole bytes (each packed MSB first), and its value follows low byte first.
class CONVCODE_API crc
{
public:
    struct parameters {
        int width;
        std::uint64_t polynomial; ///< without its leading term
        std::uint64_t initial = 0;
        std::uint64_t final_xor = 0;
        bool reflected = false;
    };

    /// Throws std::invalid_argument.
    explicit crc(const parameters& given);
    /// A name ("ccsds"), or "width=16,poly=0x1021[,init=0xffff][,xor=0xffff][,reflected]".
    static crc parse(std::string_view text);
    static std::vector<std::string_view> names();

    const parameters& definition() const { return d_parameters; }
    std::size_t width() const { return d_parameters.width; }
    /// Text that parse() takes.
    std::string to_string() const;

    std::uint64_t of_bytes(const std::uint8_t* bytes, std::size_t count) const;
    /// Throws std::invalid_argument unless `count` bits, check value included, can be a frame.
    void check_length(std::size_t count) const;
    /// Writes the last width() of `count` bits.
    void seal(std::uint8_t* bits, std::size_t count) const;
    bool passes(const std::uint8_t* bits, std::size_t count) const;

private:
    std::uint64_t first_remainder() const;
    std::uint64_t add_byte(std::uint64_t remainder, std::uint8_t byte) const;
    std::uint64_t value_of(std::uint64_t remainder) const;
    /// The check value of `count` bits, in the order in which it is sent.
    std::uint64_t sent_value(const std::uint8_t* bits, std::size_t count) const;

    parameters d_parameters;
    /// Remainders are held at the top of a word, so that all widths work alike.
    std::array<std::uint64_t, 256> d_table{};
};

} // namespace gr::convcode
