// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/frame_decoder.h"

// Wrong frames that pass Reed-Solomon. They are no accidents of noise but symmetries of the
// code: in a word of full length, a constant, the complement of a codeword, a codeword rotated
// by whole bytes and the CCSDS scrambling sequence are all codewords too. frame_ends.h
// weighs them against the symbols.
namespace gr::convcode {

/// Whether each word of the block is one byte, repeated.
bool is_constant(const frame_layout& layout, const byte_string& block);

/// Whether what passed is silence or a constant, or is noise where there is no check.
bool is_idle_line(frame_decoder& decoder, const frame_view& frame, const decoded_block& decoded);

/// Whether a frame that is read some bytes early or late can pass.
bool can_pass_shifted(const frame_layout& layout);

/// Whether `decoded` looks as if it had been read `shift` bytes too early (late, if negative):
/// the bytes at that end were not its own, so they had to be corrected.
bool looks_shifted(const frame_layout& layout,
                   const byte_string& received,
                   const byte_string& decoded,
                   int shift);

} // namespace gr::convcode
