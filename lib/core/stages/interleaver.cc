// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/interleaver.h"

#include "core/codes/text.h"

#include <algorithm>
#include <random>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// A receiver holds this many symbols for it: 64 MB.
constexpr std::uint64_t longest_span = 1 << 24;

[[noreturn]] void refuse(std::string_view text, const std::string& cause)
{
    throw std::invalid_argument("the interleaver " + quote(text) + " " + cause);
}

} // namespace

interleaver::interleaver(std::size_t rows,
                         std::size_t columns,
                         std::size_t stride,
                         std::vector<std::int64_t> table)
    : d_rows(static_cast<std::int64_t>(rows)),
      d_columns(static_cast<std::int64_t>(columns)),
      d_stride(static_cast<std::int64_t>(stride)),
      d_table(std::move(table))
{
}

interleaver interleaver::block(std::size_t rows, std::size_t columns)
{
    return { rows, columns, rows };
}

interleaver interleaver::convolutional(std::size_t branches, std::size_t step)
{
    return { 1, branches, 1 + step * branches };
}

interleaver interleaver::parse(std::string_view text)
{
    const std::string words = normalise(text);
    const std::size_t gap = std::min(words.find_first_of(" :"), words.size());
    const int kind =
        choose(words.substr(0, gap), "interleaver", { "block", "convolutional", "table" });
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
    if (static_cast<double>(numbers[0] * numbers[1]) *
            static_cast<double>(kind == 0 ? 1 : numbers[0]) >
        longest_span) {
        refuse(text, "spans more than 2^24 bits");
    }
    return kind == 0 ? block(numbers[0], numbers[1]) : convolutional(numbers[0], numbers[1]);
}

std::int64_t interleaver::delay() const { return (d_columns - 1) * (d_stride - d_rows); }

std::size_t interleaver::span(std::size_t items) const
{
    return (items + period() - 1) / period() * period() + delay();
}

byte_spreader::byte_spreader(const interleaver& pattern, std::size_t size)
    : d_span(pattern.span(size))
{
    for (std::size_t byte = 0; byte < size; ++byte) {
        d_places.push_back(pattern.place_of(static_cast<std::int64_t>(byte)));
    }
}

byte_string byte_spreader::forward(byte_string bytes) const
{
    byte_string spread(d_span);
    for (std::size_t byte = 0; byte < d_places.size(); ++byte) {
        spread[d_places[byte]] = bytes[byte];
    }
    return spread;
}

byte_string byte_spreader::inverse(byte_string bytes) const
{
    byte_string gathered(d_places.size());
    std::transform(d_places.begin(), d_places.end(), gathered.begin(),
                   [&](std::uint32_t place) { return bytes[place]; });
    return gathered;
}

stream_interleaver::stream_interleaver(interleaver pattern, std::uint8_t mask)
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
