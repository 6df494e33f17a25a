// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_layout.h"

#include "core/list/crc.h"

#include <algorithm>

namespace gr::convcode {
namespace {

byte_string pack(const std::uint8_t* bits, std::size_t size)
{
    byte_string bytes(size);
    for (std::uint8_t& byte : bytes) {
        for (int bit = 0; bit < 8; ++bit) {
            byte = (byte << 1) | *bits++;
        }
    }
    return bytes;
}

} // namespace

frame_layout::frame_layout(frame_format format, rs_engine_factory make_engine)
    : d_format(std::move(format))
{
    d_format.check();
    if (d_format.rs) {
        d_code.emplace(*d_format.rs, d_format.frame_size / d_format.interleave, make_engine);
    }
    d_mask.resize(d_format.sent_size());
    const byte_string& sequence = d_format.scrambler;
    for (std::size_t i = d_format.marker.size(); i < d_mask.size() && !sequence.empty(); ++i) {
        d_mask[i] = sequence[(i - d_format.marker.size()) % sequence.size()];
    }
}

byte_string frame_layout::build(const std::uint8_t* data) const
{
    byte_string block(d_format.sent_size());
    std::copy_n(data, d_format.data_size(), &block[codeblock_start()]);
    std::copy(d_format.marker.begin(), d_format.marker.end(), block.begin());
    if (d_format.crc) {
        const std::uint16_t value = crc_residue(block);
        block[codeblock_start() + d_format.data_size()] = value >> 8;
        block[codeblock_start() + d_format.data_size() + 1] = value & 0xFF;
    }
    for (int index = 0; index < words(); ++index) {
        byte_string bytes = word(block, index);
        d_code->encode(bytes);
        set_word(block, index, bytes);
    }
    return block;
}

byte_string frame_layout::scrambled(byte_string block) const
{
    std::transform(block.begin(), block.end(), d_mask.begin(), block.begin(), std::bit_xor<>());
    return block;
}

void frame_layout::to_line(const byte_string& block,
                           std::uint8_t level,
                           std::uint8_t* line_bits) const
{
    for (const std::uint8_t byte : scrambled(block)) {
        for (int shift = 7; shift >= 0; --shift) {
            level = ((byte >> shift) & 1U) ^ (d_format.differential ? level : 0);
            *line_bits++ = level;
        }
    }
}

byte_string frame_layout::from_line(const std::uint8_t* line_bits, bool inverted) const
{
    if (!d_format.differential) {
        return from_bits(line_bits, inverted);
    }
    byte_string block = pack(line_bits, d_mask.size());
    // The level before the frame is unknown, but the marker's first bit tells it.
    std::uint8_t before = (block[0] ^ d_format.marker[0]) >> 7;
    for (std::uint8_t& byte : block) {
        const std::uint8_t delayed = (before << 7) | (byte >> 1);
        before = byte & 1U;
        byte ^= delayed;
    }
    return scrambled(std::move(block));
}

byte_string frame_layout::from_bits(const std::uint8_t* bits, bool inverted) const
{
    byte_string block = pack(bits, d_mask.size());
    for (std::uint8_t& byte : block) {
        byte ^= inverted ? 0xFF : 0;
    }
    return scrambled(std::move(block));
}

byte_string frame_layout::word(const byte_string& block, int word) const
{
    byte_string bytes(d_format.codeblock_size() / d_format.interleave);
    const std::uint8_t* first = &block[place(word, 0)];
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] = first[i * d_format.interleave];
    }
    return bytes;
}

void frame_layout::set_word(byte_string& block, int word, const byte_string& bytes) const
{
    std::uint8_t* first = &block[place(word, 0)];
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        first[i * d_format.interleave] = bytes[i];
    }
}

std::uint16_t frame_layout::crc_residue(const byte_string& block) const
{
    if (!d_format.crc) {
        return 0;
    }
    const std::uint8_t* frame = &block[codeblock_start()];
    const std::size_t size = d_format.data_size();
    static const crc ccsds = crc::parse("ccsds");
    return ccsds.of_bytes(frame, size) ^ ((frame[size] << 8) | frame[size + 1]);
}

void framer::encode(const std::uint8_t* data, std::uint8_t* line_bits)
{
    d_layout.to_line(d_layout.build(data), d_level, line_bits);
    d_level = line_bits[format().sent_bits() - 1];
}

} // namespace gr::convcode
