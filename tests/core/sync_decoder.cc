// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/sync_decoder.h"

#include <gnuradio/convcode/encoder.h>

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

namespace gr::convcode {
namespace {

std::vector<float> send(const scheme& scheme, const std::vector<std::uint8_t>& bits)
{
    std::vector<std::uint8_t> sent(scheme.frame_symbols(bits.size()));
    encode_frame(scheme, bits.data(), bits.size(), sent.data());
    std::vector<float> symbols(sent.size());
    symbol_view{ sent.data(), sent.size(), symbol_format::hard }.copy_as_floats(symbols.data());
    return symbols;
}

std::vector<std::uint8_t> random_bits(std::size_t count)
{
    std::mt19937 random(count);
    std::vector<std::uint8_t> bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1U; });
    return bits;
}

sync_output decode(sync_decoder& decoder, const std::vector<float>& symbols, std::size_t piece)
{
    sync_output output;
    for (std::size_t first = 0; first < symbols.size(); first += piece) {
        // A copy, so that the sanitizer sees any read of a piece that has gone.
        const std::vector<float> copy(symbols.begin() + first,
                                      symbols.begin() + std::min(first + piece, symbols.size()));
        decoder.push({ copy.data(), copy.size() }, output);
    }
    decoder.finish(output);
    return output;
}

TEST_CASE("sync: a deframer gets each step's symbols and position across a slip")
{
    const scheme punctured(code::parse("gsm"), puncture_pattern::parse("1101"),
                           termination::stream);
    const auto bits = random_bits(4000);
    const auto sent = send(punctured, bits);
    std::vector<float> received(sent.begin() + 3, sent.end());
    received.erase(received.begin() + 3000);
    std::transform(received.begin(), received.end(), received.begin(), std::negate<>());

    sync_decoder decoder(punctured, { false, true, {} });
    const sync_output output = decode(decoder, received, 777);
    REQUIRE(output.bits.size() == 3998);
    REQUIRE(output.symbols.size() == 2 * 3998);
    CHECK(output.locked == std::vector<std::uint8_t>(3998, 1));
    CHECK(std::equal(bits.begin() + 2100, bits.end(), output.bits.begin() + 2098));
    for (const std::size_t step : { 0, 1000, 3000 }) { // these send both symbols, the next only one
        const std::size_t first = punctured.symbols_in(step + 2);
        CHECK(output.positions[step] == first - (step < 2000 ? 3 : 4));
        const std::vector<float> expected{ sent[first], sent[first + 1], 0, sent[first + 2] };
        CHECK(std::equal(expected.begin(), expected.end(), &output.symbols[2 * step]));
    }
    CHECK(decoder.status().inverted);
    CHECK(decoder.status().realignments == 1);
}

TEST_CASE("sync: slips, gaps and any end give the same bits in pieces of any size")
{
    std::mt19937 random(1);
    for (const char* pattern : { "none", "dvb-5/6", "1100111111" }) {
        const scheme scheme(code::parse("gsm"), puncture_pattern::parse(pattern),
                            termination::stream);
        const bool qpsk = pattern[0] == 'n';
        std::vector<float> symbols = send(scheme, random_bits(16000));
        for (int slip = 0; slip < 4; ++slip) {
            const auto at = symbols.end() - 1 - random() % 5000;
            symbols.insert(at, slip == 0 ? 2001 : 1 + random() % 3, 0.0F);
        }
        sync_decoder decoder(scheme, { qpsk, false, { 1, qpsk ? 64 : default_max_delay } });
        CHECK(decode(decoder, symbols, 333).bits == decode(decoder, symbols, symbols.size()).bits);
        CHECK(decoder.status().lock_seen);
        for (const std::size_t length : { 0, 1, 2, 33, 641 }) {
            symbols.resize(length);
            CHECK(decode(decoder, symbols, 5).bits.size() <= length + 1);
        }
    }
}

} // namespace
} // namespace gr::convcode
