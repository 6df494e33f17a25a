// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/decimator.h"

#include "core/dsp/kernels.h"

#include <cstdlib>

namespace gr::convcode::dsp {

decimator::decimator(index factor) : d_factor(factor), d_input(factor)
{
    for (index i = -factor; i < factor; ++i) {
        d_taps.push_back(static_cast<float>(factor - std::abs(i)) /
                         static_cast<float>(factor * factor));
    }
}

void decimator::run(split_history& output)
{
    for (; d_centre + d_factor <= d_input.end(); d_centre += d_factor) {
        const split in = d_input.at(d_centre - d_factor);
        const split out = output.extend(1);
        *out.re = kernels::dot(in.re, d_taps.data(), 2 * d_factor);
        *out.im = kernels::dot(in.im, d_taps.data(), 2 * d_factor);
    }
    d_input.forget_before(d_centre - d_factor);
}

} // namespace gr::convcode::dsp
