// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/plan/listed_stage.h"

// Which orders of frame stages a receiver can undo. link_plan.h lists them. Each function throws
// std::invalid_argument, with the stage and the reason.

namespace gr::convcode {

/// For the stages before a marker, or before hdlc.
void check_frame_order(const stage_list& stages, std::size_t frame_size, bool is_hdlc);

/// For a whole list that has a sync-byte stage.
void check_packet_order(const stage_list& stages, std::size_t frame_size);

} // namespace gr::convcode
