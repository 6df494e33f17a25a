// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/permutation.h"

#include "core/codes/text.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// A receiver holds this many symbols for it: 64 MB.
constexpr std::uint64_t longest_span = 1 << 24;
/// Its places are kept as a table.
constexpr std::int64_t longest_linear = 1 << 16;

[[noreturn]] void refuse(std::string_view text, const std::string& cause)
{
    throw std::invalid_argument("the interleaver " + quote(text) + " " + cause);
}

} // namespace

permutation::permutation(std::size_t rows,
                         std::size_t columns,
                         std::size_t stride,
                         std::vector<std::int64_t> table)
    : d_rows(static_cast<std::int64_t>(rows)),
      d_columns(static_cast<std::int64_t>(columns)),
      d_stride(static_cast<std::int64_t>(stride)),
      d_table(std::move(table))
{
}

permutation permutation::block(std::size_t rows, std::size_t columns)
{
    return { rows, columns, rows };
}

permutation permutation::convolutional(std::size_t branches, std::size_t step)
{
    return { 1, branches, 1 + step * branches };
}

permutation permutation::parse(std::string_view text)
{
    const std::string words = normalise(text);
    const std::size_t gap = std::min(words.find_first_of(" :"), words.size());
    const int kind = choose(words.substr(0, gap), "interleaver",
                            { "block", "convolutional", "table", "linear" });
    std::vector<std::int64_t> numbers;
    for (const std::string_view digits : split(std::string_view(words).substr(gap), " :,x")) {
        if (const auto number = parse_number(digits, 10); number && *number <= longest_span) {
            numbers.push_back(static_cast<std::int64_t>(*number));
        } else if (!digits.empty()) {
            refuse(text, "has " + quote(digits) + ", which is not a number up to 2^24");
        }
    }
    if (kind == 2) {
        std::vector<std::int64_t> sorted = numbers;
        std::sort(sorted.begin(), sorted.end());
        if (sorted.empty() || sorted.back() + 1 != static_cast<std::int64_t>(sorted.size()) ||
            std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end()) {
            refuse(text, "must list each place once, counting from 0");
        }
        return { 1, sorted.size(), 1, std::move(numbers) };
    }
    if (numbers.size() != 2 || numbers[0] == 0 || numbers[1] == 0) {
        refuse(text, "needs two sizes, as in 'block 80x65' or 'convolutional 36x2048'");
    }
    if (kind == 3) {
        if (std::gcd(numbers[0], numbers[1]) != 1 || numbers[0] > longest_linear) {
            refuse(text,
                   "needs a size up to 65536, and a step that has no factor in common with it");
        }
        std::vector<std::int64_t> places(numbers[0]);
        for (std::int64_t item = 0; item < numbers[0]; ++item) {
            places[item] = item * numbers[1] % numbers[0];
        }
        return { 1, static_cast<std::size_t>(numbers[0]), 1, std::move(places) };
    }
    if (static_cast<double>(numbers[0] * numbers[1]) *
            static_cast<double>(kind == 1 ? numbers[0] : 1) >
        longest_span) {
        refuse(text, "spans more than 2^24 bits");
    }
    return kind == 0 ? block(numbers[0], numbers[1]) : convolutional(numbers[0], numbers[1]);
}

permutation permutation::widened(std::size_t width) const
{
    permutation wide = *this;
    wide.d_width *= static_cast<std::int64_t>(width);
    if (width > 1 && wide.span(1) > longest_span) {
        throw std::invalid_argument("the interleaver spans more than the limit of 2^24 bits");
    }
    return wide;
}

std::vector<std::uint32_t> permutation::places(std::size_t count) const
{
    std::vector<std::uint32_t> found(count);
    const std::size_t first_period = std::min(count, period());
    std::size_t item = 0;
    for (std::int64_t row = 0; item < first_period; ++row) {
        for (std::int64_t column = 0; column < d_columns && item < first_period; ++column) {
            const std::int64_t place =
                d_table.empty() ? column * d_stride + row : d_table[row * d_columns + column];
            for (std::int64_t part = 0; part < d_width && item < first_period; ++part) {
                found[item++] = place * d_width + part;
            }
        }
    }
    for (; item < count; ++item) {
        found[item] = found[item - first_period] + first_period;
    }
    return found;
}

std::int64_t permutation::delay() const { return (d_columns - 1) * (d_stride - d_rows) * d_width; }

std::size_t permutation::span(std::size_t items) const
{
    return (items + period() - 1) / period() * period() + delay();
}

stream_interleaver::stream_interleaver(permutation pattern, std::uint8_t mask)
    : d_pattern(std::move(pattern)), d_ring(d_pattern.span(1))
{
    std::minstd_rand random;
    std::generate(d_ring.begin(), d_ring.end(), [&] { return (random() >> 16) & mask; });
}

void stream_interleaver::push(const std::uint8_t* items, std::size_t count, byte_string& sent)
{
    const auto period = static_cast<std::int64_t>(d_pattern.period());
    for (std::size_t i = 0; i < count; ++i) {
        d_ring[d_pattern.place_of(d_pushed) % d_ring.size()] = items[i];
        if (++d_pushed % period == 0) {
            for (std::int64_t place = d_pushed - period; place < d_pushed; ++place) {
                sent.push_back(d_ring[place % d_ring.size()]);
            }
        }
    }
}

std::size_t stream_interleaver::flush_items() const { return d_pattern.span(d_pushed) - d_pushed; }

} // namespace gr::convcode
