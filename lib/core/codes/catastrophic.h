// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/scheme.h>

namespace gr::convcode {

/// True if an endless run of wrong bits can differ from the right one in only a few symbols.
///
/// False too where it cannot be told quickly: for a table, which need not be linear, and
/// for a punctured or multi-input code with over 2^22 branches in a period of its pattern.
bool is_catastrophic(const scheme& scheme);

} // namespace gr::convcode
