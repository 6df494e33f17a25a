// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/pulse.h"

namespace gr::convcode::dsp {

double pulse(double time, double rolloff)
{
    // The transform of the spectrum's flat top and of its two skirts. Unlike the usual quotient,
    // this form has no singular points.
    return (1 - rolloff) * sinc((1 - rolloff) * time) +
           rolloff * (sinc(rolloff * time + 0.25) * std::cos(pi * (time + 0.25)) +
                      sinc(rolloff * time - 0.25) * std::cos(pi * (time - 0.25)));
}

double pulse_spectrum(double frequency, double rolloff)
{
    const double into_skirt = (std::abs(frequency) - (1 - rolloff) / 2) / rolloff;
    if (into_skirt >= 1) {
        return 0;
    }
    return into_skirt <= 0 ? 1 : std::cos(pi / 2 * into_skirt);
}

} // namespace gr::convcode::dsp
