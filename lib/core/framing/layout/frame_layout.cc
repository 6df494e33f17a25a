// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/layout/frame_layout.h"

#include "core/stages/nrzm.h"
#include "core/stages/scrambler.h"
#include <gnuradio/convcode/crc.h>

#include <algorithm>

namespace gr::convcode {

frame_layout::frame_layout(frame_format format) : d_format(std::move(format))
{
    d_format.check();
    add_stages();
}

frame_layout::frame_layout(frame_format format,
                           const std::shared_ptr<const byte_spreader>& spreader)
    : d_format(std::move(format))
{
    add_stages();
    if (spreader) {
        d_stages.push_back(spreader);
        d_line_size = spreader->span();
    }
}

void frame_layout::add_stages()
{
    d_line_size = d_format.sent_size();
    if (d_format.rs) {
        d_code = std::make_shared<rs_code>(*d_format.rs, d_format.frame_size / d_format.interleave);
        const interleaver pattern = interleaver::block(words(), d_code->size());
        for (std::size_t byte = 0; byte < d_format.codeblock_size(); ++byte) {
            d_places.push_back(codeblock_start() +
                               pattern.place_of(static_cast<std::int64_t>(byte)));
        }
    }
    if (!d_format.scrambler.empty()) {
        d_stages.push_back(std::make_shared<additive_scrambler>(
            d_format.scrambler, d_format.sent_size(), d_format.marker.size()));
    }
}

byte_string frame_layout::frame_of(const byte_string& block, bool keeps_parity) const
{
    const std::uint8_t* first = &block[codeblock_start()];
    return { first, first + (keeps_parity ? d_format.codeblock_size() : d_format.frame_size) };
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

byte_string frame_layout::to_sent(byte_string block) const
{
    for (const auto& step : d_stages) {
        block = step->forward(std::move(block));
    }
    return block;
}

byte_string frame_layout::from_sent(byte_string bytes) const
{
    for (auto step = d_stages.rbegin(); step != d_stages.rend(); ++step) {
        bytes = (*step)->inverse(std::move(bytes));
    }
    return bytes;
}

byte_string frame_layout::to_line(const byte_string& block, std::uint8_t level) const
{
    byte_string line = to_sent(block);
    if (d_format.differential) {
        line = nrzm().forward(std::move(line));
        line = level != 0 ? complement(std::move(line)) : line;
    }
    return line;
}

byte_string frame_layout::from_line(const std::uint8_t* line_bits, bool inverted) const
{
    if (!d_format.differential) {
        return from_sent_bits(line_bits, inverted);
    }
    byte_string sent = nrzm().inverse(pack_bits(line_bits, d_format.sent_size()));
    // The first bit depends on the level before the frame, but it is the marker's.
    sent[0] = (sent[0] & 0x7FU) | (d_format.marker[0] & 0x80U);
    return from_sent(std::move(sent));
}

byte_string frame_layout::from_sent_bits(const std::uint8_t* bits, bool inverted) const
{
    byte_string sent = pack_bits(bits, d_line_size);
    return from_sent(inverted ? complement(std::move(sent)) : std::move(sent));
}

byte_string frame_layout::word(const byte_string& block, int word) const
{
    byte_string bytes(d_code->size());
    const std::uint32_t* places = &d_places[word * bytes.size()];
    std::transform(places, places + bytes.size(), bytes.begin(),
                   [all = block.data()](std::uint32_t place) { return all[place]; });
    return bytes;
}

void frame_layout::set_word(byte_string& block, int word, const byte_string& bytes) const
{
    std::uint8_t* const all = block.data();
    const std::uint32_t* place = &d_places[word * bytes.size()];
    for (const std::uint8_t byte : bytes) {
        all[*place++] = byte;
    }
}

std::size_t frame_layout::position_of(int word, std::size_t bit) const
{
    std::size_t position = 8 * d_places[word * d_code->size() + bit / 8] + bit % 8;
    for (const auto& step : d_stages) {
        position = step->position_of(position);
    }
    return position;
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
    unpack_bits(d_layout.to_line(d_layout.build(data), d_level), line_bits);
    d_level = line_bits[format().sent_bits() - 1];
}

} // namespace gr::convcode
