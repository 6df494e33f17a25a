// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/short_form.h"
#include "core/modem/modulation.h"

#include <gnuradio/convcode/link.h>

namespace gr::convcode {

double link_description::code_rate() const
{
    return !stages.empty() ? plan_of(*this).code_rate()
           : turbo         ? turbo->rate()
           : inner         ? inner->rate()
                           : 1;
}

double link_description::bits_per_symbol() const
{
    const double outer_rate = stages.empty() ? frames.rate() : plan_of(*this).outer_rate();
    return modem::modulation::named(modulation).bits_per_symbol() * code_rate() * outer_rate;
}

void link_description::check() const
{
    modem::modulation::named(modulation).check(*this);
    plan_of(*this);
}

} // namespace gr::convcode
