// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/frame_decoder.h"

// What the symbols at the two ends of a frame prove, where Reed-Solomon cannot.
//
// The complement of a word of full length is a codeword too, and so is the word rotated by whole
// bytes. Only the markers tell these apart, and only if the carrier's phase did not flip and no
// symbols were lost between a marker and the frame. In a fade the phase often does flip.
//
// So rival guesses at what was sent around an end are compared. Each is scored by the best path
// through four states of the channel: upright, flipped, silent, and noise alone. Where the signal
// has faded, all guesses score alike, and nothing is proved.
namespace gr::convcode {

/// Whether a frame and its complement pass the format's checks alike.
bool hides_polarity(const frame_layout& layout);

/// What is known of the frames on either side.
struct frame_neighbours {
    /// How many frames lead up to this one without a gap, in the polarity that it assumes.
    std::int64_t run = 0;
    /// A marker stands at this frame's end, in either polarity.
    bool precedes_marker = false;
};

enum class polarity { as_decoded, opposite, unproved };

/// Judges a frame that has passed. With `precedes_marker`, its bits go on over that marker.
polarity prove_polarity(const frame_decoder& decoder,
                        const frame_view& frame,
                        const decoded_block& decoded,
                        frame_neighbours neighbours);

/// Whether bytes at an end of a frame that has passed were corrected, although the symbols
/// plainly show others. Noise does not do that, but reading the frame out of place does.
bool has_foreign_end(const frame_decoder& decoder,
                     const frame_view& frame,
                     const decoded_block& decoded);

} // namespace gr::convcode
