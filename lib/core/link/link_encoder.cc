// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/link_encoder.h"

#include "core/link/short_form.h"

#include <gnuradio/convcode/transmitter.h>

namespace gr::convcode {

link_encoder::link_encoder(const link_description& link)
    : d_plan(plan_of(link)), d_frames(make_frame_encoder(d_plan))
{
    link.check();
    for (const listed_stage& each : d_plan.stream()) {
        d_stream.push_back(each.as<stream_stage>()->make_encoder());
    }
}

void link_encoder::begin_burst(bit_string& sent)
{
    send(d_frames->idle(transmitter::idle_bits), sent);
}

void link_encoder::encode(const std::uint8_t* data, std::size_t count, bit_string& sent)
{
    send(d_frames->encode({ data, data + count }), sent);
}

void link_encoder::end_burst(bit_string& sent)
{
    send(d_frames->flush(), sent);
    send(d_frames->idle(transmitter::idle_bits), sent);
    for (std::size_t index = 0; index < d_stream.size(); ++index) {
        send(d_stream[index]->flush(), sent, index + 1);
    }
}

void link_encoder::send(bit_string bits, bit_string& sent, std::size_t first)
{
    for (std::size_t index = first; index < d_stream.size(); ++index) {
        bits = d_stream[index]->push(std::move(bits));
    }
    append(sent, bits);
}

double link_encoder::bits_before(std::uint64_t frame) const
{
    constexpr double stuffed_share = 1 + 1.0 / 62; // of random bits
    const frame_variants& frames = d_plan.frames();
    stage_list stages = frames.stages_of(frames.usual());
    if (d_plan.way() == delimiting::sync_byte) {
        stages.pop_back(); // interleaved packets overlap
    }
    auto period = static_cast<double>(bits_after(stages, 8 * frames.usual().size));
    period = d_plan.way() == delimiting::hdlc ? period * stuffed_share + 16 : period;
    double bits = transmitter::idle_bits +
                  period * static_cast<double>(frame) / static_cast<double>(d_plan.group_size());
    for (const listed_stage& each : d_plan.stream()) {
        bits *= each.as<stream_stage>()->expansion();
    }
    return bits;
}

} // namespace gr::convcode
