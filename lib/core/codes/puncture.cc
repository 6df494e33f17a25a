// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/presets.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/puncture.h>

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// A mask can be as long as its text. This bounds only what a short "drop=" text may allocate.
constexpr std::uint64_t max_drop_period = 1U << 24;

std::vector<std::uint8_t> parse_dropped(std::string_view text)
{
    const auto parts = split(text, "/");
    const auto period = parts.size() == 2 ? parse_number(parts[1], 10) : std::nullopt;
    if (!period || *period < 1 || *period > max_drop_period) {
        throw std::invalid_argument(
            "write removed positions like drop=2,5/6, with a period of 1 to " +
            std::to_string(max_drop_period) + " code bits");
    }
    std::vector<std::uint8_t> mask(*period, 1);
    if (parts[0].empty()) {
        return mask;
    }
    for (const auto item : split_list(parts[0])) {
        const auto position = parse_number(item, 10);
        if (!position || *position >= *period) {
            throw std::invalid_argument("punctured position " + quote(item) + " is not in 0 to " +
                                        std::to_string(*period - 1));
        }
        mask[*position] = 0;
    }
    return mask;
}

/// Reads the matrix by columns, the order in which the encoder sends.
std::vector<std::uint8_t> serialise(const std::vector<std::string_view>& rows,
                                    std::string_view text)
{
    std::vector<std::uint8_t> mask;
    for (const auto row : rows) {
        if (row.empty() || row.find_first_not_of("01") != std::string_view::npos) {
            throw std::invalid_argument("unknown puncture pattern " + quote(text) +
                                        "; give a matrix (101,110), a mask (110110) or one of " +
                                        list_presets(puncture_presets()));
        }
        if (row.size() != rows.front().size()) {
            throw std::invalid_argument("the rows of puncture matrix " + quote(text) +
                                        " differ in length");
        }
    }
    for (std::size_t column = 0; column < rows.front().size(); ++column) {
        for (const auto row : rows) {
            mask.push_back(row[column] == '1' ? 1 : 0);
        }
    }
    return mask;
}

/// Standards puncture differently to the same rate.
void refuse_bare_rate(std::string_view text)
{
    if (text == "1/2") {
        throw std::invalid_argument("1/2 is a rate, not a pattern; a code of rate 1/2 needs none");
    }
    std::string choices;
    for (const preset& known : puncture_presets()) {
        std::vector<std::string_view> names = known.aliases;
        names.insert(names.begin(), known.name);
        for (const std::string_view name : names) {
            if (text.find('/') != std::string_view::npos && split(name, "-").back() == text) {
                choices += (choices.empty() ? "" : ", ") + std::string(name) + " (" +
                           std::string(known.text) + ")";
            }
        }
    }
    if (!choices.empty()) {
        throw std::invalid_argument(std::string(text) + " is a rate, not a pattern; choose from " +
                                    choices);
    }
}

/// From this many sent symbols on, it is quicker to walk a pattern a period at a time.
constexpr std::size_t long_pattern = 32;

/// Calls visit(index, offset) for each sent symbol among `count` positions from `position` on.
template <class Visit>
std::size_t for_each_sent(const puncture_pattern& pattern,
                          const std::vector<std::uint32_t>& sent_positions,
                          std::uint64_t position,
                          std::size_t count,
                          Visit visit)
{
    const std::size_t period = pattern.period();
    const std::size_t phase = position % period;
    const std::size_t first = pattern.sent_before(phase);
    const std::size_t total = pattern.sent_before(phase + count) - first;
    const std::size_t stride = sent_positions.size();
    if (stride >= long_pattern) {
        const std::uint32_t* const offsets = sent_positions.data(); // bytes could alias the vector
        std::size_t index = 0;
        // The first period begins before `position`; unsigned sums wrap back into range.
        for (std::size_t place = first, start = 0 - phase; index < total;
             place = 0, start += period) {
#pragma GCC unroll 4
            for (const std::size_t end = std::min(total, index + stride - place); index < end;
                 ++index) {
                visit(index, start + offsets[place++]);
            }
        }
        return total;
    }
    // One place of the pattern at a time, in slices that stay in the cache: no branch on the mask.
    const std::size_t slice = stride * std::max<std::size_t>(1, 2048 / stride);
    for (std::size_t start = 0; start < total; start += slice) {
        const std::size_t end = std::min(total, start + slice);
        for (std::size_t place = start; place < std::min(end, start + stride); ++place) {
            std::size_t offset = pattern.position_of(first + place) - phase;
            for (std::size_t index = place; index < end; index += stride, offset += period) {
                visit(index, offset);
            }
        }
    }
    return total;
}

} // namespace

puncture_pattern::puncture_pattern(std::vector<std::uint8_t> mask, int rows)
    : d_mask(std::move(mask)), d_rows(rows)
{
    for (std::size_t position = 0; position < d_mask.size(); ++position) {
        d_sent_before.push_back(d_sent_positions.size());
        if (d_mask[position] != 0) {
            d_sent_positions.push_back(position);
        }
    }
    if (d_sent_positions.empty()) {
        throw std::invalid_argument(
            "the puncture pattern sends nothing: 1 marks a bit that is sent");
    }
}

puncture_pattern puncture_pattern::parse(std::string_view text)
{
    const std::string normal = normalise(text);
    std::string_view rest = normal;
    if (rest.empty() || rest == "none") {
        return {};
    }
    if (consume(rest, "drop=")) {
        return { parse_dropped(rest), 0 };
    }
    if (const preset* known = find_preset(puncture_presets(), rest)) {
        rest = known->text;
    }
    refuse_bare_rate(rest);
    std::string compact;
    std::copy_if(rest.begin(), rest.end(), std::back_inserter(compact), [](char c) {
        return std::string_view(" \t[]()").find(c) == std::string_view::npos;
    });
    const auto rows = split(compact, ",;\n");
    // A single column would remove whole outputs, so 1,1,0,1 is taken for the mask that it looks
    // like.
    const bool is_matrix = rows.size() > 1 && rows.front().size() > 1;
    return { serialise(rows, text), is_matrix ? static_cast<int>(rows.size()) : 0 };
}

std::string puncture_pattern::to_string() const
{
    const std::size_t rows = std::max(d_rows, 1);
    std::string text;
    for (std::size_t row = 0; row < rows; ++row) {
        text += row == 0 ? "" : ",";
        for (std::size_t position = row; position < period(); position += rows) {
            text += d_mask[position] != 0 ? '1' : '0';
        }
    }
    return text;
}

std::size_t puncture_pattern::puncture(const std::uint8_t* code_bits,
                                       std::size_t count,
                                       std::uint64_t position,
                                       std::uint8_t* sent) const
{
    if (sends_all()) {
        std::copy_n(code_bits, count, sent);
        return count;
    }
    return for_each_sent(
        *this, d_sent_positions, position, count,
        [=](std::size_t index, std::size_t offset) { sent[index] = code_bits[offset]; });
}

std::size_t puncture_pattern::depuncture(const float* sent,
                                         std::size_t count,
                                         std::uint64_t position,
                                         float* symbols) const
{
    if (sends_all()) {
        std::copy_n(sent, count, symbols);
        return count;
    }
    std::fill_n(symbols, count, 0.0F);
    return for_each_sent(
        *this, d_sent_positions, position, count,
        [=](std::size_t index, std::size_t offset) { symbols[offset] = sent[index]; });
}

} // namespace gr::convcode
