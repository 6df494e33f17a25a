// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"
#include "core/dsp/pulse.h"
#include "core/instruction_set.h"
#include "core/modem/demodulator.h"

#include <doctest/doctest.h>

#include <cstring>
#include <numeric>
#include <random>

namespace gr::convcode::modem {
namespace {

waveform waveform_of(std::string_view name, double ratio, double rolloff = 0.35, double shift = 0)
{
    link_description link;
    link.modulation = name;
    link.rolloff = rolloff;
    link.subcarrier = name == "pm-subcarrier" || name == "afsk" ? link.symbol_rate : 0;
    link.modulation_index = shift;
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
        const waveform waveform =
            waveform_of(name, name.substr(0, 2) == "pm" || name == "afsk" ? 4.5 : 2.5);
        const bool real = waveform.modulation().is_fm();
        const auto samples = modulate(
            waveform, random_bits((name == "bpsk" ? 20000 : 3000) * waveform.bits_per_symbol()));
        CHECK(demodulate(waveform, real, samples, 37) ==
              demodulate(waveform, real, samples, 1 << 20));
    }
}

/// IQ of two bursts in noise, from a radio that is retuned and clips.
std::vector<float> rough_bursts(const waveform& waveform, double carrier)
{
    const auto modulator = waveform.modulation().make_modulator(waveform, false);
    const auto bits = random_bits(6000 * waveform.bits_per_symbol());
    modulator->push(bits.data(), static_cast<index>(bits.size()));
    std::vector<std::complex<float>> samples(modulator->available());
    modulator->pop(reinterpret_cast<float*>(samples.data()), modulator->available());

    std::mt19937 random(3);
    std::normal_distribution<float> noise(0, 0.1F);
    std::vector<float> values;
    double phase = 0;
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const std::size_t part = 10 * i / samples.size();
        phase += (carrier + (part / 3 % 2 == 0 ? 0 : 0.1)) / waveform.samples_per_symbol();
        const std::complex<float> sample = part == 7 ? 0 : samples[i] * turn(phase);
        for (const float value : { sample.real(), sample.imag() }) {
            values.push_back(std::clamp(value + noise(random), -0.6F, 0.6F));
        }
    }
    return values;
}

TEST_CASE("modem: the symbols do not depend on how a rough signal is cut")
{
    const auto check = [](const waveform& waveform, bool real, const std::vector<float>& samples) {
        CHECK(demodulate(waveform, real, samples, 301) ==
              demodulate(waveform, real, samples, 1 << 20));
    };
    for (const std::string_view name : { "bpsk", "qpsk", "oqpsk", "nrz", "afsk" }) {
        const waveform waveform = waveform_of(name, 6);
        check(waveform, false, rough_bursts(waveform, 0.05));
    }
    const waveform wide = waveform_of("nrz", 12, 0.35, 3);
    std::vector<float> audio = rough_bursts(wide, 3);
    for (std::size_t i = 0; i < audio.size() / 2; ++i) {
        audio[i] = audio[2 * i];
    }
    audio.resize(audio.size() / 2);
    check(wide, true, audio);

    const waveform speaker = waveform_of("nrz", 5);
    const auto bits = random_bits(3000);
    audio = modulate(speaker, bits);
    std::partial_sum(audio.begin(), audio.end(), audio.begin(),
                     [](float sum, float value) { return 0.97F * sum + value; });
    check(speaker, true, audio);
    CHECK(contains_bits(demodulate(speaker, true, audio, 1000), bits));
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
            if ((name.substr(0, 2) == "pm" || name == "afsk") && ratio < 4) {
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
