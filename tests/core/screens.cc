// SPDX-License-Identifier: GPL-3.0-or-later
// The cheap tests that spare a search its work must miss nothing that the search would find.
#include "core/sync/code_detector.h"
#include "core/sync/marker.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <tuple>

namespace gr::convcode {
namespace {

std::vector<float> gaussian(std::mt19937& random, std::size_t count, float deviation = 1)
{
    std::normal_distribution<float> noise(0, deviation);
    std::vector<float> values(count);
    std::generate(values.begin(), values.end(), [&] { return noise(random); });
    return values;
}

bit_string coin_tosses(std::mt19937& random, std::size_t count)
{
    bit_string bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1U; });
    return bits;
}

TEST_CASE("screens: correlations equal their definition, also beside a spike")
{
    std::mt19937 random(1);
    for (const std::uint32_t spacing : { 1, 7, 0 }) { // 0 spaces them unevenly
        std::vector<std::uint32_t> places;
        for (std::uint32_t bit = 0; bit < 29; ++bit) {
            places.push_back(3 + (spacing != 0 ? bit * spacing : bit * bit));
        }
        const marker_correlator known(places, coin_tosses(random, places.size()));
        constexpr std::size_t count = 201;
        std::vector<float> symbols =
            gaussian(random, count + known.span() + marker_correlator::padding, 1e-25F);
        symbols[100] = 1e30F;
        const std::vector<float> found = known.correlations(symbols.data(), count);
        for (std::size_t at = 0; at < count; ++at) {
            const double defined = correlation_of(known.agreements(&symbols[at]).data(), 29);
            CHECK(std::abs(found[at] - defined) < 1e-4);
        }
    }
}

TEST_CASE("screens: a marker is screened in wherever it is seen, and seldom elsewhere")
{
    std::mt19937 random(2);
    const byte_string word{ 0x1A, 0xCF, 0xFC, 0x1D };
    constexpr std::size_t count = marker::most_screened;
    for (const char* name : { "ccsds", "7,5", "lte" }) {
        for (const bool is_differential : { false, true }) {
            const code inner = code::parse(name);
            const marker sought(word, is_differential, &inner, std::nullopt);
            bit_string line = coin_tosses(random, count + sought.soft_steps());
            for (std::size_t at = 1; at < count; at += 73) {
                const bit_string bits = unpack_bits(word);
                for (std::size_t i = 0; i < bits.size(); ++i) {
                    line[at + i] = bits[i] ^ (is_differential ? line[at + i - 1] : at % 2);
                }
            }
            std::vector<float> symbols = expected_symbols(&inner, line.data(), line.size());
            std::transform(symbols.begin(), symbols.end(), gaussian(random, symbols.size()).begin(),
                           symbols.begin(), std::plus());
            for (std::uint8_t& bit : line) {
                bit ^= random() % 8 == 0 ? 1 : 0;
            }

            const bit_string in_bits = sought.screen_bits(line.data(), count);
            bit_string in_either = in_bits;
            sought.screen_symbols(symbols.data(), in_either);
            std::size_t seen = 0;
            std::size_t wrong = 0;
            for (std::size_t at = 0; at < count; ++at) {
                const bool shows =
                    sought.in_symbols(&line[at], &symbols[at * inner.outputs()]).is_seen();
                seen += shows ? 1 : 0;
                wrong += (in_bits[at] != 0) != sought.in_bits(&line[at]).is_seen() ? 1 : 0;
                wrong += shows && in_either[at] == 0 ? 1 : 0;
            }
            CHECK(wrong == 0);
            CHECK(seen >= 5);
            CHECK(std::count(in_either.begin(), in_either.end(), 1) <= seen + 3);
        }
    }
}

TEST_CASE("screens: the parity check of the CCSDS code has the ten taps of its generators")
{
    const alignment_trials trials({ code::parse("ccsds"), {}, termination::stream },
                                  phase_ambiguities(false), 1);
    // A check in every two symbols holds with a bias of (1 - 2p)^10.
    CHECK(parity_check::of(trials)->symbols_for(1, 0.25) == doctest::Approx(2 << 20));
}

TEST_CASE("screens: one weak frame of a punctured code raises the alarm, however it is turned")
{
    std::mt19937 random(3);
    // In this much noise, full effort loses one frame in ten or more.
    for (const auto& [pattern, frame_symbols, deviation] :
         { std::tuple("dvb-2/3", 29376, 0.7F), std::tuple("dvb-3/4", 10922, 0.625F) }) {
        const scheme sent(code::parse("dvb"), puncture_pattern::parse(pattern),
                          termination::stream);
        alignment_trials trials(sent, offset_ambiguities(), 1);
        std::optional<code_detector> detector = code_detector::make(trials, frame_symbols);
        REQUIRE(detector);
        CHECK(detector->is_sure());
        for (const symbol_transform turn : offset_ambiguities()) {
            const bit_string bits = coin_tosses(random, sent.steps_in(frame_symbols));
            bit_string frame(sent.frame_symbols(bits.size()));
            encode_frame(sent, bits.data(), bits.size(), frame.data());
            const std::size_t start = 8000 + random() % 4000;
            std::vector<float> symbols =
                gaussian(random, (start + frame.size()) / 2 * 2 + 4000, deviation);
            for (std::size_t i = 0; i < frame.size(); ++i) {
                symbols[start + i] += frame[i] != 0 ? 1 : -1;
            }
            turn.apply(symbols.data(), symbols.size());
            symbol_history input;
            input.append({ symbols.data(), symbols.size() });
            detector->restart(0);
            CHECK(detector->run(input, input.end()).value_or(0) > start - 3000);
        }
    }
}

} // namespace
} // namespace gr::convcode
