// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/crc_list.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr double most_list_bits = 8;
/// In nats. A path that costs this much more than the best is less likely than one in 10^13, so
/// only chance would pass it.
constexpr double most_list_cost = 30;

} // namespace

crc_list::crc_list(const code& code)
    : d_outputs(code.outputs()), d_trellis(code), d_list(scheme(code, {}, termination::stream))
{
}

std::optional<double> crc_list::search(const std::vector<float>& soft_input,
                                       list_margins margins,
                                       double crc_bits,
                                       const check& passes)
{
    const std::size_t width = d_outputs + 1;
    const std::size_t steps = soft_input.size() / width;
    if ((steps + 1) * d_trellis.states() > max_list_metrics) {
        return std::nullopt;
    }
    d_trellis.decode(soft_input);
    std::vector<float> pinned = soft_input;
    for (std::size_t step = margins.lead_in; step < steps - margins.lead_out; ++step) {
        pinned[step * width + d_outputs] = d_trellis.bits()[step] != 0 ? impossible : -impossible;
    }
    const double doubt = d_trellis.total_cost_bits(pinned) - d_trellis.total_cost_bits(soft_input);
    const double affordable =
        std::exp2(std::min(most_list_bits, crc_bits / 2) - std::max(0.0, doubt - 1));
    if (!(affordable >= 1)) {
        return std::nullopt;
    }

    std::vector<float> symbols(steps * d_outputs);
    std::vector<float> priors(steps);
    for (std::size_t step = 0; step < steps; ++step) {
        std::copy_n(&soft_input[step * width], d_outputs, &symbols[step * d_outputs]);
        priors[step] = soft_input[step * width + d_outputs];
    }
    d_list.start({ { symbols.data(), symbols.size() }, priors.data() }, steps,
                 static_cast<std::size_t>(affordable), margins);
    for (double least_cost = 0; d_list.next();) {
        least_cost = d_list.rank() == 1 ? d_list.cost() : least_cost;
        if (d_list.cost() > least_cost + most_list_cost) {
            break;
        }
        if (passes(d_list.bits())) {
            return crc_bits - std::log2(d_list.rank());
        }
    }
    return std::nullopt;
}

} // namespace gr::convcode
