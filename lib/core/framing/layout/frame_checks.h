// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/plan/listed_stage.h"

#include <optional>

namespace gr::convcode {

/// The stages from one frame to the bytes that Reed-Solomon covers: its checks, and whatever stands
/// between them. What leaves them is the *sealed* frame.
class frame_checks
{
public:
    /// The frame's first `fixed_bytes` are known, and need no check.
    frame_checks(const stage_list& stages, std::size_t frame_size, std::size_t fixed_bytes);

    std::size_t frame_size() const { return d_frame_size; }
    std::size_t sealed_size() const
    {
        return d_steps.empty() ? d_frame_size : d_steps.back().map.output_size();
    }

    /// A random frame passes once in 2 to this power.
    double evidence() const { return d_evidence; }
    /// The same for a frame that is wrong only in its least covered byte.
    double check_bits() const { return d_check_bits; }

    byte_string seal(byte_string frame) const;
    /// From sealed_size() bytes: the frame as it is delivered, if it passes.
    std::optional<byte_string> open(const std::uint8_t* sealed) const;

private:
    struct step {
        packed_map map;
        std::shared_ptr<const check_stage> check; ///< null for any other stage
    };

    std::size_t d_frame_size;
    std::vector<step> d_steps;
    std::size_t d_kept_steps = 0;
    double d_evidence = 0;
    double d_check_bits = 0;
};

} // namespace gr::convcode
