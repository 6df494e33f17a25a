// SPDX-License-Identifier: GPL-3.0-or-later
#include "cc_frame.h"

#include "core/codes/bits.h"

#include <gnuradio/convcode/packet_format.h>

#include <algorithm>
#include <array>
#include <stdexcept>

namespace gr::convcode {

cc_frame::cc_frame(
    int frame_size, int k, int rate, const std::vector<int>& polys, cc_mode_t mode, bool padded)
    : d_code(code::from_gr_fec(k, { polys.begin(), polys.end() })),
      d_mode(mode),
      d_max_bits(frame_size),
      d_bits(frame_size),
      d_padding(padded ? (8 - tail_steps() * d_code.outputs() % 8) % 8 : 0)
{
    if (rate != d_code.outputs()) {
        throw std::invalid_argument("rate is " + std::to_string(rate) + ", but there are " +
                                    std::to_string(polys.size()) + " polynomials");
    }
    const int fewest = mode == CC_TAILBITING ? d_code.memory() : 1;
    if (frame_size < fewest || static_cast<std::size_t>(frame_size) > max_packet_items) {
        throw std::invalid_argument("frame_size must be " + std::to_string(fewest) + " to " +
                                    std::to_string(max_packet_items) + ", not " +
                                    std::to_string(frame_size));
    }
}

bool cc_frame::resize(std::int64_t bits)
{
    d_bits = static_cast<int>(std::clamp<std::int64_t>(bits, 0, d_max_bits));
    return d_bits == bits;
}

std::uint32_t cc_frame::checked_state(int state, const char* name) const
{
    if (state < 0 || bit_length(state) > d_code.memory()) {
        throw std::invalid_argument(std::string(name) + " must be 0 to " +
                                    std::to_string((1U << d_code.memory()) - 1) + ", not " +
                                    std::to_string(state));
    }
    return reverse_bits(state, d_code.memory());
}

void cc_frame::encode_tail(stream_encoder& encoder,
                           std::uint32_t state,
                           std::uint8_t* code_bits) const
{
    std::array<std::uint8_t, max_constraint_length> bits{};
    for (int step = 0; step < tail_steps(); ++step) {
        bits[step] = (state >> step) & 1U;
    }
    encoder.encode(bits.data(), tail_steps(), code_bits);
}

} // namespace gr::convcode
