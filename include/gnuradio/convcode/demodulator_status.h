// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <limits>

namespace gr::convcode {

/// What a demodulator has found. The measures are those of the last symbols that were locked.
struct demodulator_status {
    bool locked = false;
    bool carrier_found = false;  ///< locked at any time
    double frequency_offset = 0; ///< in hertz, from the centre of the input
    double symbol_rate = 0;
    double esn0_db = std::numeric_limits<double>::quiet_NaN();
};

} // namespace gr::convcode
