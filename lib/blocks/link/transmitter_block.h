// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/framing/frame_taking_block.h"

#include <gnuradio/convcode/transmitter.h>

namespace gr::convcode {

/// Frames in, samples or symbols out; see transmitter. A stream is one burst, and so are PDUs
/// for as long as the next one is waiting.
class transmitter_block : public frame_taking_block
{
public:
    transmitter_block(const link_description& link,
                      signal_kind output,
                      double sample_rate,
                      bool stream);

private:
    bool has_more() const override;
    void make_more() override;
    void finish() override;
    void restart() override;
    std::optional<std::uint64_t> output_of(std::uint64_t byte) override;

    const link_description d_link;
    const signal_kind d_output;
    const double d_sample_rate;
    transmitter d_transmitter;
    bool d_is_in_burst = false;
    bool d_may_end_burst = false;
    std::vector<float> d_values;
};

} // namespace gr::convcode
