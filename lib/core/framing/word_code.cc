// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/word_code.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

/// Bit k of a byte in the dual basis, from the MSB, is the trace of its product with α^(117 k).
std::array<std::uint8_t, 256> dual_basis_table(int field)
{
    std::array<std::uint8_t, 255> powers{ 1 };
    for (std::size_t i = 1; i < powers.size(); ++i) {
        powers[i] = (powers[i - 1] << 1) ^ (powers[i - 1] >= 0x80 ? field : 0);
    }
    std::array<std::uint8_t, 256> table{};
    for (int exponent = 0; exponent < 255; ++exponent) {
        for (int k = 0; k < 8; ++k) {
            int trace = 0;
            for (int conjugate = 0; conjugate < 8; ++conjugate) {
                trace ^= powers[((exponent + 117 * k) << conjugate) % 255];
            }
            table[powers[exponent]] |= trace << (7 - k);
        }
    }
    return table;
}

} // namespace

double log2_choose(int n, int k)
{
    double bits = 0;
    for (int i = 0; i < k; ++i) {
        bits += std::log2(static_cast<double>(n - i) / (i + 1));
    }
    return bits;
}

word_code::word_code(const reed_solomon& rs, int data_size, rs_engine_factory make_engine)
    : d_engine(make_engine(rs)), d_size(data_size + rs.parity), d_parity(rs.parity)
{
    const auto dual = dual_basis_table(rs.field);
    for (int byte = 0; byte < 256; ++byte) {
        d_to_link[byte] = rs.dual_basis ? dual[byte] : byte;
        d_from_link[d_to_link[byte]] = byte;
    }
}

word_code::full_word word_code::lengthen(const byte_string& word) const
{
    full_word full{};
    std::transform(word.begin(), word.end(), full.end() - d_size,
                   [this](std::uint8_t byte) { return d_from_link[byte]; });
    return full;
}

byte_string word_code::shorten(const full_word& word) const
{
    byte_string sent(d_size);
    std::transform(word.end() - d_size, word.end(), sent.begin(),
                   [this](std::uint8_t byte) { return d_to_link[byte]; });
    return sent;
}

void word_code::encode(byte_string& word) const
{
    full_word full = lengthen(word);
    d_engine->encode(full.data());
    word = shorten(full);
}

std::optional<byte_string> word_code::decode(const byte_string& word,
                                             const std::vector<int>& erasures) const
{
    full_word full = lengthen(word);
    const int padding = static_cast<int>(full.size()) - d_size;
    std::vector<int> places = erasures;
    for (int& place : places) {
        place += padding;
    }
    if (!d_engine->decode(full.data(), std::move(places)) ||
        std::count(full.begin(), full.begin() + padding, 0) != padding) {
        return std::nullopt;
    }
    return shorten(full);
}

bool word_code::is_transparent() const
{
    const byte_string ones(d_size, 0xFF);
    byte_string encoded = ones;
    encode(encoded);
    return encoded == ones;
}

double word_code::evidence(const byte_string& received,
                           const byte_string& decoded,
                           const std::vector<int>& erasures) const
{
    int errors = 0;
    int runs = 0;
    bool in_run = false;
    for (int i = 0; i < d_size; ++i) {
        const bool is_error = received[i] != decoded[i] &&
                              std::find(erasures.begin(), erasures.end(), i) == erasures.end();
        errors += is_error ? 1 : 0;
        runs += is_error && !in_run ? 1 : 0;
        in_run = is_error;
    }
    const double places = log2_choose(d_size, runs) + log2_choose(errors - 1, runs - 1);
    return 8.0 * (d_parity - static_cast<int>(erasures.size()) - errors) - places;
}

} // namespace gr::convcode
