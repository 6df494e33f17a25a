// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/layout/block_layout.h"

#include "core/stages/delimit/marker.h"
#include "core/stages/frame/convolutional.h"
#include "core/stages/frame/turbo.h"
#include "core/stages/stream/nrz.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>

namespace gr::convcode {
namespace {

std::size_t coder_place(const stage_list& stages)
{
    return std::min(place_of<convolutional_stage>(stages), place_of<turbo_stage>(stages));
}

/// How many stages the frame_layout takes. With no code, it takes those that leave each byte where
/// it is, and the rest are undone on the symbols.
std::size_t frame_stages(const stage_list& stages, std::size_t frame_size)
{
    if (const std::size_t end = std::min(coder_place(stages), place_of<nrz_m_stage>(stages));
        end < stages.size()) {
        return end;
    }
    std::size_t end = codeblock_stages(stages);
    const std::size_t bits = bits_after(part_of(stages, 0, end), 8 * frame_size);
    while (stages[end].as<frame_stage>()->output_bits(bits) == bits &&
           stages[end].as<mapping_stage>()->map(bits).keeps_bytes_in_place()) {
        ++end; // the marker ends this, since it adds bits
    }
    return end;
}

frame_layout frame_behind_zeros(const stage_list& stages, std::size_t frame_size)
{
    const auto* code = find_stage<convolutional_stage>(stages);
    const termination end =
        code != nullptr ? code->on_frames().termination() : termination::truncated;
    const bool starts_at_zero = end == termination::terminated || end == termination::truncated;
    return { part_of(stages, 0, frame_stages(stages, frame_size)), frame_size,
             byte_string(block_layout::lead_bits / 8),
             starts_at_zero ? frame_layout::marker_kind::before
                            : frame_layout::marker_kind::unknown,
             find_stage<nrz_m_stage>(stages) != nullptr };
}

} // namespace

block_layout::block_layout(const frame_variants& variants, frame_variant variant)
    : block_layout(variants.stages_of(variant), variant.size)
{
}

block_layout::block_layout(const stage_list& stages, std::size_t frame_size)
    : frame(frame_behind_zeros(stages, frame_size)),
      marker_bits(find_stage<marker_stage>(stages)->bits())
{
    std::size_t first = frame_stages(stages, frame_size) + (frame.is_differential() ? 1 : 0);
    std::size_t bits = body_bits();
    if (const auto* coder = stages[first].as<convolutional_stage>()) {
        code = coder->on_frames();
        bits = coder->output_bits(bits);
    } else if (const auto* turbo_coder = stages[first].as<turbo_stage>()) {
        turbo = turbo_coder->code_for(bits);
        bits = turbo->frame_symbols();
    }
    first += code || turbo ? 1 : 0;

    const std::size_t after_marker = place_of<marker_stage>(stages) + 1;
    const bit_map marked = map_of(part_of(stages, first, after_marker - first), bits);
    const bit_map spread =
        map_of(part_of(stages, after_marker, stages.size() - after_marker), marked.size());
    channel = marked.then(spread);
    for (std::size_t bit = 0; bit < marked.size(); ++bit) {
        if (marked.kinds[bit] == bit_map::kind::known) {
            header_places.push_back(spread.places[bit]);
        }
    }
}

bit_string block_layout::encode(const std::uint8_t* data, std::uint32_t& state) const
{
    const bit_string body =
        part_of(unpack_bits(frame.to_line(frame.build(data), 0)), lead_bits, body_bits());
    bit_string code_bits = body;
    code_bits.resize(channel.places.size());
    if (turbo) {
        turbo->encode(body.data(), code_bits.data());
    } else if (runs_on()) {
        stream_encoder encoder(code->code(), state);
        bit_string all(body.size() * code->code().outputs());
        encoder.encode(body.data(), body.size(), all.data());
        code->pattern().puncture(all.data(), all.size(), 0, code_bits.data());
        state = encoder.state();
    } else if (code) {
        encode_frame(*code, body.data(), body.size(), code_bits.data());
    }
    return channel.forward(code_bits);
}

} // namespace gr::convcode
