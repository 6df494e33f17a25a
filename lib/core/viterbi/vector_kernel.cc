// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/kernel.h"

namespace gr::convcode {

const kernel& active_kernel() { return portable_kernel(); }

} // namespace gr::convcode
