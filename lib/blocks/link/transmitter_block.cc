// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/transmitter_block.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr int batch_samples = 1 << 16;
/// What is sent has half the amplitude that a radio can take, so that no peak is clipped.
constexpr float sent_level = 0.5F;

std::size_t item_values(signal_kind kind) { return kind == signal_kind::iq ? 2 : 1; }

} // namespace

transmitter_block::transmitter_block(const link_description& link,
                                     signal_kind output,
                                     double sample_rate,
                                     bool stream)
    : gr::block(
          "transmitter", ports(stream ? 1 : 0, 1), ports(1, sizeof(float) * item_values(output))),
      frame_taking_block(link.frames, static_cast<double>(link.frames.sent_bits())),
      d_link(link),
      d_output(output),
      d_sample_rate(sample_rate),
      d_transmitter(link, output, sample_rate),
      d_may_end_burst(!stream)
{
}

bool transmitter_block::has_more() const
{
    return d_transmitter.available() > 0 || has_frame() || (d_is_in_burst && d_may_end_burst);
}

void transmitter_block::make_more()
{
    if (d_transmitter.available() == 0) {
        d_is_in_burst = has_frame();
        if (d_is_in_burst) {
            const byte_string frame = next_frame();
            d_transmitter.push(frame.data(), frame.size());
        } else {
            d_transmitter.end_burst();
        }
    }
    const std::size_t count = std::min<std::size_t>(d_transmitter.available(), batch_samples);
    d_values.resize(count * item_values(d_output));
    d_transmitter.pop(d_values.data(), count);
    for (float& value : d_values) {
        value *= d_output == signal_kind::symbols ? 1 : sent_level;
    }
    give(d_values);
}

void transmitter_block::finish()
{
    frame_taking_block::finish();
    d_may_end_burst = true;
}

void transmitter_block::restart()
{
    frame_taking_block::restart();
    d_transmitter = transmitter(d_link, d_output, d_sample_rate);
    d_is_in_burst = false;
    d_may_end_burst = input_signature()->max_streams() == 0;
}

/// Where the byte's frame begins.
std::optional<std::uint64_t> transmitter_block::output_of(std::uint64_t byte)
{
    return d_transmitter.start_of(byte / d_link.frames.data_size());
}

} // namespace gr::convcode
