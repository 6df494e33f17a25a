// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/short_form_check.h"

#include "core/stages/algebra/permutation.h"
#include "core/stages/delimit/sync_byte.h"
#include "core/stages/stream/self_sync_scrambler.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr std::size_t shortest_marker = 16;
constexpr std::size_t most_lengths = 256;
constexpr std::size_t longest_length_word = 32;
/// Of all sizes together. A receiver keeps the place of each.
constexpr double most_block_symbols = 1 << 23;

std::vector<block_format::length> lengths_of(const link_description& link)
{
    return link.block.lengths.empty()
               ? std::vector<block_format::length>{ { link.frames.frame_size, {} } }
               : link.block.lengths;
}

permutation interleaver_of(const link_description& link)
{
    return link.bit_interleaver.empty() ? permutation::block(1, 1)
                                        : permutation::parse(link.bit_interleaver);
}

std::size_t marker_bits_of(const link_description& link)
{
    return link.block.marker_bits != 0 ? link.block.marker_bits : 8 * link.frames.marker.size();
}

void check_sizes(const link_description& link)
{
    const block_format& format = link.block;
    const permutation pattern = interleaver_of(link);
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

void check_interleaver(const link_description& link)
{
    if (link.bit_interleaver.empty() || link.framing == framing::block) {
        require(link.interleaver_marker.empty(),
                "an interleaver's sync word is for a bit interleaver on a continuous link");
        return;
    }
    const std::size_t period = permutation::parse(link.bit_interleaver).period();
    require(!link.interleaver_marker.empty() && link.interleaver_marker.size() <= 8,
            "on a continuous link, a bit interleaver needs a sync word of 1 to 8 bytes, by which a "
            "receiver finds its start");
    require(
        link.interleaver_interval > 0 && link.interleaver_interval <= 1 << 16 &&
            link.interleaver_interval % period == 0,
        "the bits between an interleaver's sync words are whole periods of it, and at most 65536");
}

void check_line_codes(const link_description& link)
{
    require(link.encoders == 1 ||
                (link.encoders == 2 && (link.modulation == "qpsk" || link.modulation == "oqpsk") &&
                 link.inner && link.frames.differential && link.framing == framing::continuous &&
                 link.bit_interleaver.empty() && link.self_sync_taps.empty()),
            "a link has one encoder; or two, on a continuous and differential qpsk or oqpsk link "
            "with no "
            "bit interleaver or self-synchronising scrambler");
    if (!link.self_sync_taps.empty()) {
        const self_sync_scrambler checked(link.self_sync_taps);
        require(link.framing != framing::dvb, "dvb framing has no self-synchronising scrambler");
    }
}

void check_packet_format(const frame_format& format)
{
    if (format.marker.size() != 1 || !format.marker_in_frame || !format.rs ||
        format.interleave != 1 || format.codeblock_size() % sync_byte_stage::branches != 0 ||
        format.crc || format.differential) {
        throw std::invalid_argument(
            "dvb framing has a marker of one byte in the frame, and one Reed-Solomon word whose "
            "length is a multiple of 12; it has no CRC and no differential coding");
    }
}

} // namespace

void check_short_form(const link_description& link)
{
    const frame_format& frames = link.frames;
    frames.check();
    check_interleaver(link);
    check_line_codes(link);
    require(!link.turbo ||
                (link.framing == framing::block && !link.inner && !frames.rs &&
                 !frames.differential && link.block.lengths.empty() &&
                 link.turbo->frame_bits() == 8 * static_cast<std::size_t>(frames.frame_size)),
            "a turbo code takes block framing with frames of its one size, and has no Reed-Solomon "
            "code and no differential coding");
    if (link.framing == framing::block) {
        check_header(link);
        require(!link.inner || link.inner->code().inputs() == 1,
                "block framing takes a code of rate 1/n, punctured or not");
        check_sizes(link);
        return;
    }
    require(link.block.lengths.empty() && link.block.marker_bits == 0 &&
                link.block.spread_start == 0,
            "length words, marker-bits and a spread marker are for block framing");
    if (link.framing == framing::dvb) {
        check_packet_format(frames);
    } else {
        require(frames.marker.size() >= 2 && frames.marker.size() <= 8,
                "the marker of a continuous link has 2 to 8 bytes, not " +
                    std::to_string(frames.marker.size()));
    }
}

} // namespace gr::convcode
