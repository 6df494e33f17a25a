// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/modulation.h"

#include <gnuradio/convcode/link.h>

namespace gr::convcode {

double link_description::bits_per_symbol() const
{
    return modem::modulation::named(modulation).bits_per_symbol() * (inner ? inner->rate() : 1) *
           frames.rate();
}

} // namespace gr::convcode
