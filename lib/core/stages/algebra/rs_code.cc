// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/rs_code.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

/// Bit k of a byte in the dual basis, from the MSB, is the trace of its product with α^(117 k).
std::uint8_t in_dual_basis(const galois_field& field, std::uint8_t element)
{
    std::uint8_t byte = 0;
    for (int k = 0; k < 8; ++k) {
        std::uint8_t conjugate = field.multiply(element, field.power(117 * k));
        std::uint8_t trace = 0;
        for (int term = 0; term < 8; ++term) {
            trace ^= conjugate;
            conjugate = field.multiply(conjugate, conjugate);
        }
        byte |= trace << (7 - k);
    }
    return byte;
}

} // namespace

double log2_choose(int n, int k)
{
    double ways = 1;
    for (int i = 0; i < k; ++i) {
        ways *= static_cast<double>(n - i) / (i + 1);
    }
    return std::log2(ways);
}

rs_code::rs_code(const reed_solomon& rs, int data_size)
    : d_rs(rs),
      d_size(data_size + rs.parity),
      d_field(rs.field),
      d_to_parity(data_size, rs.parity),
      d_to_syndromes(d_size, rs.parity),
      d_to_values(rs.parity + 1, d_size)
{
    for (int element = 0; element < 256; ++element) {
        d_to_link[element] = rs.dual_basis ? in_dual_basis(d_field, element) : element;
        d_from_link[d_to_link[element]] = element;
    }
    for (int place = 0; place < d_size; ++place) {
        const std::uint8_t own = place_power(place, 1);
        const std::uint8_t inverse = place_power(place, -1);
        std::uint8_t rising = place_power(place, rs.first_root);
        std::uint8_t falling = 1;
        d_to_values.set(0, place, falling);
        for (int i = 0; i < rs.parity; ++i) {
            d_to_syndromes.set(place, i, rising);
            rising = d_field.multiply(own, rising);
            falling = d_field.multiply(inverse, falling);
            d_to_values.set(i + 1, place, falling);
        }
    }
    fill_parity_matrix();
}

std::uint8_t rs_code::place_power(int place, int exponent) const
{
    return d_field.power(d_rs.primitive * (d_size - 1 - place) * exponent);
}

/// The parity of a lone 1 at the power x^m is x^m modulo the generator.
void rs_code::fill_parity_matrix()
{
    elements generator{ 1 };
    for (int i = 0; i < parity(); ++i) {
        const std::uint8_t root = d_field.power(d_rs.primitive * (d_rs.first_root + i));
        for (int k = i + 1; k >= 0; --k) {
            generator[k] = d_field.multiply(generator[k], root) ^ (k > 0 ? generator[k - 1] : 0);
        }
    }
    elements remainder = generator;
    for (int place = d_size - parity() - 1; place >= 0; --place) {
        const std::uint8_t leading = remainder[parity() - 1];
        for (int k = parity() - 1; k >= 0; --k) {
            d_to_parity.set(place, parity() - 1 - k, remainder[k]);
            remainder[k] = d_field.multiply(generator[k], leading) ^ (k > 0 ? remainder[k - 1] : 0);
        }
    }
}

rs_code::elements rs_code::to_field(const byte_string& word) const
{
    elements converted{};
    std::transform(word.begin(), word.end(), converted.begin(),
                   [this](std::uint8_t byte) { return d_from_link[byte]; });
    return converted;
}

void rs_code::encode(byte_string& word) const
{
    elements checks{};
    d_field.multiply(to_field(word).data(), d_size - parity(), d_to_parity, checks.data());
    std::transform(checks.begin(), checks.begin() + parity(), word.end() - parity(),
                   [this](std::uint8_t element) { return d_to_link[element]; });
}

std::optional<byte_string> rs_code::decode(const byte_string& word,
                                           const std::vector<int>& erasures) const
{
    const auto erased = static_cast<int>(erasures.size());
    if (erased > parity()) {
        return std::nullopt;
    }
    elements syndromes{};
    d_field.multiply(to_field(word).data(), d_size, d_to_syndromes, syndromes.data());
    if (syndromes == elements{}) {
        return word;
    }
    const locator errors = berlekamp_massey(syndromes, erasures);
    if (2 * errors.degree - erased > parity()) {
        return std::nullopt;
    }
    return correct(word, syndromes, errors);
}

rs_code::locator rs_code::berlekamp_massey(const elements& syndromes,
                                           const std::vector<int>& erasures) const
{
    locator now{ { 1 }, 0 };
    for (const int place : erasures) {
        const std::uint8_t factor = place_power(place, 1);
        for (int k = ++now.degree; k > 0; --k) {
            now.polynomial[k] ^= d_field.multiply(factor, now.polynomial[k - 1]);
        }
    }
    const int erased = now.degree;
    // The locator before its degree last grew, its discrepancy then, and how long ago that was.
    locator earlier = now;
    std::uint8_t earlier_discrepancy = 1;
    for (int step = erased, age = 1; step < parity(); ++step, ++age) {
        std::uint8_t discrepancy = 0;
        for (int k = 0; k <= std::min(now.degree, step); ++k) {
            discrepancy ^= d_field.multiply(now.polynomial[k], syndromes[step - k]);
        }
        if (discrepancy == 0) {
            continue;
        }
        const locator before = now;
        const std::uint8_t factor = d_field.divide(discrepancy, earlier_discrepancy);
        for (int k = 0; k <= earlier.degree; ++k) {
            now.polynomial[k + age] ^= d_field.multiply(factor, earlier.polynomial[k]);
        }
        if (2 * now.degree <= step + erased) {
            now.degree = step + 1 + erased - now.degree;
            earlier = before;
            earlier_discrepancy = discrepancy;
            age = 0;
        }
    }
    return now;
}

std::optional<byte_string>
rs_code::correct(byte_string word, const elements& syndromes, const locator& errors) const
{
    const auto values_of = [&](const elements& polynomial, int terms) {
        elements values{};
        d_field.multiply(polynomial.data(), terms, d_to_values, values.data());
        return values;
    };
    const elements located = values_of(errors.polynomial, errors.degree + 1);
    if (std::count(located.begin(), located.begin() + d_size, 0) != errors.degree) {
        return std::nullopt;
    }

    elements evaluator{};
    elements derivative{};
    for (int degree = 0; degree < errors.degree; ++degree) {
        for (int k = 0; k <= degree; ++k) {
            evaluator[degree] ^= d_field.multiply(errors.polynomial[k], syndromes[degree - k]);
        }
        derivative[degree] = degree % 2 == 0 ? errors.polynomial[degree + 1] : 0;
    }
    const elements numerators = values_of(evaluator, errors.degree);
    const elements denominators = values_of(derivative, errors.degree);
    for (int place = 0; place < d_size; ++place) {
        if (located[place] == 0) {
            const std::uint8_t quotient = d_field.divide(numerators[place], denominators[place]);
            word[place] ^=
                d_to_link[d_field.multiply(quotient, place_power(place, 1 - d_rs.first_root))];
        }
    }
    return word;
}

bool rs_code::is_transparent() const
{
    const byte_string ones(d_size, 0xFF);
    byte_string encoded = ones;
    encode(encoded);
    return encoded == ones;
}

double rs_code::evidence(const byte_string& received,
                         const byte_string& decoded,
                         const std::vector<int>& erasures) const
{
    int errors = 0;
    int runs = 0;
    auto previous = received.end();
    for (auto byte = received.begin();; ++byte) {
        byte =
            std::mismatch(byte, received.end(), decoded.begin() + (byte - received.begin())).first;
        if (byte == received.end()) {
            break;
        }
        if (std::count(erasures.begin(), erasures.end(), byte - received.begin()) == 0) {
            ++errors;
            runs += byte - previous == 1 ? 0 : 1;
            previous = byte;
        }
    }
    const double places = log2_choose(d_size, runs) + log2_choose(errors - 1, runs - 1);
    return 8.0 * (parity() - static_cast<int>(erasures.size()) - errors) - places;
}

} // namespace gr::convcode
