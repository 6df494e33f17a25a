// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/frame_layout.h"
#include "core/stages/plan/link_plan.h"

#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/link.h>

// The fields of a link_description are the short way to say the usual lists of stages.

namespace gr::convcode {

/// The link's own list, or else the one that its fields stand for. Throws std::invalid_argument if
/// those fields do not go together.
std::vector<stage_description> stages_of(const link_description& link);

/// Throws std::invalid_argument.
link_plan plan_of(const link_description& link);

/// The continuous link that the deframer's block and functions receive.
link_description link_of(const frame_format& format, const deframer_options& options);
frame_options frame_options_of(const deframer_options& options);

/// Of such a link's frames. Throws std::invalid_argument.
frame_layout layout_of(const frame_format& format);

} // namespace gr::convcode
