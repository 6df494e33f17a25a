// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s LTE turbo codec behind a C interface, for test_turbo.py and bench/turbo.py.
#include <itpp/comm/turbo.h>

#include <cstdint>

namespace {

void set_up(itpp::Turbo_Codec& codec, int bits, int iterations)
{
    const itpp::ivec generators("013 015");
    codec.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(bits),
                         iterations, "LOGMAX", 0.75);
}

} // namespace

extern "C" {

void itpp_encode(int size, const std::uint8_t* bits, std::uint8_t* sent)
{
    itpp::Turbo_Codec codec;
    set_up(codec, size, 1);
    itpp::bvec input(size);
    itpp::bvec output;
    for (int i = 0; i < size; ++i) {
        input(i) = bits[i];
    }
    codec.encode(input, output);
    for (int i = 0; i < output.size(); ++i) {
        sent[i] = static_cast<std::uint8_t>(output(i).value());
    }
}

/// Takes symbols that are positive for 1.
void itpp_decode(int size, int frames, int iterations, const float* symbols, std::uint8_t* bits)
{
    itpp::Turbo_Codec codec;
    set_up(codec, size, iterations);
    itpp::vec input(frames * (3 * size + 12));
    itpp::bvec output;
    for (int i = 0; i < input.size(); ++i) {
        input(i) = -symbols[i];
    }
    codec.decode(input, output);
    for (int i = 0; i < output.size(); ++i) {
        bits[i] = static_cast<std::uint8_t>(output(i).value());
    }
}
}
