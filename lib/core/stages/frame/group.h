// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// Joins several frames, each with its own check, behind one marker.
class group_stage final : public frame_stage
{
public:
    explicit group_stage(const stage_parameters& given) : d_frames(given.size("frames")) {}

    std::size_t frames() const { return d_frames; }
    std::size_t output_bits(std::size_t bits) const override { return d_frames * bits; }
    std::string objection(std::size_t bits) const override { return whole_bytes_objection(bits); }

    /// A transmitter completes a burst's last group with this frame, and a receiver leaves it out.
    static byte_string idle_frame(std::size_t size) { return pack_bits(filler_bits(8 * size)); }
    /// Data equals an idle frame of this size once in 2^32 frames.
    static constexpr std::size_t least_frame_size = 4;

private:
    std::size_t d_frames;
};

} // namespace gr::convcode
