// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/block_code.h"
#include "core/framing/layout/variant_cache.h"
#include "core/sync/marker_correlator.h"

#include <gnuradio/convcode/bcjr.h>

namespace gr::convcode {

/// All that it takes to decode one variant of block.
struct block_variant {
    block_layout layout;
    marker_correlator header;
    std::unique_ptr<block_code> code;
};

/// Reads a block's length field, wherever its stages have put it, and has a decoder for each size.
class block_variants
{
public:
    /// `frames` must outlive it.
    block_variants(const frame_variants& frames, const frame_options& options);

    const frame_variants& frames() const { return d_frames; }
    /// That of the link's frame size.
    block_variant& usual() { return *d_usual; }
    const block_variant& usual() const { return *d_usual; }

    /// The variants that a block may be, the likeliest first. It reads usual().layout.span()
    /// upright symbols, from the block's start.
    std::vector<frame_variant> likeliest(const float* symbols);
    /// It is valid until the next likeliest().
    block_variant& get(frame_variant variant);

private:
    /// Where a bit of the length field is, among the bits before the code or among those sent.
    struct field_bit {
        std::size_t place;
        bool is_inverted;
    };

    std::unique_ptr<block_variant> build(frame_variant variant);
    void locate_field();
    std::optional<frame_variant> announced_by(length_stage::word word);
    std::vector<float> read_field(const float* symbols) const;

    const frame_variants& d_frames;
    frame_options d_options;
    std::optional<frame_meter> d_coded_meter; ///< making one takes a millisecond
    std::unique_ptr<block_variant> d_usual;
    variant_cache<block_variant> d_others;
    std::map<length_stage::word, std::optional<frame_variant>> d_announced;

    std::vector<field_bit> d_field;
    std::optional<bcjr> d_field_decoder; ///< if the field is inside the code
};

} // namespace gr::convcode
