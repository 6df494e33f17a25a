// SPDX-License-Identifier: GPL-3.0-or-later
// Places in a stream that 32 bits cannot hold, which is all that `long` or `size_t` may have.
#include "core/framing/deframer.h"
#include "core/link/receive_chain.h"
#include "core/link/short_form.h"
#include "core/viterbi/window.h"

#include <gnuradio/convcode/transmitter.h>
#include <gnuradio/convcode/viterbi.h>

#include <doctest/doctest.h>

#include <random>

namespace gr::convcode {
namespace {

constexpr std::int64_t two_to_32 = std::int64_t{ 1 } << 32;

std::vector<byte_string> some_frames(const link_description& link, std::size_t count)
{
    std::mt19937 random(1);
    std::vector<byte_string> frames(count, byte_string(link.frames.data_size()));
    for (byte_string& frame : frames) {
        std::generate(frame.begin(), frame.end(), [&] { return random() & 0xFFU; });
    }
    return frames;
}

std::vector<float> burst_of(const link_description& link,
                            const std::vector<byte_string>& frames,
                            signal_kind kind,
                            double sample_rate = 0)
{
    transmitter sender(link, kind, sample_rate);
    for (const byte_string& frame : frames) {
        sender.push(frame.data());
    }
    sender.end_burst();
    std::vector<float> values(sender.available() * (kind == signal_kind::iq ? 2 : 1));
    sender.pop(values.data(), sender.available());
    return values;
}

/// One for each way to find frames that a short burst can show.
std::vector<link_description> links_to_move()
{
    std::vector<link_description> links(5);
    links[1].inner =
        scheme(code::parse("dvb"), puncture_pattern::parse("dvb-3/4"), termination::stream);
    const stage_description check{ "crc", { { "", "crc32" } } };
    const stage_description small_code{ "code", { { "", "7,5" } } };
    links[2].stages = { { "length" }, check, small_code, { "marker" } };
    links[3].stages = { check, { "hdlc" }, small_code, { "interleaver", { { "", "block 2x2" } } } };
    links[4].stages = { check, { "marker" }, { "nrz-s" }, { "bi-phase" } };
    return links;
}

TEST_CASE("far: the deframer finds the same frames across 2^31 and 2^32 symbols, and beyond")
{
    for (const link_description& link : links_to_move()) {
        const std::vector<byte_string> frames = some_frames(link, 4);
        const std::vector<float> symbols = burst_of(link, frames, signal_kind::symbols);
        const auto found_from = [&](std::int64_t start) {
            deframer finder(plan_of(link), phase_ambiguities(false), {});
            finder.restart_at(start);
            std::vector<received_frame> found;
            for (std::size_t first = 0; first < symbols.size(); first += 3000) {
                finder.push(
                    { &symbols[first], std::min<std::size_t>(3000, symbols.size() - first) },
                    found);
            }
            finder.finish(found);
            return found;
        };
        const std::vector<received_frame> unmoved = found_from(0);
        REQUIRE(unmoved.size() == frames.size());
        const auto middle = static_cast<std::int64_t>(symbols.size() / 4 * 2);
        for (const std::int64_t start :
             { two_to_32 / 2 - middle, two_to_32 - middle, 1000 * two_to_32 }) {
            const std::vector<received_frame> moved = found_from(start);
            REQUIRE(moved.size() == frames.size());
            for (std::size_t i = 0; i < frames.size(); ++i) {
                CHECK(moved[i].data == frames[i]);
                CHECK(moved[i].position == unmoved[i].position + start);
            }
        }
    }
}

TEST_CASE("far: a receiver that goes on after 2^32 symbols gives their places and times")
{
    const link_description link;
    receiver_options options;
    options.sample_rate = 3 * link.symbol_rate;
    const std::vector<float> samples =
        burst_of(link, some_frames(link, 1), signal_kind::iq, options.sample_rate);
    std::vector<received_frame> found;
    receive_chain chain(link, options, false, [&](const receive_chain::result& result) {
        found.insert(found.end(), result.frames.begin(), result.frames.end());
    });
    const double later = 3.0 * two_to_32 / link.symbol_rate;
    for (const double seconds : { 0.0, later }) {
        chain.restart(seconds);
        chain.push(samples.data(), samples.size());
        chain.finish();
    }
    REQUIRE(found.size() == 2);
    CHECK(found[1].position == found[0].position + 3 * two_to_32);
    CHECK(std::abs(found[1].seconds - found[0].seconds - later) < 1e-6);
}

TEST_CASE("far: a transmitter knows the sample at which a late frame starts")
{
    const link_description link;
    const transmitter sender(link, signal_kind::iq, 5 * link.symbol_rate);
    constexpr std::uint64_t frame = 10'000'000;
    constexpr std::uint64_t frame_samples = 5 * 2 * 8 * (4 + 255);
    CHECK(sender.start_of(frame) - sender.start_of(0) == frame * frame_samples);
}

TEST_CASE("far: the Viterbi decoder's windows and the puncture pattern keep their places")
{
    const scheme punctured(code::parse("dvb"), puncture_pattern::parse("dvb-3/4"),
                           termination::stream);
    CHECK(punctured.symbols_in(3 * two_to_32 + 1) == 4 * two_to_32 + 2);
    CHECK(punctured.steps_in(4 * two_to_32 + 2) == 3 * two_to_32 + 1);
    const window_grid grid(punctured, default_max_delay);
    const window_place second = grid.place(1, window_grid::endless);
    const window_place late = grid.place(two_to_32, window_grid::endless);
    CHECK(late.shape == second.shape);
    CHECK(late.first_payload_step() == two_to_32 * second.first_payload_step());
}

// It takes a minute or two at a processor's own speed, so it runs only with --no-skip.
TEST_CASE("far: a burst after 2^32 samples of silence" * doctest::skip())
{
    const link_description link;
    receiver_options options;
    options.sample_rate = 256 * link.symbol_rate;
    const std::vector<byte_string> frames = some_frames(link, 2);
    const std::vector<float> burst = burst_of(link, frames, signal_kind::iq, options.sample_rate);
    receiver chain(link, options);
    chain.set_frequency_offset(100); // so that it does not search the band
    const std::vector<float> silence(1 << 17);
    const std::int64_t pieces = two_to_32 / (1 << 16);
    for (std::int64_t piece = 0; piece < pieces; ++piece) {
        chain.push(silence.data(), silence.size());
    }
    chain.push(burst.data(), burst.size());
    chain.finish();
    const std::vector<received_frame> found = chain.take_frames();
    REQUIRE(found.size() == frames.size());
    CHECK(found[1].data == frames[1]);
    const auto start =
        two_to_32 + transmitter(link, signal_kind::iq, options.sample_rate).start_of(1);
    CHECK(std::abs(found[1].seconds - static_cast<double>(start) / options.sample_rate) < 0.01);
}

} // namespace
} // namespace gr::convcode
