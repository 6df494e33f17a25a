// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Reading text as people type it, and writing it into messages.
namespace gr::convcode {

/// Lower case, without a byte-order mark, quotes or surrounding white space.
std::string normalise(std::string_view text);
/// The trimmed pieces between any of `separators`, empty ones included.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
/// The items of a list parted by commas or spaces, perhaps in brackets. A missing item is empty.
std::vector<std::string_view> split_list(std::string_view text);
/// Removes `prefix` if `text` starts with it.
bool consume(std::string_view& text, std::string_view prefix);
std::optional<std::uint64_t> parse_number(std::string_view digits, int base);
/// Which of `names` the text is, ignoring case and hyphens. Throws, listing them, if none.
int choose(std::string_view text,
           std::string_view what,
           const std::vector<std::string_view>& names);
/// The `name` of each row of a table.
template <class Table>
std::vector<std::string_view> names_in(const Table& table)
{
    std::vector<std::string_view> names;
    names.reserve(std::size(table));
    for (const auto& row : table) {
        names.emplace_back(row.name);
    }
    return names;
}
/// True if two normalised names differ at most in hyphens, underscores and spaces.
bool same_name(std::string_view a, std::string_view b);

/// In quotes, on one line, and cut short if long.
std::string quote(std::string_view text);
std::string to_octal(std::uint64_t value);

} // namespace gr::convcode
