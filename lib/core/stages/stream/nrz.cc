// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stream/nrz.h"

namespace gr::convcode {

byte_string nrz_m_stage::to_levels(byte_string bytes)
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

byte_string nrz_m_stage::to_changes(const byte_string& levels)
{
    byte_string changes(levels.size());
    std::uint8_t* const out = changes.data();
    const std::uint8_t* const in = levels.data();
    const std::size_t size = levels.size();
    if (size > 0) {
        out[0] = in[0] ^ (in[0] >> 1);
    }
    for (std::size_t i = 1; i < size; ++i) {
        out[i] = in[i] ^ (in[i] >> 1) ^ (in[i - 1] << 7);
    }
    return changes;
}

stage_type nrz_m_type()
{
    return { "nrz-m",
             "Differential coding in which a 1 changes the level. Before the marker, each frame "
             "starts from the level 0.",
             {},
             make_stage<nrz_m_stage> };
}

stage_type nrz_s_type()
{
    return {
        "nrz-s",
        "Differential coding of the stream in which a 0 changes the level. AX.25 calls it NRZI.",
        {},
        [](const stage_parameters&) -> std::shared_ptr<const stage> {
            return std::make_shared<self_sync_scrambler>(std::vector{ 1 }, true);
        }
    };
}

} // namespace gr::convcode
