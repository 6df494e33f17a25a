// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"

#include <gnuradio/convcode/turbo.h>

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>

using namespace gr::convcode;

namespace {

turbo_code shuffled_turbo(const char* first, const char* second, std::size_t bits)
{
    std::vector<std::uint32_t> order(bits);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937(1));
    return { code::parse(first), code::parse(second), order };
}

TEST_CASE("turbo: every instruction set gives the same bits, also of frames that fail")
{
    std::mt19937 random(2);
    std::normal_distribution<float> noise;
    for (const turbo_code& turbo :
         { turbo_code::preset("lte", 1312), turbo_code::preset("ccsds-1/6", 1784),
           shuffled_turbo("3,2/3", "5,6/7", 333),
           shuffled_turbo("45,~73/45", "133,171/133", 50) }) {
        std::vector<std::uint8_t> sent(turbo.frame_symbols());
        turbo.encode(std::vector<std::uint8_t>(turbo.frame_bits(), 1).data(), sent.data());
        std::vector<float> symbols;
        for (const float amplitude : { 0.3F, 4.0F }) {
            for (const std::uint8_t bit : sent) {
                symbols.push_back((bit != 0 ? amplitude : -amplitude) + noise(random));
            }
        }
        for (const path_sum sum : { path_sum::max_log, path_sum::log_map }) {
            std::vector<std::vector<std::uint8_t>> results;
            for (const std::string& set : instruction_sets()) {
                use_instruction_set(set);
                auto& bits = results.emplace_back(2 * turbo.frame_bits());
                turbo_decoder(turbo, { 3, false, {}, sum })
                    .decode({ symbols.data(), symbols.size() }, bits.data());
                CHECK(bits == results.front());
                CHECK(std::count(bits.begin() + static_cast<std::ptrdiff_t>(turbo.frame_bits()),
                                 bits.end(), 0) == 0);
            }
            use_instruction_set(instruction_sets().front());
        }
    }
}

} // namespace
