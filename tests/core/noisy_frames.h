// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/encoder.h>

#include <random>
#include <string_view>
#include <vector>

namespace gr::convcode::testing {

inline scheme make_scheme(std::string_view text, std::string_view pattern, termination ending)
{
    return { code::parse(text), puncture_pattern::parse(pattern), ending };
}

/// Random frames, sent as BPSK through Gaussian noise.
struct noisy_frames {
    noisy_frames(const scheme& scheme, std::size_t frames, std::size_t frame_bits, float sigma)
        : bits(frames * frame_bits)
    {
        std::mt19937 random(frames + frame_bits);
        std::normal_distribution<float> noise;
        for (auto& bit : bits) {
            bit = random() & 1U;
        }
        std::vector<std::uint8_t> sent(scheme.frame_symbols(frame_bits));
        for (std::size_t frame = 0; frame < frames; ++frame) {
            encode_frame(scheme, bits.data() + frame * frame_bits, frame_bits, sent.data());
            for (const std::uint8_t bit : sent) {
                symbols.push_back((bit != 0 ? 1.0F : -1.0F) + sigma * noise(random));
            }
        }
    }

    std::vector<std::uint8_t> bits;
    std::vector<float> symbols;
};

} // namespace gr::convcode::testing
