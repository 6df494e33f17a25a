// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/marker.h"

#include "core/stages/algebra/rs_code.h"
#include "core/vectorised.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string>

namespace gr::convcode {
namespace {

/// Standard deviations of noise, which passes it 3 times in a million. At the weakest level that
/// decodes, the 52 symbols of a 32-bit marker at rate 1/2 give 5.4 +- 0.4.
constexpr float least_correlation = 4.2F;
constexpr double correlation_evidence = 16;

} // namespace

bool is_shift_register(const code& code)
{
    return code.is_single_register() && code.is_feed_forward();
}

std::vector<float> expected_symbols(const code* code, const std::uint8_t* bits, std::size_t steps)
{
    std::vector<std::uint8_t> sent(bits, bits + steps);
    std::size_t unknown = 0;
    if (code != nullptr) {
        sent.resize(steps * code->outputs());
        stream_encoder(*code).encode(bits, steps, sent.data());
        unknown = code->memory() * code->outputs();
    }
    std::vector<float> signs(sent.size());
    for (std::size_t i = unknown; i < signs.size(); ++i) {
        signs[i] = static_cast<float>(2 * sent[i] - 1);
    }
    return signs;
}

std::vector<std::uint8_t>
mismatches(const std::uint8_t* bits, const bit_string& pattern, std::size_t count)
{
    std::vector<std::uint8_t> errors(count);
    vectorised([&] {
        for (const std::uint8_t bit : pattern) {
            std::transform(errors.begin(), errors.end(), bits++, errors.begin(),
                           [=](std::uint8_t sum, std::uint8_t seen) { return sum + (seen ^ bit); });
        }
    });
    return errors;
}

marker::marker(const std::vector<std::uint8_t>& word,
               bool is_differential,
               const code* code,
               std::optional<int> max_errors)
    : d_bits(8 * word.size()), d_is_differential(is_differential)
{
    const auto size = static_cast<int>(bits());
    const int tolerated = max_errors.value_or(size / 8);
    if (tolerated < 0 || tolerated > size / 4) {
        throw std::invalid_argument("a marker of " + std::to_string(size) + " bits may have 0 to " +
                                    std::to_string(size / 4) + " errors, not " +
                                    std::to_string(tolerated));
    }
    double patterns = 0;
    for (int errors = 0; errors <= tolerated; ++errors) {
        patterns += std::exp2(log2_choose(size, errors));
        d_evidence.push_back(size - 1 - std::log2(patterns)); // one bit goes to the polarity
    }

    for (int i = 0; i < size; ++i) {
        d_bits[i] = (word[i / 8] >> (7 - i % 8)) & 1U;
    }
    if (code == nullptr) {
        return;
    }
    std::vector<std::uint8_t> line_bits = d_bits;
    if (d_is_differential) {
        std::partial_sum(d_bits.begin(), d_bits.end(), line_bits.begin(), std::bit_xor<>());
    }
    d_outputs = code->outputs();
    for (std::vector<float>& symbols : d_symbols) {
        symbols = expected_symbols(code, line_bits.data(), line_bits.size());
        std::vector<std::uint32_t> places;
        bit_string sent;
        for (std::size_t i = code->memory() * d_outputs; i < symbols.size(); ++i) {
            places.push_back(i % d_outputs * row_size() + i / d_outputs);
            sent.push_back(symbols[i] > 0 ? 1 : 0);
        }
        d_correlators.emplace_back(std::move(places), sent);
        symbols.resize((symbols.size() + lanes - 1) / lanes * lanes);
        for (std::uint8_t& bit : line_bits) {
            bit ^= 1U;
        }
    }
}

marker_match marker::in_bits(const std::uint8_t* line_bits) const
{
    const auto size = static_cast<int>(bits());
    std::uint8_t errors = 0;
    marker_match found;
    if (d_is_differential) {
        for (int i = 1; i < size; ++i) {
            errors += line_bits[i - 1] ^ line_bits[i] ^ d_bits[i];
        }
    } else {
        for (int i = 0; i < size; ++i) {
            errors += line_bits[i] ^ d_bits[i];
        }
        found.inverted = 2 * errors > size;
    }
    found.errors = found.inverted ? size - errors : errors;
    if (found.errors < static_cast<int>(d_evidence.size())) {
        found.evidence = d_evidence[found.errors];
    }
    return found;
}

marker_match marker::in_symbols(const std::uint8_t* line_bits, const float* symbols) const
{
    marker_match found = in_bits(line_bits);
    if (found.is_seen()) {
        return found;
    }
    // Separate sums for each lane let the compiler use vectors.
    std::array<std::array<float, lanes>, 3> sums{};
    for (std::size_t first = 0; first < d_symbols[0].size(); first += lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const float upright = symbols[first + lane] * d_symbols[0][first + lane];
            sums[0][lane] += upright;
            sums[1][lane] += symbols[first + lane] * d_symbols[1][first + lane];
            sums[2][lane] += upright * upright;
        }
    }
    const auto total = [&](int sum) {
        return std::accumulate(sums[sum].begin(), sums[sum].end(), 0.0F);
    };
    const float upright = total(0);
    const float inverted = total(1);
    const float energy = total(2);
    if (energy > 0 && std::max(upright, inverted) > least_correlation * std::sqrt(energy)) {
        found.inverted = !d_is_differential && inverted > upright;
        found.errors = found.inverted == in_bits(line_bits).inverted
                           ? found.errors
                           : static_cast<int>(bits()) - found.errors;
        found.evidence = correlation_evidence;
    }
    return found;
}

bit_string marker::screen_bits(const std::uint8_t* line_bits, std::size_t count) const
{
    bit_string changes(d_is_differential ? count + bits() - 2 : 0);
    std::transform(line_bits, line_bits + changes.size(), line_bits + 1, changes.begin(),
                   std::bit_xor());
    bit_string shows = d_is_differential
                           ? mismatches(changes.data(), part_of(d_bits, 1, bits() - 1), count)
                           : mismatches(line_bits, d_bits, count);
    const auto few = static_cast<std::uint8_t>(d_evidence.size() - 1);
    const auto many = static_cast<std::uint8_t>(d_is_differential ? bits() : bits() - few);
    std::transform(shows.begin(), shows.end(), shows.begin(),
                   [=](std::uint8_t errors) { return errors <= few || errors >= many; });
    return shows;
}

void marker::screen_symbols(const float* symbols, bit_string& may_show) const
{
    const std::size_t count = may_show.size();
    std::vector<float> rows(d_outputs * row_size() + 1);
    for (std::size_t output = 0; output < d_outputs; ++output) {
        for (std::size_t step = 0, steps = count + bits(); step < steps; ++step) {
            rows[output * row_size() + step] = symbols[step * d_outputs + output];
        }
    }
    const std::vector<float> scales = d_correlators[0].scales(rows.data(), count);
    const std::vector<float> upright = d_correlators[0].sums(rows.data(), count);
    const std::vector<float> inverted = d_correlators[1].sums(rows.data(), count);
    vectorised([&, shows = may_show.data()] {
        constexpr float least = 0.99F * least_correlation; // the sums are rounded differently
        const float* scale = scales.data();
        const std::array sums{ upright.data(), inverted.data() };
        for (std::size_t i = 0, size = count; i < size; ++i) {
            shows[i] |= std::max(sums[0][i], sums[1][i]) * scale[i] > least ? 1 : 0;
        }
    });
}

} // namespace gr::convcode
