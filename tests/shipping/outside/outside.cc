// SPDX-License-Identifier: GPL-3.0-or-later
// A user's program, which knows only the installed headers and library.
#include <gnuradio/convcode/viterbi_decoder.h>

#include <cstdio>
#include <exception>
#include <vector>

using namespace gr::convcode;

int main()
try {
    const scheme link(code::parse("7,5"), {}, termination::terminated);
    const std::vector<float> symbols = { 1, 1, -1, -1, -1, 1, -1, -1, 1, -1, 1, 1, -1, -1 };
    for (const int bit : viterbi(link).decode({ symbols.data(), symbols.size() })) {
        std::printf("%d", bit);
    }
    std::printf(" %s\n", viterbi_decoder::make(link)->name().c_str());
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
