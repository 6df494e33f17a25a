// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/group.h"

namespace gr::convcode {

stage_type group_type()
{
    return { "group",
             "Joins several frames into one. The stages before it act on each frame, and those "
             "after it on the group.",
             { { "frames", "", "How many frames make a group.", 2, 1024 } },
             make_stage<group_stage> };
}

} // namespace gr::convcode
