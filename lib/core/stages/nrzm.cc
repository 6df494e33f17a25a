// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/nrzm.h"

namespace gr::convcode {

byte_string nrzm::forward(byte_string bytes) const
{
    unsigned level = 0;
    for (std::uint8_t& byte : bytes) {
        for (const int shift : { 1, 2, 4 }) { // each bit becomes the XOR of all up to it
            byte ^= byte >> shift;
        }
        byte ^= 0xFFU * level;
        level = byte & 1U;
    }
    return bytes;
}

byte_string nrzm::inverse(byte_string bytes) const
{
    byte_string changes(bytes.size());
    std::uint8_t* const out = changes.data();
    const std::uint8_t* const in = bytes.data();
    const std::size_t size = bytes.size();
    if (size > 0) {
        out[0] = in[0] ^ (in[0] >> 1);
    }
    for (std::size_t i = 1; i < size; ++i) {
        out[i] = in[i] ^ (in[i] >> 1) ^ (in[i - 1] << 7);
    }
    return changes;
}

} // namespace gr::convcode
