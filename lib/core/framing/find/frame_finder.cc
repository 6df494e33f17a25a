// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/frame_finder.h"

#include "core/framing/find/block_finder.h"
#include "core/framing/find/hdlc_finder.h"
#include "core/framing/find/marker_finder.h"
#include "core/framing/find/sync_byte_finder.h"

namespace gr::convcode {

std::unique_ptr<frame_finder> make_finder(const link_plan& plan, const finder_settings& settings)
{
    switch (plan.way()) {
    case delimiting::block:
        return std::make_unique<block_finder>(plan, settings);
    case delimiting::hdlc:
        return std::make_unique<hdlc_finder>(plan, settings);
    case delimiting::sync_byte:
        return std::make_unique<sync_byte_finder>(plan, settings);
    default:
        return std::make_unique<marker_finder>(plan, settings);
    }
}

found_frame report_of(const frame_decoder& decoder,
                      const decoded_block& decoded,
                      verdict outcome,
                      marker_match marker,
                      bool keeps_parity)
{
    const frame_layout& layout = decoder.layout();
    found_frame found;
    found.ebn0_db = decoder.meter().ebn0_db(decoded.fit, layout.rate());
    if (outcome == verdict::rejected) {
        found.failures = 1;
        found.is_lookalike = decoded.passed;
        return found;
    }
    found.frames.push_back({ layout.delivered(decoded.block, keeps_parity), 0, decoded.corrected,
                             marker.errors, marker.inverted, decoded.rescued, found.ebn0_db,
                             outcome == verdict::verified });
    found.is_constant = layout.words() > 0 && is_constant(layout, decoded.block);
    return found;
}

} // namespace gr::convcode
