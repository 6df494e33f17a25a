// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/scrambler.h"

#include "core/codes/bits.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/frame_format.h>

#include <algorithm>
#include <functional>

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
    { "none", 1, 0, 0, 0 },
};

} // namespace

std::vector<std::string_view> scrambler_names() { return names_in(sequences); }

std::vector<std::uint8_t> scrambler_sequence(std::string_view name)
{
    const named_sequence& chosen = sequences[choose(name, "scrambler", scrambler_names())];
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
