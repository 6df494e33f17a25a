// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

/// Bits to code bits, frame by frame. The last frame is filled up with zeros.
gr::block_sptr make_turbo_encoder_block(const turbo_code& code);
/// Float symbols to bits, with the tags "converged" and "iterations" on each frame's first.
gr::block_sptr make_turbo_decoder_block(const turbo_decoder& decoder);

} // namespace gr::convcode
