// SPDX-License-Identifier: GPL-3.0-or-later
// A user's program, which knows only the installed headers and library.
#include <gnuradio/convcode/bcjr.h>
#include <gnuradio/convcode/crc_list_decoder.h>
#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/sequential_decoder.h>
#include <gnuradio/convcode/tcm.h>
#include <gnuradio/convcode/turbo.h>
#include <gnuradio/convcode/viterbi_decoder.h>

#include <cstdio>
#include <exception>
#include <vector>

using namespace gr::convcode;

namespace {

/// Whether each of the other decoders gives the bits back.
bool others_agree()
{
    std::vector<std::uint8_t> bits(40, 1);
    const crc check = crc::parse("lte-8");
    check.seal(bits.data(), bits.size());
    const scheme link(code::parse("dvb"), {}, termination::terminated);
    std::vector<std::uint8_t> sent(link.frame_symbols(bits.size()));
    encode_frame(link, bits.data(), bits.size(), sent.data());
    const symbol_view symbols{ sent.data(), sent.size(), symbol_format::hard };

    std::vector<float> ratios(bits.size());
    bcjr(link).decode({ symbols }, bits.size(), ratios.data());
    std::vector<std::vector<std::uint8_t>> found(3, std::vector<std::uint8_t>(bits.size()));
    std::int32_t rank = 0;
    crc_list_decoder(link, check, 4).decode(symbols, 1, bits.size(), found[0].data(), &rank);
    sequential_decoder(link, {}).decode(symbols, bits.size(), found[1].data());

    const turbo_code turbo = turbo_code::preset("lte", bits.size());
    sent.resize(turbo.frame_symbols());
    turbo.encode(bits.data(), sent.data());
    turbo_decoder(turbo).decode({ sent.data(), sent.size(), symbol_format::hard }, found[2].data());

    const tcm_code v34 = tcm_code::preset("v34-16");
    const auto points = encode_tcm(v34, bits.data(), 1, bits.size());
    found.push_back(decode_tcm(v34, points.data(), 1, points.size()));
    return ratios[0] > 0 && found == std::vector(4, bits);
}

} // namespace

int main()
try {
    const scheme link(code::parse("7,5"), {}, termination::terminated);
    const std::vector<float> symbols = { 1, 1, -1, -1, -1, 1, -1, -1, 1, -1, 1, 1, -1, -1 };
    for (const int bit : viterbi(link).decode({ symbols.data(), symbols.size() })) {
        std::printf("%d", bit);
    }
    std::printf(" %s\n", viterbi_decoder::make(link)->name().c_str());
    return others_agree() ? 0 : 1;
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
