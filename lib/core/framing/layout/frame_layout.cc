// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/layout/frame_layout.h"

#include "core/stages/delimit/marker.h"
#include "core/stages/frame/group.h"
#include "core/stages/frame/reed_solomon.h"
#include "core/stages/stream/nrz.h"

#include <algorithm>

namespace gr::convcode {
namespace {

stage_list checking_part(const stage_list& stages)
{
    return part_of(stages, 0,
                   std::min({ place_of<group_stage>(stages), place_of<reed_solomon_stage>(stages),
                              codeblock_stages(stages) }));
}

stage_list mapping_part(const stage_list& stages)
{
    const std::size_t first = codeblock_stages(stages);
    return part_of(stages, first, stages.size() - first);
}

std::size_t frames_in(const stage_list& stages)
{
    const auto* group = find_stage<group_stage>(stages);
    return group != nullptr ? group->frames() : 1;
}

int words_in(const stage_list& stages)
{
    const auto* code = find_stage<reed_solomon_stage>(stages);
    return code != nullptr ? code->depth() : 0;
}

std::shared_ptr<const rs_code> codec_for(const stage_list& stages, std::size_t data_size)
{
    const auto* code = find_stage<reed_solomon_stage>(stages);
    return code != nullptr ? std::make_shared<rs_code>(code->code(),
                                                       static_cast<int>(data_size) / code->depth())
                           : nullptr;
}

} // namespace

std::size_t codeblock_stages(const stage_list& stages)
{
    const auto last = std::find_if(stages.rbegin(), stages.rend(), [](const listed_stage& each) {
        return each.as<check_stage>() != nullptr || each.as<group_stage>() != nullptr ||
               each.as<reed_solomon_stage>() != nullptr;
    });
    return static_cast<std::size_t>(stages.rend() - last);
}

frame_layout
continuous_layout(const stage_list& stages, std::size_t frame_size, bool is_differential)
{
    const marker_stage& marker = *stages.back().as<marker_stage>();
    return { part_of(stages, 0, stages.size() - 1), frame_size, marker.word(),
             marker.is_in_frame() ? frame_layout::marker_kind::in_frame
                                  : frame_layout::marker_kind::before,
             is_differential };
}

frame_layout::frame_layout(const stage_list& stages,
                           std::size_t frame_size,
                           byte_string marker,
                           marker_kind kind,
                           bool is_differential)
    : d_marker(std::move(marker)),
      d_marker_kind(kind),
      d_is_differential(is_differential),
      d_checks(checking_part(stages), frame_size, d_marker.size() - codeblock_start()),
      d_frames(frames_in(stages)),
      d_words(words_in(stages)),
      d_code(codec_for(stages, d_frames * d_checks.sealed_size())),
      d_line(map_of(mapping_part(stages), 8 * codeblock_size()).behind(8 * codeblock_start())),
      d_is_in_place(kind != marker_kind::unknown && d_line.bits().keeps_bytes_in_place()),
      d_scrambler(part_of(d_line.mask(), d_marker.size(), block_size() - d_marker.size()))
{
    if (std::all_of(d_scrambler.begin(), d_scrambler.end(), std::logical_not())) {
        d_scrambler.clear();
    }
}

byte_string frame_layout::build(const std::uint8_t* data) const
{
    byte_string block = part_of(d_marker, 0, codeblock_start());
    for (std::size_t index = 0; index < d_frames; ++index, data += d_checks.frame_size()) {
        byte_string frame(data, data + d_checks.frame_size());
        std::copy_n(d_marker.begin(), d_marker.size() - codeblock_start(), frame.begin());
        append(block, d_checks.seal(std::move(frame)));
    }
    block.resize(block_size());
    for (int index = 0; index < words(); ++index) {
        byte_string bytes = word(block, index);
        d_code->encode(bytes);
        set_word(block, index, bytes);
    }
    return block;
}

std::optional<byte_string> frame_layout::open(const byte_string& block, std::size_t frame) const
{
    return d_checks.open(&block[codeblock_start() + frame * d_checks.sealed_size()]);
}

byte_string frame_layout::delivered(const byte_string& block, bool keeps_parity) const
{
    return keeps_parity && words() > 0 ? part_of(block, codeblock_start(), codeblock_size())
                                       : open(block).value_or(byte_string{});
}

byte_string frame_layout::to_line(const byte_string& block, std::uint8_t level) const
{
    byte_string line = to_sent(block);
    if (d_is_differential) {
        line = nrz_m_stage::to_levels(std::move(line));
        line = level != 0 ? complement(std::move(line)) : line;
    }
    return line;
}

byte_string frame_layout::from_line(const std::uint8_t* line_bits, bool inverted) const
{
    if (!d_is_differential) {
        return from_sent_bits(line_bits, inverted);
    }
    byte_string sent = nrz_m_stage::to_changes(pack_bits(line_bits, d_line.output_size()));
    // The first bit depends on the level before the frame, but it is the marker's.
    sent[0] = (sent[0] & 0x7FU) | (d_marker[0] & 0x80U);
    return d_line.inverse(sent);
}

byte_string frame_layout::from_sent_bits(const std::uint8_t* bits, bool inverted) const
{
    return d_line.inverse(bits, inverted);
}

byte_string frame_layout::word(const byte_string& block, int word) const
{
    byte_string bytes(d_code->size());
    const std::uint8_t* first = &block[codeblock_start() + word];
    const std::size_t depth = d_words;
    std::uint8_t* const out = bytes.data();
    for (std::size_t i = 0, size = bytes.size(); i < size; ++i) {
        out[i] = first[i * depth];
    }
    return bytes;
}

void frame_layout::set_word(byte_string& block, int word, const byte_string& bytes) const
{
    std::uint8_t* const first = &block[codeblock_start() + word];
    const std::size_t depth = d_words;
    std::size_t place = 0;
    for (const std::uint8_t byte : bytes) {
        first[place] = byte;
        place += depth;
    }
}

void framer::encode(const std::uint8_t* data, std::uint8_t* line_bits)
{
    unpack_bits(d_layout.to_line(d_layout.build(data), d_level), line_bits);
    d_level = line_bits[d_layout.line_bits() - 1];
}

} // namespace gr::convcode
