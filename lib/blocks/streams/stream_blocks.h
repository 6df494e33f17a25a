// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/bcjr_stream.h"
#include <gnuradio/convcode/tcm.h>

#include <gnuradio/runtime_types.h>

namespace gr::convcode {

/// Float symbols, and float priors on a second input if it `has_priors`, to float ratios.
gr::block_sptr
make_soft_decoder_block(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors);
/// Bits to complex symbols. The last symbol is filled up with zeros.
gr::block_sptr make_tcm_encoder_block(const tcm_code& code);
/// Complex symbols to bits.
gr::block_sptr make_tcm_decoder_block(const tcm_code& code, std::optional<float> gain);

} // namespace gr::convcode
