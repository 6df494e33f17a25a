// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/corrected_frame.h"

// Wrong frames that pass Reed-Solomon. They are no accidents of noise but symmetries of the code.
// In a word of full length these are codewords too: a constant, the scrambler's sequence from any
// bit on, the complement of a codeword, and a codeword rotated by whole bytes.
//
// Only the markers tell a frame from its complement and its rotations, and only if the carrier's
// phase did not flip and no symbols were lost between a marker and the frame. So the symbols at
// the frame's ends must prove that.
namespace gr::convcode {

/// Whether each word of the block is one byte, repeated.
bool is_constant(const frame_layout& layout, const byte_string& block);

/// Whether a frame and its complement pass the format's checks alike.
bool hides_polarity(const frame_layout& layout);

/// Whether a frame that is read some bytes early or late can pass.
bool can_pass_shifted(const frame_layout& layout);

/// Whether `decoded` looks as if it had been read `shift` bytes too early (late, if negative):
/// the bytes at that end were not its own, so they had to be corrected.
bool looks_shifted(const frame_layout& layout,
                   const byte_string& received,
                   const byte_string& decoded,
                   int shift);

/// What a framing knows of the surroundings of a frame.
struct frame_surroundings {
    bool shows_marker = true;
    /// A marker or a frame stands at each end, which fixes its place.
    bool is_bracketed = false;
    /// A marker stands at its end, in either polarity.
    bool precedes_marker = false;
    /// How many frames lead up to it without a gap, in the polarity that it assumes.
    std::int64_t run = 0;
    /// A line code has settled the polarity.
    bool is_upright = false;
    /// An earlier frame was verified, so the link has this code and this size of frame.
    bool is_link_proved = false;
};

/// Completes the proof of a frame that has passed Reed-Solomon, a CRC or no check: what else could
/// have passed so, and whether the frame stands without the symbols that it does not fit.
class lookalike_check
{
public:
    explicit lookalike_check(const frame_layout& layout);

    /// If the frame proves to be the complement of the block, it turns the block and returns true.
    bool examine(frame_decoder& decoder,
                 const frame_view& frame,
                 const frame_surroundings& around,
                 decoded_block& decoded) const;

private:
    lookalike as_scrambler_sequence(const frame_layout& layout, const byte_string& block) const;

    bool d_hides_polarity;
    /// The recurrence of a sequence that is a codeword: bit k takes in the byte k places on.
    unsigned d_sequence_taps;
};

} // namespace gr::convcode
