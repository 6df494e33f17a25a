// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/rescues.h"

#include "core/sync/marker.h"

namespace gr::convcode {
namespace {

/// Each step and state keeps a metric, which takes too much memory and time beyond K = 9.
constexpr int most_kept_memory = 8;

bool has_trellis(const frame_protection& frame)
{
    return frame.code != nullptr && can_keep_trellis(*frame.code);
}

/// Such a check can be asked many times, and still passes no wrong frame.
bool has_strong_check(const frame_protection& frame) { return frame.has_rs || frame.has_turbo; }

struct rescue_needs {
    rescue way;
    bool (*are_met)(const frame_protection&);
};

constexpr rescue_needs needs_of_rescues[] = {
    { rescue::iterations, [](const frame_protection& frame) { return frame.has_turbo; } },
    { rescue::detours,
      [](const frame_protection& frame) { return frame.has_rs && has_trellis(frame); } },
    { rescue::erasures,
      [](const frame_protection& frame) { return frame.has_rs && frame.code == nullptr; } },
    { rescue::crc_list,
      [](const frame_protection& frame) {
          return frame.has_crc && !frame.has_rs && has_trellis(frame);
      } },
    // With only a CRC, the fit of the code must find the slip, so that the CRC is asked once.
    { rescue::slips,
      [](const frame_protection& frame) {
          return has_strong_check(frame) ||
                 (frame.has_crc && frame.code != nullptr && frame.is_block);
      } },
    { rescue::fades,
      [](const frame_protection& frame) {
          return has_strong_check(frame) && !frame.is_upright &&
                 (frame.code == nullptr || frame.is_block || is_shift_register(*frame.code));
      } },
};

} // namespace

bool can_keep_trellis(const code& code)
{
    return is_shift_register(code) && code.memory() <= most_kept_memory;
}

rescue_set::rescue_set(const frame_protection& protection, effort effort)
{
    for (const rescue_needs& each : needs_of_rescues) {
        d_allowed.set(static_cast<std::size_t>(each.way),
                      effort == effort::full && each.are_met(protection));
    }
}

} // namespace gr::convcode
