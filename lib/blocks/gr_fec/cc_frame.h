// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/fec/cc_common.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The code and the frame that gr-fec's arguments describe.
class cc_frame
{
public:
    /// Throws std::invalid_argument.
    cc_frame(int frame_size,
             int k,
             int rate,
             const std::vector<int>& polys,
             cc_mode_t mode,
             bool padded);

    const convcode::code& code() const { return d_code; }
    cc_mode_t mode() const { return d_mode; }
    int bits() const { return d_bits; }
    int tail_steps() const { return d_mode == CC_TERMINATED ? d_code.memory() : 0; }
    /// Symbols after the tail, which make it up to whole bytes.
    int padding() const { return d_padding; }
    int symbols() const { return (d_bits + tail_steps()) * d_code.outputs() + d_padding; }

    /// As in gr-fec, a frame is cut to the size first given, and the answer is then false.
    bool resize(std::int64_t bits);

    /// Our number for a state of gr-fec's, whose newest bit is the lowest. Throws if it has none.
    std::uint32_t checked_state(int state, const char* name) const;
    /// Writes the tail that takes an encoder to `state`.
    void encode_tail(stream_encoder& encoder, std::uint32_t state, std::uint8_t* code_bits) const;

private:
    convcode::code d_code;
    cc_mode_t d_mode;
    int d_max_bits;
    int d_bits;
    int d_padding;
};

} // namespace gr::convcode
