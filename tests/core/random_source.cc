// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/analysis/random_source.h"

#include "core/dsp/pulse.h"
#include "core/instruction_set.h"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <vector>

using namespace gr::convcode;

namespace {

using random_block = std::array<std::uint32_t, 4>;

/// As its paper states it.
random_block philox(random_block counter, std::uint64_t seed)
{
    auto key_low = static_cast<std::uint32_t>(seed);
    auto key_high = static_cast<std::uint32_t>(seed >> 32);
    for (int round = 0; round < 10; ++round, key_low += 0x9E3779B9, key_high += 0xBB67AE85) {
        const std::uint64_t first = std::uint64_t{ 0xD2511F53 } * counter[0];
        const std::uint64_t second = std::uint64_t{ 0xCD9E8D57 } * counter[2];
        counter = { static_cast<std::uint32_t>(second >> 32) ^ counter[1] ^ key_low,
                    static_cast<std::uint32_t>(second),
                    static_cast<std::uint32_t>(first >> 32) ^ counter[3] ^ key_high,
                    static_cast<std::uint32_t>(first) };
    }
    return counter;
}

} // namespace

TEST_CASE("random source: the reference Philox gives the known answers of Random123")
{
    CHECK(philox({ 0, 0, 0, 0 }, 0) ==
          random_block{ 0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8 });
    CHECK(philox({ 0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344 }, 0x299f31d0a4093822) ==
          random_block{ 0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1 });
}

TEST_CASE("random source: noise is the Box-Muller transform in double precision")
{
    constexpr std::uint64_t seed = 0xF99F31D0A4093822;
    std::vector<float> noise(128);
    for (std::uint32_t index = 0; index < 30; ++index) {
        draw_gaussian({ seed, 3, index + (5ULL << 32) }, noise.size(), noise.data());
        for (std::uint32_t block = 0; block < 32; ++block) {
            const random_block words = philox({ block, 3, index, 5 }, seed);
            const double uniform = (words[0] * 4096.0 + (words[1] & 0xFFF) + 0.5) * 0x1p-44;
            const double radius = std::sqrt(-2 * std::log(uniform));
            const double angle = ((words[1] >> 12 & 0x3FFFF) + 0.5) * 0x1p-18 * dsp::pi / 2;
            REQUIRE(std::abs(std::abs(noise[block]) - radius * std::cos(angle)) < 1e-4);
            REQUIRE(std::abs(std::abs(noise[32 + block]) - radius * std::sin(angle)) < 1e-4);
        }
    }
}

TEST_CASE("random source: every instruction set draws the same noise and bits, of any length")
{
    std::vector<float> expected(1000);
    draw_gaussian({ 1, 2, 3 }, expected.size(), expected.data());
    std::vector<std::uint8_t> expected_bits(5000);
    draw_bits({ 1, 2, 3 }, expected_bits.size(), expected_bits.data());
    for (const auto& name : instruction_sets()) {
        use_instruction_set(name);
        for (const int count : { 0, 1, 127, 129, 1000 }) {
            std::vector<float> noise(count);
            draw_gaussian({ 1, 2, 3 }, noise.size(), noise.data());
            CHECK(noise == std::vector<float>(expected.begin(), expected.begin() + count));
            std::vector<std::uint8_t> bits(5 * count);
            draw_bits({ 1, 2, 3 }, bits.size(), bits.data());
            CHECK(std::equal(bits.begin(), bits.end(), expected_bits.begin()));
        }
    }
    use_instruction_set(instruction_sets().front());
}
