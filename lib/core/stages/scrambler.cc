// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/scrambler.h"

#include "core/codes/bits.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/frame_format.h>

#include <algorithm>
#include <functional>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// The output of a linear-feedback shift register.
struct named_sequence {
    std::string_view name;
    int degree;
    std::uint32_t taps; ///< the polynomial's lower terms
    std::uint32_t seed; ///< the first bits to be sent, LSB first
    std::size_t bytes;
};

constexpr named_sequence sequences[] = {
    { "ccsds", 8, 0xA9, 0xFF, 255 },                                   // x^8 + x^7 + x^5 + x^3 + 1
    { "ccsds-long", 17, 0x4001, 0b11000111000111000, max_frame_size }, // x^17 + x^14 + 1
    { "dvb", 15, 0x3, 0b110111111000000, 1503 }, // x^15 + x^14 + 1, for eight packets
    { "none", 1, 0, 0, 0 },
};

/// A polynomial in hex, and as many first bits as its degree.
named_sequence parse_register(std::string_view text)
{
    std::vector<std::string_view> words = split(text, " :,");
    words.erase(std::remove(words.begin(), words.end(), ""), words.end());
    words.resize(2);
    consume(words[0], "0x");
    const std::uint64_t polynomial = parse_number(words[0], 16).value_or(0);
    const int degree = bit_length(polynomial) - 1;
    const std::uint64_t first_bits = parse_number(words[1], 2).value_or(0);
    if (degree < 2 || degree > 31 || polynomial % 2 == 0 || first_bits == 0 ||
        static_cast<int>(words[1].size()) != degree) {
        throw std::invalid_argument("a scrambler's register is a polynomial of degree 2 to 31, and "
                                    "that many first bits, as in 'lfsr 0x1a9 11111111'");
    }
    return { "", degree, static_cast<std::uint32_t>(polynomial ^ (1U << degree)),
             reverse_bits(static_cast<std::uint32_t>(first_bits), degree), max_frame_size };
}

} // namespace

std::vector<std::string_view> scrambler_names() { return names_in(sequences); }

std::vector<std::uint8_t> scrambler_sequence(std::string_view name)
{
    const std::string text = normalise(name);
    std::string_view rest = text;
    const named_sequence chosen = consume(rest, "lfsr")
                                      ? parse_register(rest)
                                      : sequences[choose(name, "scrambler", scrambler_names())];
    byte_string bytes(chosen.bytes);
    std::uint32_t state = chosen.seed;
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        bytes[bit / 8] = (bytes[bit / 8] << 1) | (state & 1U);
        state = (state >> 1) | (parity(state & chosen.taps) << (chosen.degree - 1));
    }
    return bytes;
}

additive_scrambler::additive_scrambler(const byte_string& sequence,
                                       std::size_t size,
                                       std::size_t skipped)
    : d_mask(size)
{
    for (std::size_t i = skipped; i < size; ++i) {
        d_mask[i] = sequence[(i - skipped) % sequence.size()];
    }
}

byte_string additive_scrambler::forward(byte_string bytes) const
{
    std::transform(bytes.begin(), bytes.end(), d_mask.begin(), bytes.begin(), std::bit_xor<>());
    return bytes;
}

} // namespace gr::convcode
