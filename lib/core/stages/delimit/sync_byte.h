// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// The transport multiplex adaptation of DVB-S (ETSI EN 300 421). A packet starts with a sync byte,
/// which is inverted in the first packet of each group of eight. There the scrambler restarts.
///
/// A packet's *phase* is its place in the group.
class sync_byte_stage final : public stage
{
public:
    static constexpr int group_packets = 8;
    /// The interleaver that follows has this many branches, and spreads a packet over as many.
    static constexpr int branches = 12;

    explicit sync_byte_stage(const stage_parameters& given);

    std::uint8_t value() const { return d_value; }
    std::uint8_t sent_value(int phase) const { return d_value ^ (phase == 0 ? 0xFFU : 0U); }
    /// Scrambles or descrambles the first `size` bytes, all but the sync byte.
    void scramble(int phase, std::size_t size, byte_string& packet) const;

private:
    std::uint8_t d_value;
    byte_string d_sequence;
};

} // namespace gr::convcode
