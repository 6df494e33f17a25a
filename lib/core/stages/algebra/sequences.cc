// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/sequences.h"

#include "core/codes/bits.h"
#include "core/codes/text.h"
#include "core/stages/parameters.h"

#include <gnuradio/convcode/frame_format.h>

#include <algorithm>

namespace gr::convcode {
namespace {

using sequence_register = scrambling_sequence::shift_register;

constexpr sequence_register named_sequences[] = {
    { "ccsds", 8, 0xA9, 0xFF, 255 },                                   // x^8 + x^7 + x^5 + x^3 + 1
    { "ccsds-long", 17, 0x4001, 0b11000111000111000, max_frame_size }, // x^17 + x^14 + 1
    { "dvb", 15, 0x3, 0b110111111000000, 1503 }, // x^15 + x^14 + 1, for eight packets
    { "none", 1, 0, 0, 0 },
    { "pn9", 9, 0x21, 0x1FF, 511, true }, // x^9 + x^5 + 1, as Texas Instruments' radios whiten
};

/// A polynomial in hex, and as many first bits as its degree.
sequence_register parse_sequence_register(std::string_view text)
{
    std::vector<std::string_view> words = split(text, " :,");
    words.erase(std::remove(words.begin(), words.end(), ""), words.end());
    words.resize(2);
    consume(words[0], "0x");
    const std::uint64_t polynomial = parse_number(words[0], 16).value_or(0);
    const int degree = bit_length(polynomial) - 1;
    const std::uint64_t first_bits = parse_number(words[1], 2).value_or(0);
    require(degree >= 2 && degree <= 31 && polynomial % 2 != 0 && first_bits != 0 &&
                static_cast<int>(words[1].size()) == degree,
            "a scrambler's register is a polynomial of degree 2 to 31, and that many first bits, "
            "as in 'lfsr 0x1a9 11111111'");
    return { "", degree, static_cast<std::uint32_t>(polynomial ^ (1U << degree)),
             reverse_bits(static_cast<std::uint32_t>(first_bits), degree), max_frame_size };
}

} // namespace

std::vector<std::string_view> scrambler_names() { return names_in(named_sequences); }

std::vector<std::uint8_t> scrambler_sequence(std::string_view name)
{
    const scrambling_sequence sequence(name);
    return sequence.bytes(sequence.period());
}

scrambling_sequence::scrambling_sequence(std::string_view text)
{
    const std::string spelt = normalise(text);
    std::string_view rest = spelt;
    if (consume(rest, "0x")) {
        d_given = parse_hex(rest, "a scrambler's bytes");
        d_register.period = d_given.size();
    } else {
        d_register = consume(rest, "lfsr")
                         ? parse_sequence_register(rest)
                         : named_sequences[choose(text, "scrambler", scrambler_names())];
    }
}

std::string scrambling_sequence::text_of(const byte_string& bytes)
{
    for (const sequence_register& known : named_sequences) {
        if (known.period == bytes.size() && scrambler_sequence(known.name) == bytes) {
            return std::string(known.name);
        }
    }
    return "0x" + to_hex(bytes);
}

byte_string scrambling_sequence::bytes(std::size_t count) const
{
    byte_string bytes(count);
    const std::size_t fresh = std::min(count, period());
    std::copy_n(d_given.begin(), std::min(fresh, d_given.size()), bytes.begin());
    std::uint32_t state = d_register.seed;
    for (std::size_t bit = 0; d_given.empty() && bit < 8 * fresh; ++bit) {
        bytes[bit / 8] |= (state & 1U) << (d_register.fills_from_lsb ? bit % 8 : 7 - bit % 8);
        state = (state >> 1) | (parity(state & d_register.taps) << (d_register.degree - 1));
    }
    for (std::size_t byte = fresh; fresh > 0 && byte < count; ++byte) {
        bytes[byte] = bytes[byte - fresh];
    }
    return bytes;
}

} // namespace gr::convcode
