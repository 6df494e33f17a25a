// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/frame_stretch.h"

namespace gr::convcode {

/// A frame that has passed, encoded again and laid beside its symbols.
///
/// Bytes are *foreign* if they had to be corrected although the symbols plainly show others. Noise
/// and fades do not do that. Reading a frame out of place does, and so does taking it for another.
class corrected_frame
{
public:
    /// Bytes of the block.
    struct run {
        std::size_t first;
        std::size_t end;
    };

    corrected_frame(const frame_decoder& decoder,
                    const frame_view& frame,
                    const decoded_block& decoded);

    /// In nats: what the frame's own marker says for the assumed polarity. Empty if other bits were
    /// plainly sent in the marker's place, which shows that the phase held all the while.
    std::optional<float> polarity_at_start() const;
    /// What the next marker says for it. The view must go on over that marker.
    float polarity_at_end() const;

    /// In nats: how well the symbols bear out one end of the frame.
    struct end_support {
        double byte; ///< the first or the last
        /// The worst of the places near it at which symbols may have been lost or gained. Coded
        /// symbols do not fit across such a seam for as many steps as the encoder remembers.
        double seam;
    };
    /// Unless it `shows_marker`, the first pass's bits stand in for the marker's.
    end_support start(bool shows_marker) const;
    /// With `precedes_marker`, the seam may lie in the next marker's first byte.
    end_support end(bool precedes_marker) const;
    bool has_foreign_end() const;

    /// The corrected bytes, joined wherever fewer than `gap` sound ones lie between them.
    std::vector<run> corrections(std::size_t gap) const;
    /// In nats: by how much the symbols favour other bytes there. Empty without symbols.
    std::optional<float> foreignness(run bytes) const;
    /// The most bits in a row that the symbols do not fit.
    std::size_t longest_misfit() const;

private:
    using anchor = frame_stretch::anchor;

    frame_stretch stretch(std::size_t first, std::size_t count, anchor upright) const;
    bit_string line_bits(std::size_t first, std::size_t count) const;
    end_support support_around(std::size_t first, const bit_string& bits, std::size_t byte) const;
    std::size_t troubled_start() const;
    std::size_t troubled_end() const;
    float foreignness(const frame_stretch& seen, std::size_t first, std::size_t skipped) const;

    const frame_decoder& d_decoder;
    const frame_view& d_frame;
    const frame_fit& d_fit;
    std::size_t d_marker_bits;
    byte_string d_block;
    byte_string d_received;
    byte_string d_line; ///< the block, as the line should show it
};

/// In nats: the foreignness from which bytes count as foreign. A flip of the phase stays under it.
constexpr float foreign_byte_margin = flip_cost + 0.5F;

} // namespace gr::convcode
