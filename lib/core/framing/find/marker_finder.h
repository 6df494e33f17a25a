// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/lookalikes.h"
#include "core/framing/find/frame_finder.h"

namespace gr::convcode {

/// Finds the frames of a continuous link by their markers.
///
/// A frame is tried wherever a marker is seen. So that a damaged marker does not lose its frame, it
/// is also tried one frame's length after each frame and before each marker.
class marker_finder final : public frame_finder
{
public:
    marker_finder(const link_plan& plan, const finder_settings& settings);

    std::size_t look_back() const override { return d_reach + d_marker.bits(); }
    std::size_t look_ahead() const override
    {
        return d_length + d_reach + d_marker.bits() + frame_decoder::lead_out;
    }

    place span() const override { return d_length; }

    std::optional<found_frame> search(const bit_stream& stream, place stream_end) override;
    std::optional<found_frame> follow(const bit_stream& stream) override;
    void restart() override;

private:
    struct candidate {
        place at;
        marker_match own;
        std::optional<expectation> expected;
        /// The next marker, and by how many bits it is displaced.
        marker_match next;
        int displacement = 0;

        bool follows_frame() const { return expected && expected->misses == 0; }
        std::int64_t run() const
        {
            return expected && expected->inverted == own.inverted ? expected->run : 0;
        }
        bool precedes_marker() const { return next.is_seen() && displacement == 0; }
    };

    bit_string screen(place first, std::size_t count);
    marker_match look(place at);
    void find_next_marker(candidate& frame);
    void guess_polarity(candidate& frame) const;
    frame_view view_of(const candidate& frame) const;
    std::optional<found_frame> examine(candidate frame);
    decoded_block decode(candidate& frame);
    decoded_block decode_across_slip(candidate& frame);
    decoded_block decode_across_fades(const candidate& frame);
    marker_proof proof_of_markers(const candidate& frame, const decoded_block& decoded) const;
    frame_surroundings surroundings_of(const candidate& frame) const;
    void complete_proof(candidate& frame, const frame_view& view, decoded_block& decoded);
    bool is_cut(const candidate& frame);
    bool is_misplaced(const candidate& frame, const decoded_block& decoded);

    frame_decoder d_decoder;
    marker d_marker;
    place d_length;
    int d_reach;       ///< a frame that is misplaced by more bits cannot pass
    bool d_is_upright; ///< a line code has settled the polarity
    bool d_keeps_parity;
    lookalike_check d_lookalikes;

    const bit_stream* d_stream = nullptr;
    place d_stream_end = 0;
    bool d_is_shedding = false;
    std::vector<float> d_looked_at;
};

} // namespace gr::convcode
