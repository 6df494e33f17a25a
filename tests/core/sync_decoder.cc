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
        sync_decoder decoder(scheme, { qpsk, { 1, qpsk ? 64 : default_max_delay } });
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
