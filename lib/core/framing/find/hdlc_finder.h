// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/lookalikes.h"
#include "core/framing/find/frame_finder.h"
#include "core/framing/layout/variant_cache.h"

namespace gr::convcode {

/// Finds frames between HDLC flags, in either polarity.
///
/// A flag has only 8 bits, so noise holds many. The evidence for a frame is its check, its whole
/// number of bytes, and the further flags that senders put around it.
class hdlc_finder final : public frame_finder
{
public:
    hdlc_finder(const link_plan& plan, const finder_settings& settings);

    std::size_t look_back() const override { return 8 * counted_flags; }
    /// It waits for a closing flag only behind an opening one.
    std::size_t look_ahead() const override { return 8 * (counted_flags + 1); }
    place span() const override { return d_longest + 16; }
    place spacing() const override { return d_shortest + 8; }

    std::optional<found_frame> search(const bit_stream& stream, place stream_end) override;
    void restart() override;

private:
    /// To each side of a frame.
    static constexpr int counted_flags = 4;

    /// The bits between two flags.
    struct candidate {
        place first;
        place end;
        bool inverted;
    };
    /// For frames of one size.
    struct size_decoder {
        frame_decoder decoder;
        lookalike_check lookalikes;
    };
    struct opened_frame {
        size_decoder* by = nullptr;
        decoded_block decoded;
        place hidden_flags = 0; ///< their bits, between the opening flag and the frame
    };

    bool is_flag(place at, bool inverted) const;
    int flags_from(place at, place step, bool inverted) const;
    std::optional<found_frame> examine(const candidate& frame);
    opened_frame open(const std::uint8_t* bits, std::size_t count, bool inverted);
    opened_frame open_by_list(const candidate& frame, const frame_view& view, const frame_fit& fit);

    const frame_variants& d_variants;
    bool d_keeps_parity;
    place d_shortest;
    place d_longest;
    double d_outer_rate;
    double d_crc_bits;
    bool d_has_code;
    frame_meter d_meter;
    std::optional<crc_list> d_list;
    variant_cache<size_decoder> d_decoders;

    const bit_stream* d_stream = nullptr;
    place d_scanned = 0; ///< the flag at the cursor has no closing one before this
};

} // namespace gr::convcode
