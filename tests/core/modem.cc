// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"
#include "core/dsp/pulse.h"
#include "core/instruction_set.h"
#include "core/modem/demodulator.h"

#include <doctest/doctest.h>

#include <cstring>
#include <random>

namespace gr::convcode::modem {
namespace {

waveform waveform_of(std::string_view name, double ratio, double rolloff = 0.35)
{
    link_description link;
    link.modulation = name;
    link.rolloff = rolloff;
    link.subcarrier = name == "pm-subcarrier" ? link.symbol_rate : 0;
    return { link, ratio * link.symbol_rate };
}

std::vector<std::uint8_t> random_bits(index count)
{
    std::mt19937 random(1);
    std::vector<std::uint8_t> bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1; });
    return bits;
}

std::vector<float> modulate(const waveform& waveform, const std::vector<std::uint8_t>& bits)
{
    const bool audio = waveform.modulation().is_fm();
    const auto modulator = waveform.modulation().make_modulator(waveform, audio);
    modulator->push(bits.data(), static_cast<index>(bits.size()));
    modulator->finish();
    std::vector<float> samples(modulator->available() * (audio ? 1 : 2));
    modulator->pop(samples.data(), modulator->available());
    return samples;
}

std::vector<float>
demodulate(const waveform& waveform, bool real, const std::vector<float>& samples, index piece)
{
    demodulator demodulator(waveform, real);
    std::vector<float> soft;
    const index width = real ? 1 : 2;
    const index count = static_cast<index>(samples.size()) / width;
    for (index first = 0; first < count; first += piece) {
        demodulator.push(&samples[first * width], std::min(piece, count - first));
        demodulator.pop(soft);
    }
    demodulator.finish();
    demodulator.pop(soft);
    return soft;
}

bool contains_bits(const std::vector<float>& soft, const std::vector<std::uint8_t>& bits)
{
    const auto found = [&](bool inverted) {
        const auto matches = [=](float value, std::uint8_t bit) {
            return (value > 0) == ((bit != 0) != inverted);
        };
        return std::search(soft.begin(), soft.end(), bits.begin(), bits.end(), matches) !=
               soft.end();
    };
    return found(false) || found(true);
}

TEST_CASE("modem: the FFT equals the sums that define it, on every instruction set")
{
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        for (const index size : { 64, 128, 192, 256, 512, 768 }) {
            split_array in(size);
            split_array out(size);
            for (index i = 0; i < size; ++i) {
                in.data().re[i] = std::sin(static_cast<float>(i * i));
                in.data().im[i] = std::cos(static_cast<float>(i * i * i));
            }
            fft(size).forward(in.data(), out.data());
            for (index bin = 0; bin < size; bin += 7) {
                std::complex<float> error(-out.data().re[bin], -out.data().im[bin]);
                for (index i = 0; i < size; ++i) {
                    error += std::complex(in.data().re[i], in.data().im[i]) *
                             turn(-static_cast<double>(bin * i) / static_cast<double>(size));
                }
                CHECK(std::abs(error) < 1e-3);
            }
        }
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE("modem: every bit comes back, on every instruction set")
{
    const waveform waveform = waveform_of("bpsk", 4.3);
    const auto bits = random_bits(1500);
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        CHECK(contains_bits(demodulate(waveform, false, modulate(waveform, bits), 1000), bits));
    }
    use_instruction_set(instruction_sets().front());
}

TEST_CASE("modem: the symbols do not depend on how the samples are cut")
{
    for (const std::string_view name : modulation::names()) {
        const waveform waveform = waveform_of(name, name.substr(0, 2) == "pm" ? 4.5 : 2.5);
        const bool real = waveform.modulation().is_fm();
        const auto samples = modulate(
            waveform, random_bits((name == "bpsk" ? 20000 : 3000) * waveform.bits_per_symbol()));
        CHECK(demodulate(waveform, real, samples, 37) ==
              demodulate(waveform, real, samples, 1 << 20));
    }
}

TEST_CASE("modem: random bytes give finite symbols at about the symbol rate")
{
    std::mt19937 random(2);
    std::vector<float> samples(12000);
    for (float& sample : samples) {
        const auto bits = static_cast<std::uint32_t>(random());
        std::memcpy(&sample, &bits, sizeof sample);
    }
    for (const std::string_view name : modulation::names()) {
        for (const auto& [ratio, real] :
             { std::pair(2.0, false), { 3.2, true }, { 33.0, false } }) {
            if (name.substr(0, 2) == "pm" && ratio < 4) {
                continue;
            }
            const waveform waveform = waveform_of(name, ratio, 1);
            const auto soft = demodulate(waveform, real, samples, 5000);
            const double expected = static_cast<double>(samples.size()) / (real ? 1 : 2) / ratio *
                                    waveform.bits_per_symbol();
            CHECK(static_cast<double>(soft.size()) == doctest::Approx(expected).epsilon(0.04));
            CHECK(std::all_of(soft.begin(), soft.end(),
                              [](float value) { return std::isfinite(value); }));
        }
    }
}

} // namespace
} // namespace gr::convcode::modem
