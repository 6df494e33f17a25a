// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"
#include "core/tcm/tcm_encoder.h"
#include "core/tcm/tcm_stream.h"
#include <gnuradio/convcode/sequential_decoder.h>

#include <gnuradio/convcode/encoder.h>

#include <doctest/doctest.h>

#include <algorithm>

#include <random>

namespace gr::convcode {
namespace {

std::vector<std::uint8_t> seeded_bits(std::size_t count)
{
    std::mt19937 random(1);
    std::vector<std::uint8_t> bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1U; });
    return bits;
}

TEST_CASE("sequential: both searches mend a frame, and give up on noise")
{
    const scheme wspr(code::parse("wspr"), {}, termination::terminated);
    const auto bits = seeded_bits(50);
    std::vector<std::uint8_t> received(wspr.frame_symbols(bits.size()));
    encode_frame(wspr, bits.data(), bits.size(), received.data());
    for (std::size_t symbol = 0; symbol < received.size(); symbol += 15) {
        received[symbol] ^= 1;
    }
    const auto noise = seeded_bits(received.size());

    for (const auto algorithm : { sequential_algorithm::fano, sequential_algorithm::stack }) {
        const sequential_decoder decoder(wspr, { algorithm, std::nullopt, 5000 });
        std::vector<std::uint8_t> decoded(bits.size());
        const auto decode = [&](const std::vector<std::uint8_t>& symbols) {
            return decoder.decode({ symbols.data(), symbols.size(), symbol_format::hard },
                                  decoded.size(), decoded.data());
        };
        CHECK(decode(received).corrected == 11);
        CHECK(decoded == bits);
        CHECK(decode(noise).status == search_status::out_of_work);
    }
}

TEST_CASE("tcm: every instruction set decodes a noisy stream")
{
    constexpr std::size_t count = 1500;
    for (const char* name : { "8psk-4", "8psk-16", "v32" }) {
        const tcm_code code = tcm_code::preset(name);
        const auto bits = seeded_bits(count * code.step_bits());
        std::vector<std::complex<float>> symbols(count);
        tcm_encoder(code).encode(bits.data(), count, symbols.data());
        // Far enough to mislead a slicer.
        const auto reach = static_cast<float>(0.4 * std::sqrt(code.squared_free_distance()));
        for (std::size_t symbol = 20; symbol + 20 < count; symbol += 20) {
            symbols[symbol] += std::polar(reach, static_cast<float>(symbol));
        }

        for (const std::string& set : instruction_sets()) {
            use_instruction_set(set);
            tcm_stream stream(code, 1.0F);
            std::vector<std::uint8_t> decoded;
            stream.push(symbols.data(), 700, decoded);
            stream.push(symbols.data() + 700, count - 700, decoded);
            stream.finish(decoded);
            CHECK(decoded == bits);
        }
        use_instruction_set(instruction_sets().front());
    }
}

} // namespace
} // namespace gr::convcode
