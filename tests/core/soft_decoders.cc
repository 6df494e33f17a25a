// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"
#include "core/list/list_viterbi.h"
#include "core/soft/bcjr_stream.h"
#include <gnuradio/convcode/crc.h>

#include <gnuradio/convcode/encoder.h>

#include <doctest/doctest.h>

#include <algorithm>
#include <limits>
#include <map>
#include <random>
#include <set>

namespace gr::convcode {
namespace {

constexpr float infinity = std::numeric_limits<float>::infinity();
constexpr std::size_t short_frame = 8;

std::vector<float> noise(std::size_t count, unsigned seed)
{
    std::mt19937 random(seed);
    std::vector<float> values(count);
    for (float& value : values) {
        value = static_cast<float>(random()) / 0x1p30F - 2;
    }
    return values;
}

std::vector<scheme> short_schemes()
{
    const code table = code::from_trellis(
        { 1, 2, { { 0, 0 }, { 1, 3 }, { 2, 1 }, { 0, 2 }, { 1, 2 }, { 0, 1 } } });
    const std::vector<code> codes = {
        code::parse("7,5"),
        code::parse("ccsds"),
        code::parse("25,33,37"),
        code::from_registers({ { { 013, 015 }, 4, 013 } }),
        code::from_registers({ { { 023, 035 }, 5, 030 } }),
        code::from_registers({ { { 07, 05, 0 }, 3 }, { { 0, 01, 03 }, 2 } }),
        table,
    };
    std::vector<scheme> schemes;
    for (const code& each : codes) {
        for (const char* ends : { "stream", "terminated", "truncated", "tailbiting" }) {
            schemes.emplace_back(each, puncture_pattern(), parse_termination(ends));
        }
    }
    schemes.emplace_back(codes[1], puncture_pattern::parse("dvb-3/4"), termination::terminated);
    return schemes;
}

using costed_paths = std::multimap<double, std::vector<std::uint8_t>>;

costed_paths every_path(const scheme& scheme,
                        const std::vector<float>& symbols,
                        const std::vector<float>& priors)
{
    const code& code = scheme.code();
    const bool is_loop = scheme.termination() == termination::tailbiting;
    const bool is_open = is_loop || scheme.termination() == termination::stream;
    costed_paths paths;
    for (std::uint32_t start = 0; start < (is_open ? code.to_trellis().states() : 1); ++start) {
        for (unsigned word = 0; word < 1U << short_frame; ++word) {
            std::vector<std::uint8_t> bits(short_frame);
            double cost = 0;
            for (std::size_t bit = 0; bit < short_frame; ++bit) {
                bits[bit] = (word >> bit) & 1U;
                cost += (priors[bit] > 0) != bits[bit] ? std::abs(priors[bit]) : 0;
            }
            std::vector<std::uint8_t> sent(scheme.frame_steps(short_frame) * code.outputs());
            stream_encoder encoder(code, start);
            encoder.encode(bits.data(), short_frame / code.inputs(), sent.data());
            if (scheme.tail_steps() > 0) {
                encoder.terminate(&sent[short_frame / code.inputs() * code.outputs()]);
            }
            for (std::size_t at = 0; at < symbols.size(); ++at) {
                const bool agrees = (symbols[at] > 0) == sent[scheme.pattern().position_of(at)];
                cost += agrees ? 0 : std::abs(symbols[at]);
            }
            if (cost < infinity && (!is_loop || encoder.state() == start)) {
                paths.emplace(cost, bits);
            }
        }
    }
    return paths;
}

void check_ratios(const scheme& scheme, const soft_frame& frame, const costed_paths& paths)
{
    for (const path_sum sum : { path_sum::max_log, path_sum::log_map }) {
        std::vector<float> llrs(short_frame);
        bcjr(scheme, sum).decode(frame, short_frame, llrs.data());
        for (std::size_t bit = 0; bit < short_frame; ++bit) {
            std::array<double, 2> chance{};
            for (const auto& [cost, bits] : paths) {
                double& total = chance[bits[bit]];
                total = sum == path_sum::log_map ? total + std::exp(-cost)
                                                 : std::max(total, std::exp(-cost));
            }
            const double expected = std::log(chance[1]) - std::log(chance[0]);
            CHECK((llrs[bit] == expected || std::abs(llrs[bit] - expected) < 1e-4));
        }
    }
}

void check_list(const scheme& scheme, const soft_frame& frame, const costed_paths& paths)
{
    for (const std::size_t list_size : { 5, 300 }) {
        list_viterbi list(scheme);
        list.start(frame, short_frame, list_size);
        std::map<std::vector<std::uint8_t>, double> listed;
        for (const auto& [cost, bits] : paths) {
            if (listed.size() < list_size && listed.emplace(bits, cost).second) {
                REQUIRE(list.next());
                CHECK(list.bits() == bits);
                CHECK(std::abs(list.cost() - cost) < 1e-4);
            }
        }
        CHECK(!list.next());
    }
}

TEST_CASE("soft: BCJR and the list match brute force")
{
    for (const scheme& scheme : short_schemes()) {
        CAPTURE(scheme.code().to_string());
        CAPTURE(std::string(to_string(scheme.termination())));
        const auto symbols = noise(scheme.frame_symbols(short_frame), 1);
        auto priors = noise(short_frame, 2);
        priors[2] = infinity;
        priors[5] = -infinity;
        const soft_frame frame{ { symbols.data(), symbols.size() }, priors.data() };
        const auto paths = every_path(scheme, symbols, priors);
        check_ratios(scheme, frame, paths);
        check_list(scheme, frame, paths);
    }
}

TEST_CASE("soft: max-log is the same on every instruction set, and however a stream is cut")
{
    const std::size_t bits = 2500;
    const scheme scheme(code::parse("ccsds"), puncture_pattern::parse("dvb-2/3"),
                        termination::stream);
    const auto symbols = noise(scheme.frame_symbols(bits), 3);
    const symbol_view all{ symbols.data(), symbols.size() };
    std::vector<float> whole(bits);
    bcjr(scheme).decode({ all }, bits, whole.data());

    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        bcjr_stream stream{ bcjr(scheme) };
        std::vector<float> pieces;
        for (std::size_t step = 0; step < bits; step += 125) {
            const std::size_t first = scheme.symbols_in(step);
            stream.push({ all.subview(first, all.size - first) }, 125, pieces);
        }
        stream.finish({}, pieces);
        CHECK(pieces == whole);
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE(
    "soft: max-log is the same on every instruction set, at every length, with priors or none")
{
    for (const char* name : { "ccsds", "lte", "171,132", "gsm", "umts-1/2" }) {
        const scheme scheme(code::parse(name), {}, termination::truncated);
        for (const std::size_t bits : { 1, 2, 15, 16, 17, 31, 32, 33, 47, 65, 100 }) {
            const auto symbols = noise(scheme.frame_symbols(bits), bits);
            const auto priors = noise(bits, 5);
            const soft_frame frame{ { symbols.data(), symbols.size() },
                                    bits % 3 == 2 ? priors.data() : nullptr };
            std::set<std::vector<float>> results;
            for (const std::string& set : instruction_sets()) {
                use_instruction_set(set);
                std::vector<float> llrs(bits);
                bcjr(scheme).decode(frame, bits, llrs.data());
                results.insert(llrs);
            }
            CAPTURE(name);
            CAPTURE(bits);
            CHECK(results.size() == 1);
        }
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE("soft: a burst of huge values spoils only the bits near it")
{
    const scheme scheme(code::parse("dvb"), {}, termination::truncated);
    const std::size_t bits = 200;
    std::vector<float> symbols(2 * bits, -1); // all zeros
    const auto burst = noise(30, 6);
    std::transform(burst.begin(), burst.end(), &symbols[170],
                   [](float value) { return 1e12F * value; });
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::vector<float> llrs(bits);
        bcjr(scheme).decode({ { symbols.data(), symbols.size() } }, bits, llrs.data());
        const auto is_sure = [](float llr) { return llr < -1; };
        CHECK(std::all_of(llrs.begin(), llrs.begin() + 70, is_sure));
        CHECK(std::all_of(llrs.begin() + 118, llrs.end(), is_sure));
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE("soft: a list with margins has the best distinct middles")
{
    const scheme scheme(code::parse("23,35"), {}, termination::stream);
    const auto symbols = noise(scheme.frame_symbols(short_frame), 4);
    list_viterbi list(scheme);
    list.start({ { symbols.data(), symbols.size() } }, short_frame, 100, { 2, 1 });
    std::map<std::vector<std::uint8_t>, double> listed;
    for (const auto& [cost, bits] : every_path(scheme, symbols, std::vector<float>(short_frame))) {
        const std::vector<std::uint8_t> middle(bits.begin() + 2, bits.end() - 1);
        if (listed.emplace(middle, cost).second) {
            REQUIRE(list.next());
            CHECK(list.bits() == middle);
        }
    }
    CHECK(!list.next());
}

TEST_CASE("soft: CRCs give the catalogues' check values")
{
    const std::map<std::string, std::uint64_t> checks = {
        { "ccsds", 0x29B1 },     { "xmodem", 0x31C3 },
        { "x25", 0x906E },       { "kermit", 0x2189 },
        { "dab", 0xD64E },       { "m17", 0x772B },
        { "crc32", 0xCBF43926 }, { "crc32c", 0xE3069283 },
        { "mpeg2", 0x0376E6E7 }, { "lte-8", 0xEA },
        { "lte-16", 0x31C3 },    { "lte-24a", 0xCDE703 },
        { "lte-24b", 0x23EF52 }, { "gsm-fire", 0xD4164FC646 },
    };
    const auto* digits = reinterpret_cast<const std::uint8_t*>("123456789");
    for (const std::string_view name : crc::names()) {
        CAPTURE(name);
        CHECK(crc::parse(crc::parse(name).to_string()).of_bytes(digits, 9) ==
              checks.at(std::string(name)));
    }
}

} // namespace
} // namespace gr::convcode
