// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/link.h>

namespace gr::convcode {

/// Throws std::invalid_argument if the fields of a link with no list of stages do not go together.
/// The message speaks of those fields, since their user has seen no stage.
void check_short_form(const link_description& link);

} // namespace gr::convcode
