// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/link_decoder.h"

#include <gnuradio/convcode/link.h>

#include <memory>

namespace gr::convcode {

/// What takes a link's soft symbols to its frames. Throws std::invalid_argument.
std::unique_ptr<link_decoder> make_link_decoder(const link_description& link,
                                                const frame_options& options);

} // namespace gr::convcode
