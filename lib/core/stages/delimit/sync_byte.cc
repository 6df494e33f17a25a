// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/delimit/sync_byte.h"

#include "core/stages/algebra/sequences.h"

namespace gr::convcode {

sync_byte_stage::sync_byte_stage(const stage_parameters& given)
    : d_value(given.bytes("value").front()),
      d_sequence(scrambling_sequence(given.text("scrambler")).bytes(group_packets * 255))
{
    require(given.bytes("value").size() == 1, "the value is one byte");
}

/// The sequence runs on over the sync bytes, but leaves them as they are.
void sync_byte_stage::scramble(int phase, std::size_t size, byte_string& packet) const
{
    const std::uint8_t* sequence = &d_sequence[phase * size];
    for (std::size_t byte = 1; byte < size; ++byte) {
        packet[byte] ^= sequence[byte - 1];
    }
}

stage_type sync_byte_type()
{
    return { "sync-byte",
             "In place of a marker, as in DVB-S: each packet starts with this byte, which is "
             "inverted in every eighth. There the scrambler restarts. It comes first, and rs and "
             "an interleaver of bytes follow it.",
             { { "value", "47", "The byte, in hex." },
               { "scrambler", "dvb", "A sequence as for the stage scrambler, or none." } },
             make_stage<sync_byte_stage> };
}

} // namespace gr::convcode
