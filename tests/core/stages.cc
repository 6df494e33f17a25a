// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/link_encoder.h"
#include "core/link/make_decoder.h"
#include "core/stages/stream/nrz.h"

#include <doctest/doctest.h>

#include <random>

namespace gr::convcode {
namespace {

bit_string random_stage_bits(std::mt19937& random, std::size_t count)
{
    bit_string bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1U; });
    return bits;
}

std::vector<float> as_soft_values(const bit_string& bits)
{
    std::vector<float> soft(bits.size());
    std::transform(bits.begin(), bits.end(), soft.begin(),
                   [](std::uint8_t bit) { return 2.0F * bit - 1; });
    return soft;
}

TEST_CASE("stages: a map is the same on bits, on bytes and on soft values")
{
    const std::vector<stage_description> maps = {
        { "scrambler" },
        { "lsb-first" },
        { "filler", { { "bytes", "0B" }, { "bits", "3" }, { "place", "start" } } },
        { "interleaver", { { "", "block 3x5" }, { "item-bits", "8" } } },
        { "interleaver", { { "", "convolutional 3x2" } } }
    };
    std::mt19937 random(1);
    for (const stage_description& first : maps) {
        for (const stage_description& second : { maps[0], maps[2], maps[3] }) {
            const stage_list stages = make_stages({ first, second }, {});
            const bit_string bits = random_stage_bits(random, 120);
            const packed_map map(map_of(stages, bits.size()));
            const bit_string sent = map.bits().forward(bits);
            CHECK(sent.size() == bits_after(stages, bits.size()));
            CHECK(map.forward(pack_bits(bits)) == pack_bits(sent));
            CHECK(map.inverse(pack_bits(sent)) == pack_bits(bits));
            CHECK(map.inverse(sent.data(), true) == complement(pack_bits(bits)));
            CHECK(map.bits().inverse(as_soft_values(sent).data()) == as_soft_values(bits));
        }
    }
}

TEST_CASE("stages: NRZ-M is the same on the stream and on packed bits")
{
    std::mt19937 random(1);
    const bit_string bits = random_stage_bits(random, 120);
    const byte_string levels =
        pack_bits(make_stages({ { "nrz-m" } }, {})[0].as<line_code>()->make_encoder()->push(bits));
    CHECK(nrz_m_stage::to_levels(pack_bits(bits)) == levels);
    CHECK(nrz_m_stage::to_changes(levels) == pack_bits(bits));
}

/// Each way to find frames and to undo the stream, for the sanitizers to see.
TEST_CASE("stages: a list gives its frames in pieces of any size, and outlives a slip")
{
    const stage_description check{ "crc", { { "", "x25" } } };
    const stage_description small_code{ "code", { { "", "7,5" } } };
    const std::vector<std::vector<stage_description>> lists = {
        { { "length" }, check, { "filler", { { "bytes", "00" } } }, small_code, { "marker" } },
        { { "rs", { { "parity", "8" }, { "if-flag", "0x400" } } },
          { "length", { { "code", "golay" }, { "count-bits", "8" } } },
          { "marker" },
          { "nrz-s" },
          { "bi-phase" } },
        { check,
          { "group", { { "", "3" } } },
          { "code", { { "", "7,5" }, { "termination", "stream" } } },
          { "marker" } },
        { check, { "hdlc" }, small_code, { "interleaver", { { "", "block 2x2" } } } },
        { { "length" }, check, { "marker" }, { "self-sync-scrambler" }, small_code },
    };
    std::mt19937 random(1);
    for (const std::vector<stage_description>& stages : lists) {
        link_description link;
        link.frames.frame_size = 20;
        link.stages = stages;
        link_encoder encoder(link);
        bit_string sent;
        std::vector<byte_string> frames;
        encoder.begin_burst(sent);
        while (frames.size() < 12) {
            frames.push_back(pack_bits(random_stage_bits(random, 160)));
            encoder.encode(frames.back().data(), 20, sent);
        }
        encoder.end_burst(sent);
        sent.erase(sent.begin() + static_cast<std::ptrdiff_t>(sent.size() / 2));
        const std::vector<float> soft = as_soft_values(sent);

        const auto decoder = make_link_decoder(link, {});
        std::vector<received_frame> found;
        for (std::size_t first = 0, count = 0; first < soft.size(); first += count) {
            count = std::min<std::size_t>(random() % 700, soft.size() - first);
            decoder->push({ &soft[first], count }, found);
        }
        decoder->finish(found);
        CHECK(std::count_if(found.begin(), found.end(), [&](const received_frame& frame) {
                  return std::find(frames.begin(), frames.end(), frame.data) != frames.end();
              }) >= 9);
    }
}

} // namespace

} // namespace gr::convcode
