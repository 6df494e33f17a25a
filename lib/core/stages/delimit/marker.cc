// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/delimit/marker.h"

namespace gr::convcode {

marker_stage::marker_stage(const stage_parameters& given)
    : d_word(given.bytes("word")),
      d_bits(given.has("bits") ? given.size("bits") : 8 * d_word.size()),
      d_is_in_frame(given.flag("in-frame")),
      d_is_for_bursts(given.flag("bursts"))
{
    require(d_word.size() >= (d_is_in_frame ? 1 : 2) && d_word.size() <= 32,
            "a marker has 2 to 32 bytes");
    require(d_bits <= 8 * d_word.size(), "bits cannot be more than the word has");
}

bit_map marker_stage::map(std::size_t bits) const
{
    bit_map map = bit_map::identity(bits);
    map.insert(0, part_of(unpack_bits(d_word), 0, output_bits(0)), bit_map::kind::known);
    return map;
}

stage_type marker_type()
{
    return {
        "marker",
        "Puts a fixed word before each frame. An interleaver that comes next, with no "
        "sync-word, starts anew with each frame and spreads the marker too.",
        { { "word", "1ACFFC1D", "2 to 32 bytes in hex." },
          { "bits", "", "How many of the word's bits are sent. The default is all.", 16, 256 },
          { "in-frame", "false",
            "The marker is the frame's own first bytes, so the checks cover it." },
          { "bursts", "false",
            "Set it for uncoded frames that come alone, with noise between them. A receiver then "
            "finds the marker by soft correlation, as it always does for a frame that has its own "
            "code or a length." } },
        make_stage<marker_stage>
    };
}

} // namespace gr::convcode
