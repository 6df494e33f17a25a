// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/acceptance.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// The weakest usual checks give this much: a CRC-16, and RS(255,239) with eight errors.
constexpr double needed_check_bits = 15;

} // namespace

bool is_beyond_chance(const marker_proof& markers, double more)
{
    const double needed = markers.is_signal
                              ? std::min(needed_in_signal, markers.best)
                              : std::min(needed_evidence, markers.best + markers.lent);
    return markers.evidence + more >= needed;
}

verdict judge(const frame_proof& frame, const marker_proof& markers)
{
    if (!is_beyond_chance(markers, frame.evidence) || frame.rival == lookalike::likely ||
        !frame.stands) {
        return verdict::rejected;
    }
    return frame.check_bits >= needed_check_bits && frame.rival == lookalike::ruled_out
               ? verdict::verified
               : verdict::unverified;
}

} // namespace gr::convcode
