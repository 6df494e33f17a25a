// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/frame_decoder.h"

// Wrong frames that pass Reed-Solomon. They are no accidents of noise but symmetries of the
// code: in a word of full length, a constant, the complement of a codeword, a codeword rotated
// by whole bytes and the CCSDS scrambling sequence are all codewords too.
namespace gr::convcode {

/// Whether each word of the block is one byte, repeated.
bool is_constant(const frame_layout& layout, const byte_string& block);

/// Whether a frame that is read some bytes early or late can pass.
bool can_pass_shifted(const frame_layout& layout);

/// Whether `decoded` looks as if it had been read `shift` bytes too early (late, if negative):
/// the bytes at that end were not its own, so they had to be corrected.
bool looks_shifted(const frame_layout& layout,
                   const byte_string& received,
                   const byte_string& decoded,
                   int shift);

/// The block with its codeblock inverted.
byte_string complement(const frame_layout& layout, byte_string block);

/// By how many nats it explains the frame's first steps better that the complement of `decoded`
/// was sent, and the polarity flipped among them. `code` is null if there are no symbols.
double flip_evidence(const frame_layout& layout,
                     const code* code,
                     const reception& received,
                     const decoded_block& decoded);

} // namespace gr::convcode
