// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/layout/block_layout.h"

#include "core/stages/interleaver.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>
#include <string>

namespace gr::convcode {
namespace {

constexpr std::size_t shortest_marker = 16;
/// Each size has a decoder of its own, and may be tried behind every marker.
constexpr std::size_t most_lengths = 256;
constexpr std::size_t longest_length_word = 32;
/// Of all sizes together. A receiver keeps the place of each.
constexpr double most_block_symbols = 1 << 23;

void append_bits(const byte_string& bytes, std::size_t count, byte_string& bits)
{
    for (std::size_t bit = 0; bit < count; ++bit) {
        bits.push_back(bit_at(bytes, bit) ? 1 : 0);
    }
}

std::vector<block_format::length> lengths_of(const link_description& link)
{
    return link.block.lengths.empty()
               ? std::vector<block_format::length>{ { link.frames.frame_size, {} } }
               : link.block.lengths;
}

interleaver interleaver_of(const link_description& link)
{
    return link.bit_interleaver.empty() ? interleaver::block(1, 1)
                                        : interleaver::parse(link.bit_interleaver);
}

std::size_t marker_bits_of(const link_description& link)
{
    return link.block.marker_bits != 0 ? link.block.marker_bits : 8 * link.frames.marker.size();
}

void check_sizes(const link_description& link)
{
    const block_format& format = link.block;
    const interleaver pattern = interleaver_of(link);
    double symbols = 0;
    for (const block_format::length& each : lengths_of(link)) {
        frame_format frames = link.frames;
        frames.frame_size = each.frame_size;
        frames.check();
        if (each.word.size() > longest_length_word) {
            throw std::invalid_argument("a length word has at most " +
                                        std::to_string(longest_length_word) + " bytes");
        }
        const auto header = static_cast<int>(marker_bits_of(link) + 8 * each.word.size());
        if (format.spread_start != 0 && format.spread_start < header) {
            throw std::invalid_argument("the code symbols cannot start at item " +
                                        std::to_string(format.spread_start) +
                                        ", since the marker takes " + std::to_string(header));
        }
        const double coded = 8.0 * static_cast<double>(frames.codeblock_size()) / link.code_rate();
        symbols += std::max(format.spread_start + coded, static_cast<double>(pattern.span(1)));
    }
    if (symbols > most_block_symbols) {
        throw std::invalid_argument(
            "the blocks of this link take " + std::to_string(std::llround(symbols)) +
            " symbols, and the limit is 2^23; check frame-size, length-words, bit-interleaver and "
            "spread-marker");
    }
}

void check_header(const link_description& link)
{
    const block_format& format = link.block;
    if (format.lengths.size() > most_lengths) {
        throw std::invalid_argument("a link has at most " + std::to_string(most_lengths) +
                                    " length words, not " + std::to_string(format.lengths.size()));
    }
    const auto is_own = [&](const block_format::length& each) {
        return each.frame_size == link.frames.frame_size;
    };
    if (!format.lengths.empty() &&
        std::none_of(format.lengths.begin(), format.lengths.end(), is_own)) {
        std::string sizes;
        for (const block_format::length& each : format.lengths) {
            sizes += (sizes.empty() ? "" : " or ") + std::to_string(each.frame_size);
        }
        throw std::invalid_argument("this link has length words for frames of " + sizes +
                                    " bytes, not " + std::to_string(link.frames.frame_size));
    }
    if (format.marker_bits != 0 &&
        (format.marker_bits < static_cast<int>(shortest_marker) ||
         format.marker_bits > static_cast<int>(8 * link.frames.marker.size()))) {
        throw std::invalid_argument("marker-bits must be from 16 up to the bits of the marker");
    }
    if (link.frames.marker_in_frame) {
        throw std::invalid_argument(
            "in block framing the marker is not coded, so it cannot be in the frame");
    }
    if (format.spread_start != 0 && link.bit_interleaver.empty()) {
        throw std::invalid_argument("a spread marker needs a bit interleaver");
    }
}

block_layout layout_for(const link_description& link,
                        const block_format::length& length,
                        const frame_options& options)
{
    block_layout layout;
    layout.frame_size = length.frame_size;
    layout.marker_bits = marker_bits_of(link);
    append_bits(link.frames.marker, layout.marker_bits, layout.header);
    append_bits(length.word, 8 * length.word.size(), layout.header);
    layout.code = link.turbo ? make_turbo_block(*link.turbo, link.frames, options)
                             : make_convolutional_block(link, length.frame_size, options);

    const auto header = static_cast<std::int64_t>(layout.header.size());
    const std::int64_t spread = link.block.spread_start;
    const interleaver pattern = interleaver_of(link);
    const std::int64_t skipped = spread != 0 ? 0 : header;
    for (std::int64_t bit = 0; bit < header; ++bit) {
        layout.header_places.push_back(spread != 0 ? pattern.place_of(bit) : bit);
    }
    for (std::size_t symbol = 0; symbol < layout.code->symbols(); ++symbol) {
        layout.symbol_places.push_back(
            skipped + pattern.place_of(spread + static_cast<std::int64_t>(symbol)));
    }
    layout.span =
        skipped + static_cast<std::int64_t>(pattern.span(spread + layout.code->symbols()));
    return layout;
}

} // namespace

void block_layout::encode(const std::uint8_t* data, byte_string& sent) const
{
    const std::size_t start = sent.size();
    std::minstd_rand filler;
    std::generate_n(std::back_inserter(sent), span, [&] { return (filler() >> 16) & 1U; });
    for (std::size_t bit = 0; bit < header.size(); ++bit) {
        sent[start + header_places[bit]] = header[bit];
    }
    const byte_string bits = code->encode(data);
    for (std::size_t bit = 0; bit < bits.size(); ++bit) {
        sent[start + symbol_places[bit]] = bits[bit];
    }
}

void check_block_format(const link_description& link)
{
    check_header(link);
    if (link.inner && link.inner->code().inputs() != 1) {
        throw std::invalid_argument("block framing takes a code of rate 1/n, punctured or not");
    }
    check_sizes(link);
}

std::vector<block_layout> block_layouts(const link_description& link, const frame_options& options)
{
    check_block_format(link);
    std::vector<block_format::length> lengths = lengths_of(link);
    std::stable_sort(lengths.begin(), lengths.end(),
                     [](const auto& a, const auto& b) { return a.frame_size < b.frame_size; });
    std::vector<block_layout> layouts;
    layouts.reserve(lengths.size());
    for (const block_format::length& length : lengths) {
        layouts.push_back(layout_for(link, length, options));
    }
    return layouts;
}

} // namespace gr::convcode
