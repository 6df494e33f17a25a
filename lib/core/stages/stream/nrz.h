// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stream/self_sync_scrambler.h"

namespace gr::convcode {

/// The line code NRZ-M, or differential coding: a 1 changes the level, and a 0 keeps it. It is also
/// a frame stage, and then the level before each frame is 0.
///
/// Next to a code it is part of the trellis, so rescues see through it.
class nrz_m_stage final : public self_sync_scrambler, public frame_stage
{
public:
    explicit nrz_m_stage(const stage_parameters& /*given*/) : self_sync_scrambler(std::vector{ 1 })
    {
    }

    /// The same code on packed bits, from the level 0. From the level 1, the line is the
    /// complement.
    static byte_string to_levels(byte_string bytes);
    static byte_string to_changes(const byte_string& levels);
};

} // namespace gr::convcode
