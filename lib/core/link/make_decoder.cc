// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/make_decoder.h"

#include "core/framing/deframer.h"
#include "core/framing/stream/deinterleaving_decoder.h"
#include "core/link/short_form.h"
#include "core/modem/modulation.h"

namespace gr::convcode {

std::unique_ptr<link_decoder> make_link_decoder(const link_description& link,
                                                const frame_options& options)
{
    link.check();
    const link_plan plan = plan_of(link);
    const std::vector<symbol_transform> ambiguities =
        modem::modulation::named(link.modulation).ambiguities();
    if (!plan.has_sync_word()) {
        return std::make_unique<deframer>(plan, ambiguities, options);
    }
    return std::make_unique<deinterleaving_decoder>(
        plan.stream(), link.symbol_rate, ambiguities,
        std::make_unique<deframer>(plan, phase_ambiguities(false), options));
}

} // namespace gr::convcode
