// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <gnuradio/fec/cc_common.h>
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

#include <vector>

// Definitions for gr-fec's blocks that take the arguments of its own cc_encoder and cc_decoder,
// in its conventions. Both factories throw std::invalid_argument.
namespace gr::convcode {

struct CONVCODE_API cc_encoder {
    static fec::generic_encoder::sptr make(int frame_size,
                                           int k,
                                           int rate,
                                           const std::vector<int>& polys,
                                           int start_state = 0,
                                           cc_mode_t mode = CC_STREAMING,
                                           bool padded = false);
};

struct CONVCODE_API cc_decoder {
    /// An `end_state` of -1 is the start state, to which gr-fec's encoder returns.
    /// With `floats`, the input is floats of any scale and not offset-binary bytes.
    static fec::generic_decoder::sptr make(int frame_size,
                                           int k,
                                           int rate,
                                           const std::vector<int>& polys,
                                           int start_state = 0,
                                           int end_state = -1,
                                           cc_mode_t mode = CC_STREAMING,
                                           bool padded = false,
                                           bool floats = false);
};

} // namespace gr::convcode
