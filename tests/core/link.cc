// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"
#include "core/stages/algebra/rs_code.h"

#include <gnuradio/convcode/receiver.h>
#include <gnuradio/convcode/transmitter.h>

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <numeric>
#include <random>
#include <thread>

namespace gr::convcode {
namespace {

byte_string random_bytes(std::mt19937& random, std::size_t size)
{
    byte_string bytes(size);
    std::generate(bytes.begin(), bytes.end(), [&] { return random() & 0xFFU; });
    return bytes;
}

void add_noise(std::mt19937& random, float deviation, std::vector<float>& values)
{
    std::normal_distribution<float> noise(0, deviation);
    for (float& value : values) {
        value += noise(random);
    }
}

void send_burst(transmitter& sender,
                std::size_t width,
                const std::vector<byte_string>& frames,
                std::vector<float>& values)
{
    for (const byte_string& frame : frames) {
        sender.push(frame.data());
    }
    sender.end_burst();
    const std::size_t count = sender.available();
    values.resize(values.size() + width * count);
    sender.pop(&values[values.size() - width * count], count);
}

std::vector<received_frame>
receive(receiver& chain, const std::vector<float>& values, std::size_t piece)
{
    for (std::size_t first = 0; first < values.size(); first += piece) {
        // A copy, so that the sanitizer sees any read of a piece that has gone.
        const std::vector<float> copy(&values[first],
                                      values.data() + std::min(first + piece, values.size()));
        chain.push(copy.data(), copy.size());
    }
    chain.finish();
    return chain.take_frames();
}

std::vector<byte_string> data_of(const std::vector<received_frame>& frames)
{
    std::vector<byte_string> data(frames.size());
    std::transform(frames.begin(), frames.end(), data.begin(),
                   [](const received_frame& frame) { return frame.data; });
    return data;
}

TEST_CASE("stages: Reed-Solomon corrects up to its bound, on every instruction set")
{
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::mt19937 random(2);
        for (const reed_solomon& rs :
             { reed_solomon{}, { false, 16, 0x11D, 0, 1 }, { false, 77, 0x11D, 5, 7 } }) {
            const rs_code code(rs, 100);
            byte_string word = random_bytes(random, code.size());
            code.encode(word);
            for (int erased = 0; erased <= rs.parity; erased += 5) {
                std::vector<int> places(code.size());
                std::iota(places.begin(), places.end(), 0);
                std::shuffle(places.begin(), places.end(), random);
                byte_string received = word;
                for (int i = 0; i < erased + (rs.parity - erased) / 2; ++i) {
                    received[places[i]] ^= 1 + random() % 255;
                }
                CHECK(code.decode(received, { places.begin(), places.begin() + erased }) == word);
                received[places.back()] ^= 1;
                CHECK(code.decode(received, { places.begin(), places.begin() + erased }) != word);
            }
        }
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE("link: bursts, slips and long noise give the same frames in pieces of any size")
{
    std::mt19937 random(3);
    for (const char* pattern : { "none", "dvb-3/4" }) {
        link_description link;
        link.inner =
            scheme(code::parse("dvb"), puncture_pattern::parse(pattern), termination::stream);
        transmitter sender(link, signal_kind::symbols, 0);
        std::vector<byte_string> frames(12);
        std::generate(frames.begin(), frames.end(), [&] { return random_bytes(random, 223); });
        std::vector<float> symbols;
        send_burst(sender, 1, { frames.begin(), frames.begin() + 9 }, symbols);
        symbols.erase(symbols.begin() + static_cast<std::ptrdiff_t>(symbols.size() / 2));
        symbols.resize(symbols.size() + 60'001);
        send_burst(sender, 1, { frames.begin() + 9, frames.end() }, symbols);
        add_noise(random, 0.45F, symbols);

        receiver_options options;
        options.input = signal_kind::symbols;
        receiver chain(link, options);
        const std::vector<received_frame> whole = receive(chain, symbols, symbols.size());
        CHECK(data_of(whole) == frames);
        const std::vector<received_frame> cut = receive(chain, symbols, 777);
        CHECK(std::equal(
            whole.begin(), whole.end(), cut.begin(), cut.end(), [](const auto& a, const auto& b) {
                return a.data == b.data && a.position == b.position && a.ebn0_db == b.ebn0_db;
            }));
    }
}

TEST_CASE("link: samples become frames, with threads or without")
{
    std::mt19937 random(4);
    link_description link;
    link.modulation = "qpsk";
    link.inner.reset();
    std::vector<byte_string> frames(30);
    std::generate(frames.begin(), frames.end(), [&] { return random_bytes(random, 223); });
    transmitter sender(link, signal_kind::iq, 24000);
    std::vector<float> samples;
    send_burst(sender, 2, frames, samples);
    add_noise(random, 0.3F, samples);
    for (const bool threaded : { false, true }) {
        receiver_options options;
        options.sample_rate = 24000;
        options.threaded = threaded;
        receiver chain(link, options);
        chain.push(samples.data(), 50'000);
        chain.restart();
        chain.take_frames();
        CHECK(data_of(receive(chain, samples, 9000)) == frames);
        CHECK(chain.status().demodulator.carrier_found);
    }
}

TEST_CASE("link: other threads may watch and retune a live receiver")
{
    std::mt19937 random(5);
    const link_description link;
    std::vector<byte_string> frames(6);
    std::generate(frames.begin(), frames.end(), [&] { return random_bytes(random, 223); });
    transmitter sender(link, signal_kind::iq, 28800);
    std::vector<float> samples;
    send_burst(sender, 2, frames, samples);
    add_noise(random, 0.2F, samples);
    receiver_options options;
    options.sample_rate = 28800;
    options.live = options.keep_symbols = options.resumes = true;
    options.max_delay = 0.05;
    receiver chain(link, options);

    std::atomic<bool> is_over{ false };
    std::vector<received_frame> taken;
    std::thread watcher([&] {
        for (bool is_last = false; !is_last;) {
            is_last = is_over;
            chain.status();
            chain.take_symbols();
            chain.take_constellation();
            chain.set_frequency_offset(0);
            for (received_frame& frame : chain.take_frames()) {
                taken.push_back(std::move(frame));
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    });
    for (int stream = 0; stream < 2; ++stream) {
        for (std::size_t first = 0; first < samples.size(); first += 4000) {
            chain.push(&samples[first], std::min<std::size_t>(4000, samples.size() - first));
            if (first % 40'000 == 0) { // a pause, in which a look is made
                std::this_thread::sleep_for(std::chrono::milliseconds(50));
            }
            if (first == 100'000 && stream == 1) {
                chain.flush();
            }
        }
        chain.finish();
    }
    is_over = true;
    watcher.join();
    CHECK(taken.size() == 2 * frames.size());
    CHECK(chain.status().deframer.verified == taken.size());
}

} // namespace
} // namespace gr::convcode
