// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A fixed word that starts each frame, also called the sync word or the attached sync marker.
class marker_stage final : public mapping_stage
{
public:
    explicit marker_stage(const stage_parameters& given);

    const byte_string& word() const { return d_word; }
    /// How many bits of the word are sent.
    std::size_t bits() const { return d_bits; }
    bool is_in_frame() const { return d_is_in_frame; }
    bool is_for_bursts() const { return d_is_for_bursts; }

    std::size_t output_bits(std::size_t bits) const override
    {
        return bits + (d_is_in_frame ? 0 : d_bits);
    }
    bit_map map(std::size_t bits) const override;

private:
    byte_string d_word;
    std::size_t d_bits;
    bool d_is_in_frame;
    bool d_is_for_bursts;
};

} // namespace gr::convcode
