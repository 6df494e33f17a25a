// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/link_decoder.h"

#include <cmath>

namespace gr::convcode {

void frame_tally::add_failure(double ebn0_db, bool was_shed, std::uint64_t count)
{
    status.markers += count;
    status.failures += count;
    status.shed += was_shed ? count : 0;
    status.ebn0_db = std::isnan(ebn0_db) ? status.ebn0_db : ebn0_db;
}

void frame_tally::add_frame(const received_frame& frame, bool is_constant)
{
    ++status.markers;
    ++status.frames;
    status.verified += frame.verified ? 1 : 0;
    status.rescued += frame.rescued ? 1 : 0;
    status.corrected += frame.corrected;
    status.constant += is_constant ? 1 : 0;
    if (!std::isnan(frame.ebn0_db)) {
        const double mean = d_measured_frames++ == 0 ? 0 : status.mean_ebn0_db;
        status.mean_ebn0_db =
            mean + (frame.ebn0_db - mean) / static_cast<double>(d_measured_frames);
        status.ebn0_db = frame.ebn0_db;
    }
}

} // namespace gr::convcode
