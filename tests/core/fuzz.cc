// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/catastrophic.h"
#include "core/link/make_decoder.h"
#include "core/link/short_form.h"
#include "core/list/list_viterbi.h"
#include "core/modem/demodulator.h"
#include "core/packets/packet_coder.h"
#include "core/soft/bcjr_stream.h"
#include "core/sync/sync_decoder.h"
#include "core/tcm/tcm_stream.h"
#include "core/viterbi/frame_stream.h"
#include "fuzzing.h"
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/sequential_decoder.h>

#include <gnuradio/convcode/encoder.h>

#include <doctest/doctest.h>

#include <cmath>

using namespace gr::convcode;
using testing::fuzzer;

namespace {

const std::vector<std::string> code_texts = { "ccsds",
                                              "7,5",
                                              "3,1",
                                              "~23,35,37",
                                              "K=4:7,5",
                                              "13,15/13",
                                              "7,5,0;0,3,2",
                                              "K=2,1:3,1,2/3;1,1,0",
                                              "table:2:0,1;0,1:0,3;1,2",
                                              "table:3:0,1;2,0;0,1:0,7;1,2;4,5" };
const std::vector<std::string> pattern_texts = { "none",    "none", "none",   "dvb-3/4",
                                                 "101,110", "1110", "110011", "drop=2,5/7" };

/// Throws if the texts are not valid, or the trellis would take too long.
scheme any_scheme(fuzzer& fuzz, bool is_stream = false)
{
    const bool is_intact = fuzz.below(2) == 0;
    const code code = code::parse(is_intact ? fuzz.pick(code_texts) : fuzz.text(code_texts));
    const auto pattern =
        puncture_pattern::parse(is_intact ? fuzz.pick(pattern_texts) : fuzz.text(pattern_texts));
    if (code.memory() > 7 || pattern.period() > 30) {
        throw std::invalid_argument("too slow to fuzz");
    }
    return { code, pattern,
             is_stream ? termination::stream : static_cast<termination>(fuzz.below(4)) };
}

bool are_bits(const std::vector<std::uint8_t>& values)
{
    return std::all_of(values.begin(), values.end(), [](int value) { return value <= 1; });
}

/// Gives `take` the values in pieces of any size. A piece is a multiple of `unit`.
template <class Take>
void in_pieces(fuzzer& fuzz, const std::vector<float>& values, std::size_t unit, Take take)
{
    for (std::size_t first = 0, size = 0; first + unit <= values.size(); first += size) {
        size = unit * fuzz.below((values.size() - first) / unit + 1);
        const std::vector<float> piece(&values[first], &values[first] + size); // so overruns show
        take(symbol_view{ piece.data(), size });
    }
}

} // namespace

TEST_CASE("fuzz: text is refused, or parses back to the same")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(3000, [&] {
        const code parsed = code::parse(fuzz.text(code_texts));
        REQUIRE(code::parse(parsed.to_string()) == parsed);
    }) > 500);
    CHECK(fuzz.accepted(3000, [&] {
        const auto parsed = puncture_pattern::parse(fuzz.text(pattern_texts));
        REQUIRE(puncture_pattern::parse(parsed.to_string()).mask() == parsed.mask());
    }) > 500);
    CHECK(fuzz.accepted(1000, [&] {
        const crc parsed = crc::parse(fuzz.text(
            { "ccsds", "width=16,poly=0x1021,init=0xffff", "width=7,poly=9,xor=1,reflected" }));
        REQUIRE(crc::parse(parsed.to_string()).to_string() == parsed.to_string());
    }) > 100);
}

TEST_CASE("fuzz: the encoder and the decoders of frames")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(400, [&] {
        const scheme scheme = any_scheme(fuzz);
        is_catastrophic(scheme);
        std::vector<std::uint8_t> bits(fuzz.below(fuzz.below(2) == 0 ? 12 : 90), 255);
        std::vector<std::uint8_t> sent(scheme.frame_symbols(bits.size()));
        encode_frame(scheme, bits.data(), bits.size(), sent.data());
        REQUIRE(are_bits(sent));

        const auto symbols = fuzz.floats(sent.size());
        const auto priors = fuzz.floats(bits.size());
        const soft_frame frame{ { symbols.data(), symbols.size() },
                                fuzz.below(2) == 0 ? priors.data() : nullptr };
        viterbi(scheme).decode(frame.symbols, 1, bits.size(), bits.data());
        REQUIRE(are_bits(bits));

        std::vector<float> llrs(bits.size());
        bcjr(scheme, static_cast<path_sum>(fuzz.below(2))).decode(frame, bits.size(), llrs.data());
        REQUIRE(std::none_of(llrs.begin(), llrs.end(), [](float llr) { return std::isnan(llr); }));

        list_viterbi list(scheme);
        for (list.start(frame, bits.size(), 8); list.next();) {
            REQUIRE(list.bits().size() == bits.size());
        }
    }) > 100);
}

TEST_CASE("fuzz: sequential and trellis-coded decoding")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(200, [&] {
        const scheme scheme = any_scheme(fuzz);
        const sequential_decoder decoder(scheme, { static_cast<sequential_algorithm>(fuzz.below(2)),
                                                   std::nullopt, 1 + fuzz.below(2000),
                                                   fuzz.below(100'000) });
        std::vector<std::uint8_t> bits(fuzz.below(60), 255);
        const auto symbols = fuzz.floats(scheme.frame_symbols(bits.size()));
        decoder.decode({ symbols.data(), symbols.size() }, bits.size(), bits.data());
        REQUIRE(are_bits(bits));
    }) > 20);
    CHECK(fuzz.accepted(60, [&] {
        tcm_stream stream(tcm_code::preset(fuzz.text({ "8psk-4", "8psk-32", "v32" })),
                          std::nullopt);
        std::vector<std::uint8_t> bits;
        in_pieces(fuzz, fuzz.floats(fuzz.below(3000)), 2, [&](symbol_view piece) {
            stream.push(static_cast<const std::complex<float>*>(piece.data), piece.size / 2, bits);
        });
        stream.finish(bits);
        REQUIRE(are_bits(bits));
    }) > 5);
}

TEST_CASE("fuzz: streams and packets")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(200, [&] {
        const viterbi_options options{ 1, static_cast<int>(fuzz.below(300)) };
        frame_stream stream(any_scheme(fuzz), fuzz.below(2) * fuzz.below(300), options);
        std::vector<std::uint8_t> bits;
        in_pieces(fuzz, fuzz.floats(fuzz.below(1000)), 1,
                  [&](symbol_view piece) { stream.push(piece, bits); });
        stream.finish(bits);
        REQUIRE(are_bits(bits));
    }) > 30);
    CHECK(fuzz.accepted(300, [&] {
        const packet_decoder decoder(any_scheme(fuzz), { fuzz.below(2) == 0, fuzz.below(2) == 0 });
        const auto values = fuzz.floats(fuzz.below(100));
        packet_check check;
        decoder.convert({ values.data(), values.size(), static_cast<symbol_format>(fuzz.below(4)) },
                        &check);
    }) > 10);
}

TEST_CASE("fuzz: synchronising and deframing")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(16, [&] {
        const bool qpsk = fuzz.below(2) == 0;
        sync_decoder decoder(any_scheme(fuzz, true), { qpsk, {} });
        sync_output output;
        in_pieces(fuzz, fuzz.floats(fuzz.below(6000)), qpsk ? 2 : 1,
                  [&](symbol_view piece) { decoder.push(piece, output); });
        decoder.finish(output);
        REQUIRE(are_bits(output.bits));
    }) > 3);
    CHECK(fuzz.accepted(24, [&] {
        frame_format format;
        format.rs.reset();
        format.frame_size = static_cast<int>(fuzz.below(40));
        format.crc = fuzz.below(2) == 0;
        format.differential = fuzz.below(2) == 0;
        deframer_options options;
        options.inner = any_scheme(fuzz, true);
        const auto frames = make_link_decoder(link_of(format, options), {});
        std::vector<received_frame> found;
        in_pieces(fuzz, fuzz.floats(fuzz.below(6000)), 1,
                  [&](symbol_view piece) { frames->push(piece, found); });
        frames->finish(found);
        REQUIRE(found.empty());
    }) > 2);
}

TEST_CASE("fuzz: the demodulator")
{
    fuzzer fuzz;
    CHECK(fuzz.accepted(16, [&] {
        link_description link;
        link.modulation =
            fuzz.pick<std::string>({ "bpsk", "qpsk", "nrz", "oqpsk", "dbpsk", "pm", "afsk" });
        link.subcarrier = link.modulation == "afsk" ? 0.75 : 0;
        link.symbol_rate = 1;
        link.rolloff = fuzz.pick<double>({ 0.1, 0.35, 1 });
        const modem::waveform waveform(link,
                                       fuzz.pick<double>({ 2, 2.01, 4, 5, 37.3, 300, 0, NAN }));
        const std::size_t unit = 1 + fuzz.below(2);
        modem::demodulator demodulator(waveform, unit == 1);
        in_pieces(fuzz, fuzz.floats(fuzz.below(20000)), unit, [&](symbol_view piece) {
            demodulator.push(static_cast<const float*>(piece.data), piece.size / unit);
        });
        demodulator.finish();
        std::vector<float> soft;
        demodulator.pop(soft);
        REQUIRE(std::all_of(soft.begin(), soft.end(),
                            [](float symbol) { return std::isfinite(symbol); }));
    }) > 5);
}
