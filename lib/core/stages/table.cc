// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

// Each STAGE(name) stands for the function name_type() in that stage's file. The manual lists the
// stages in this order.
// clang-format off
#define CONVCODE_STAGES(STAGE) \
    STAGE(crc) \
    STAGE(checksum) \
    STAGE(length) \
    STAGE(group) \
    STAGE(reed_solomon) \
    STAGE(scrambler) \
    STAGE(lsb_first) \
    STAGE(filler) \
    STAGE(convolutional) \
    STAGE(turbo) \
    STAGE(interleaver) \
    STAGE(marker) \
    STAGE(hdlc) \
    STAGE(sync_byte) \
    STAGE(nrz_m) \
    STAGE(nrz_s) \
    STAGE(self_sync_scrambler) \
    STAGE(pair_differential) \
    STAGE(sync_word) \
    STAGE(bi_phase)
// clang-format on

namespace gr::convcode {

#define CONVCODE_DECLARE(name) stage_type name##_type();
CONVCODE_STAGES(CONVCODE_DECLARE)

const std::vector<stage_type>& stage_types()
{
#define CONVCODE_ROW(name) name##_type(),
    static const std::vector<stage_type> table{ CONVCODE_STAGES(CONVCODE_ROW) };
    return table;
}

} // namespace gr::convcode
