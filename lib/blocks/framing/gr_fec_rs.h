// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/word_code.h"

namespace gr::convcode {

/// Phil Karn's codec, as gr-fec ships it. An rs_engine_factory.
std::shared_ptr<const rs_engine> make_gr_fec_rs(const reed_solomon& rs);

} // namespace gr::convcode
