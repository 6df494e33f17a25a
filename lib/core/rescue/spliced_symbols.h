// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_decoder.h"

#include <algorithm>

namespace gr::convcode {

/// The symbols of a frame whose end, from one of its bits on, is displaced or inverted.
class spliced_symbols final : public symbol_source
{
public:
    spliced_symbols(const frame_decoder& decoder,
                    const frame_view& frame,
                    std::int64_t cut,
                    int displacement,
                    bool has_flipped)
        : d_source(*frame.source),
          d_outputs(decoder.inner() ? decoder.inner()->code().outputs() : 1),
          d_cut(frame.place + cut),
          d_displacement(displacement),
          d_has_flipped(has_flipped)
    {
    }

    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override
    {
        const auto count = static_cast<std::int64_t>(steps);
        const std::int64_t head = std::clamp<std::int64_t>(d_cut - first_step, 0, count);
        float* const tail = symbols + head * d_outputs;
        d_source.read_symbols(first_step, head, symbols);
        d_source.read_symbols(first_step + head + d_displacement, count - head, tail);
        if (d_has_flipped) {
            std::transform(tail, symbols + count * d_outputs, tail, std::negate());
        }
    }

private:
    const symbol_source& d_source;
    std::int64_t d_outputs;
    std::int64_t d_cut;
    int d_displacement;
    bool d_has_flipped;
};

} // namespace gr::convcode
