// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/crc.h>

#include "core/codes/bits.h"
#include "core/codes/text.h"

#include <sstream>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr int word_bits = 64;

struct named_crc {
    std::string_view name;
    crc::parameters parameters;
};

constexpr named_crc named[] = {
    { "ccsds", { 16, 0x1021, 0xFFFF } },
    { "xmodem", { 16, 0x1021 } },
    { "x25", { 16, 0x1021, 0xFFFF, 0xFFFF, true } },
    { "kermit", { 16, 0x1021, 0, 0, true } },
    { "dab", { 16, 0x1021, 0xFFFF, 0xFFFF } },
    { "m17", { 16, 0x5935, 0xFFFF } },
    { "crc32", { 32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true } },
    { "crc32c", { 32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true } },
    { "mpeg2", { 32, 0x04C11DB7, 0xFFFFFFFF } },
    { "lte-8", { 8, 0x9B } },
    { "lte-16", { 16, 0x1021 } },
    { "lte-24a", { 24, 0x864CFB } },
    { "lte-24b", { 24, 0x800063 } },
    { "gsm-fire", { 40, 0x0004820009, 0, 0xFFFFFFFFFF } },
};

std::uint64_t add_bit(const crc::parameters& p, std::uint64_t remainder, std::uint64_t bit)
{
    const bool divides = ((remainder >> (word_bits - 1)) ^ (bit & 1U)) != 0;
    return (remainder << 1) ^ (divides ? p.polynomial << (word_bits - p.width) : 0);
}

std::uint64_t pack(const std::uint8_t* bits, std::size_t count)
{
    std::uint64_t word = 0;
    for (std::size_t index = 0; index < count; ++index) {
        word = (word << 1) | (bits[index] & 1U);
    }
    return word;
}

std::uint64_t reverse_bytes(std::uint64_t word)
{
    std::uint64_t reversed = 0;
    for (int shift = 0; shift < word_bits; shift += 8) {
        reversed = (reversed << 8) | ((word >> shift) & 0xFFU);
    }
    return reversed;
}

[[noreturn]] void refuse(std::string_view text)
{
    std::string message = "unknown CRC " + quote(text) + "; choose from ";
    for (const named_crc& known : named) {
        message += std::string(known.name) + ", ";
    }
    throw std::invalid_argument(
        message + "or write it as width=16,poly=0x1021[,init=0xffff][,xor=0xffff][,reflected]");
}

} // namespace

crc::crc(const parameters& given) : d_parameters(given)
{
    if (given.width < 1 || given.width > word_bits) {
        throw std::invalid_argument("a CRC has a width of 1 to 64 bits");
    }
    if (bit_length(given.polynomial | given.initial | given.final_xor) > given.width) {
        throw std::invalid_argument("a CRC's polynomial (without its leading term), initial value "
                                    "and final XOR must fit its width of " +
                                    std::to_string(given.width) + " bits");
    }
    if (given.polynomial % 2 == 0) {
        throw std::invalid_argument("a CRC's polynomial is odd; write it highest power first, "
                                    "as 0x1021 for x^16 + x^12 + x^5 + 1, even if it is reflected");
    }
    if (given.reflected && given.width % 8 != 0) {
        throw std::invalid_argument("a reflected CRC must be a whole number of bytes wide");
    }
    for (std::uint64_t byte = 0; byte < d_table.size(); ++byte) {
        for (int bit = 7; bit >= 0; --bit) {
            d_table[byte] = add_bit(given, d_table[byte], byte >> bit);
        }
    }
}

crc crc::parse(std::string_view text)
{
    const std::string plain = normalise(text);
    for (const named_crc& known : named) {
        if (same_name(plain, known.name)) {
            return crc(known.parameters);
        }
    }
    parameters given{ 0, 0 };
    for (const std::string_view item : split(plain, ",")) {
        if (item == "reflected") {
            given.reflected = true;
            continue;
        }
        auto sides = split(item, "=");
        const int base = sides.size() == 2 && consume(sides[1], "0x") ? 16 : 10;
        const auto value = sides.size() == 2 ? parse_number(sides[1], base) : std::nullopt;
        if (value && sides[0] == "width") {
            given.width = static_cast<int>(std::min<std::uint64_t>(*value, word_bits + 1));
        } else if (value && sides[0] == "poly") {
            given.polynomial = *value;
        } else if (value && sides[0] == "init") {
            given.initial = *value;
        } else if (value && sides[0] == "xor") {
            given.final_xor = *value;
        } else {
            refuse(text);
        }
    }
    return crc(given);
}

std::vector<std::string_view> crc::names() { return names_in(named); }

std::string crc::to_string() const
{
    std::ostringstream text;
    text << "width=" << d_parameters.width << std::hex << ",poly=0x" << d_parameters.polynomial
         << ",init=0x" << d_parameters.initial << ",xor=0x" << d_parameters.final_xor
         << (d_parameters.reflected ? ",reflected" : "");
    return text.str();
}

std::uint64_t crc::first_remainder() const { return d_parameters.initial << (word_bits - width()); }

std::uint64_t crc::add_byte(std::uint64_t remainder, std::uint8_t byte) const
{
    const std::uint32_t ordered = d_parameters.reflected ? reverse_bits(byte, 8) : byte;
    return (remainder << 8) ^ d_table[(remainder >> (word_bits - 8)) ^ ordered];
}

std::uint64_t crc::value_of(std::uint64_t remainder) const
{
    if (d_parameters.reflected) {
        const std::uint64_t reversed =
            std::uint64_t{ reverse_bits(remainder, 32) } << 32 | reverse_bits(remainder >> 32, 32);
        return reversed ^ d_parameters.final_xor;
    }
    return (remainder >> (word_bits - width())) ^ d_parameters.final_xor;
}

std::uint64_t crc::of_bytes(const std::uint8_t* bytes, std::size_t count) const
{
    std::uint64_t remainder = first_remainder();
    for (std::size_t index = 0; index < count; ++index) {
        remainder = add_byte(remainder, bytes[index]);
    }
    return value_of(remainder);
}

std::uint64_t crc::sent_value(const std::uint8_t* bits, std::size_t count) const
{
    std::uint64_t remainder = first_remainder();
    std::size_t index = 0;
    for (; index + 8 <= count; index += 8) {
        remainder = add_byte(remainder, pack(bits + index, 8));
    }
    for (; index < count; ++index) {
        remainder = add_bit(d_parameters, remainder, bits[index]);
    }
    const std::uint64_t value = value_of(remainder);
    return d_parameters.reflected ? reverse_bytes(value) >> (word_bits - width()) : value;
}

void crc::check_length(std::size_t count) const
{
    if (count < width()) {
        throw std::invalid_argument("a frame of " + std::to_string(count) +
                                    " bits has no room for a CRC of " + std::to_string(width()));
    }
    if (d_parameters.reflected && count % 8 != 0) {
        throw std::invalid_argument("a reflected CRC needs whole bytes, not a frame of " +
                                    std::to_string(count) + " bits");
    }
}

void crc::seal(std::uint8_t* bits, std::size_t count) const
{
    check_length(count);
    const std::uint64_t value = sent_value(bits, count - width());
    for (std::size_t bit = 0; bit < width(); ++bit) {
        bits[count - 1 - bit] = (value >> bit) & 1U;
    }
}

bool crc::passes(const std::uint8_t* bits, std::size_t count) const
{
    check_length(count);
    return sent_value(bits, count - width()) == pack(bits + count - width(), width());
}

} // namespace gr::convcode
