// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"
#include "noisy_frames.h"

#include <gnuradio/convcode/viterbi.h>

#include <doctest/doctest.h>

#include <algorithm>

#include <limits>
#include <stdexcept>

using namespace gr::convcode;
using namespace gr::convcode::testing;

namespace {

using bit_string = std::vector<std::uint8_t>;

bit_string decode(const viterbi& decoder,
                  const std::vector<float>& symbols,
                  std::size_t frames,
                  std::size_t frame_bits)
{
    bit_string bits(frames * frame_bits);
    decoder.decode({ symbols.data(), symbols.size() }, frames, frame_bits, bits.data());
    return bits;
}

void add_faults(std::vector<float>& symbols)
{
    using limits = std::numeric_limits<float>;
    const std::vector<float> faults = { limits::quiet_NaN(),
                                        limits::infinity(),
                                        -limits::infinity(),
                                        -1e30F,
                                        limits::denorm_min(),
                                        0,
                                        -0.0F,
                                        limits::max() };
    for (std::size_t index = 0; index < symbols.size(); index += 97) {
        symbols[index] = faults[index % faults.size()];
    }
}

/// In a batch, which puts a window in each lane, and frame by frame, which does not.
void check_against_portable(const scheme& scheme,
                            std::size_t frames,
                            std::size_t frame_bits,
                            float sigma)
{
    noisy_frames sent(scheme, frames, frame_bits, sigma);
    add_faults(sent.symbols);
    const viterbi decoder(scheme);
    use_instruction_set("portable");
    const bit_string expected = decode(decoder, sent.symbols, frames, frame_bits);
    auto names = instruction_sets();
    names.pop_back();
    for (auto name = names.rbegin(); name != names.rend(); ++name) { // ends on the best
        INFO(*name, " ", scheme.code().to_string(), " ", scheme.pattern().to_string());
        use_instruction_set(*name);
        CHECK(decode(decoder, sent.symbols, frames, frame_bits) == expected);
        const std::size_t size = scheme.frame_symbols(frame_bits);
        bit_string singly(expected.size());
        for (std::size_t frame = 0; frame < frames; ++frame) {
            decoder.decode({ &sent.symbols[frame * size], size }, 1, frame_bits,
                           &singly[frame * frame_bits]);
        }
        CHECK(singly == expected);
    }
}

/// Half of these tap both ends of the register with every generator, as good codes do.
code random_code(std::mt19937& random, int length, int outputs)
{
    const std::uint32_t ends = random() % 2 == 0 ? 1U | (1U << (length - 1)) : 0;
    shift_register reg{ {}, length };
    std::vector<bool> inverted;
    for (int output = 0; output < outputs; ++output) {
        reg.generators.push_back((random() % ((1U << length) - 1) + 1) | ends);
        inverted.push_back(random() % 2 == 0);
    }
    return code::from_registers({ reg }, inverted);
}

} // namespace

TEST_CASE("the processor's vector instructions are used")
{
    MESSAGE("best instruction set: ", instruction_sets().front());
#if defined(__ARM_NEON)
    CHECK(instruction_set() == "NEON");
#elif defined(__AVX2__) && defined(__AES__)
    CHECK(instruction_set().substr(0, 3) == "AVX");
#endif
    CHECK(instruction_set() == instruction_sets().front());
    CHECK(instruction_sets().back() == "portable");
    CHECK_THROWS_AS(use_instruction_set("MMX"), std::invalid_argument);
}

TEST_CASE("every instruction set equals the portable one, for every shape of code")
{
    std::mt19937 random(1);
    for (int length = 2; length <= 16; ++length) {
        for (const int outputs : { 2, 3, 4, 5, 6, 7, 16 }) {
            if (length <= 10 || outputs == length - 9) {
                const auto ending = static_cast<termination>(random() % 3);
                const scheme scheme(random_code(random, length, outputs), {}, ending);
                check_against_portable(scheme,
                                       length <= 7   ? 50
                                       : length <= 9 ? 23
                                                     : 1,
                                       25 + random() % 20, 0.6F * std::sqrt(outputs));
            }
        }
    }
}

TEST_CASE("every instruction set equals the portable one, on streams and punctured codes")
{
    check_against_portable(make_scheme("ccsds", "none", termination::stream), 1, 30000, 0.9F);
    check_against_portable(make_scheme("k3", "m17-p1", termination::truncated), 9, 5001, 0.7F);
    check_against_portable(make_scheme("dvb", "dvb-7/8", termination::terminated), 20, 333, 0.5F);
    check_against_portable(make_scheme("lte", "none", termination::tailbiting), 33, 40, 1.1F);
    check_against_portable(make_scheme("gsm-afs-7.95", "1110", termination::terminated), 33, 165,
                           1.0F);
}

TEST_CASE("a stream gives the same bits however it is cut, and holds back no more than allowed")
{
    std::mt19937 random(2);
    for (const auto* text : { "ccsds", "23,35,0;0,5,7" }) {
        for (const int max_delay : { 70, default_max_delay }) {
            for (const auto ending :
                 { termination::stream, termination::terminated, termination::truncated }) {
                const scheme scheme = make_scheme(
                    text, ending == termination::truncated ? "none" : "1111101", ending);
                const std::size_t count = max_delay * 3 + 2 * (random() % 100);
                const noisy_frames sent(scheme, 1, count, 0.7F);
                const viterbi decoder(scheme, { 1, max_delay });
                viterbi_stream stream(decoder);
                bit_string bits;
                for (std::size_t first = 0, size = 0; first < sent.symbols.size(); first += size) {
                    size =
                        std::min<std::size_t>(random() % (random() % 8 == 0 ? 4 * max_delay : 30),
                                              sent.symbols.size() - first);
                    stream.push({ &sent.symbols[first], size }, bits);
                    REQUIRE(scheme.steps_in(first + size) * scheme.code().inputs() <=
                            bits.size() + max_delay);
                }
                stream.finish(bits);
                CHECK(bits == decode(decoder, sent.symbols, 1, count));
            }
        }
    }
}

TEST_CASE("threads do not change the bits")
{
    const scheme scheme = make_scheme("k5", "none", termination::stream);
    const noisy_frames sent(scheme, 1, 200000, 0.9F);
    CHECK(decode(viterbi(scheme, { 3 }), sent.symbols, 1, 200000) ==
          decode(viterbi(scheme), sent.symbols, 1, 200000));
}

TEST_CASE("a wrong number of symbols is refused, and a stream keeps what it holds")
{
    const scheme scheme = make_scheme("k3", "none", termination::terminated);
    const noisy_frames sent(scheme, 1, 100, 0.1F);
    const viterbi decoder(scheme);
    CHECK_THROWS_AS(decode(decoder, sent.symbols, 1, 99), std::invalid_argument);

    viterbi_stream stream(decoder);
    bit_string bits;
    stream.push({ sent.symbols.data(), sent.symbols.size() - 1 }, bits);
    CHECK_THROWS_AS(stream.finish(bits), std::invalid_argument);
    stream.push({ &sent.symbols.back(), 1 }, bits);
    stream.finish(bits);
    CHECK(bits == sent.bits);
}

TEST_CASE("every instruction set equals the portable one, for rate k/n and for windows in pairs")
{
    for (const char* text : { "23,35,0;0,5,13", "3,1,3;1,2,2", "3,0,0,1;0,3,0,2;0,0,1,3",
                              "table:2:0,1;0,2;0,1:0,3;1,2;2,1" }) {
        for (const termination ending : { termination::terminated, termination::stream }) {
            check_against_portable(scheme(code::parse(text), {}, ending), 50, 6 * 21, 0.7F);
        }
    }
    for (const char* text : { "171,133", "53,74,31" }) {
        check_against_portable(scheme(code::parse(text), {}, termination::terminated), 1, 6500,
                               0.9F);
    }
}

TEST_CASE("bytes decode as the floats of the same values")
{
    const scheme scheme(code::parse("ccsds"), {}, termination::terminated);
    for (const float scale : { 0.7F, 9.0F, 90.0F }) {
        constexpr std::size_t frames = 50; // enough for the widest vectors
        noisy_frames sent(scheme, frames, 400, 1.2F);
        std::vector<std::int8_t> bytes;
        for (float& symbol : sent.symbols) {
            symbol = std::clamp(std::round(scale * symbol), -128.0F, 127.0F);
            bytes.push_back(static_cast<std::int8_t>(symbol));
        }
        for (const std::string& name : instruction_sets()) {
            use_instruction_set(name);
            bit_string bits(sent.bits.size());
            viterbi(scheme).decode({ bytes.data(), bytes.size(), symbol_format::s8 }, frames, 400,
                                   bits.data());
            CHECK(bits == decode(viterbi(scheme), sent.symbols, frames, 400));
        }
        use_instruction_set(instruction_sets().front());
    }
}
