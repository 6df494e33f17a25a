// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr std::string_view white_space = " \t\r\n";

std::string_view trim(std::string_view text, std::string_view characters)
{
    const auto first = text.find_first_not_of(characters);
    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(characters) - first + 1);
}

std::string without_joiners(std::string_view name)
{
    std::string bare;
    std::copy_if(name.begin(), name.end(), std::back_inserter(bare),
                 [](char c) { return c != '-' && c != '_' && c != ' '; });
    return bare;
}

} // namespace

std::string normalise(std::string_view text)
{
    consume(text, "\xEF\xBB\xBF");
    std::string lower(trim(text, " \t\r\n\"'"));
    for (char& c : lower) {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return lower;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators)
{
    std::vector<std::string_view> pieces;
    for (;;) {
        const auto end = text.find_first_of(separators);
        pieces.push_back(trim(text.substr(0, end), white_space));
        if (end == std::string_view::npos) {
            return pieces;
        }
        text.remove_prefix(end + 1);
    }
}

std::vector<std::string_view> split_list(std::string_view text)
{
    std::vector<std::string_view> items;
    for (const auto piece : split(trim(text, " \t\r\n[]()"), ",")) {
        for (const auto word : split(piece, white_space)) {
            if (!word.empty() || piece.empty()) {
                items.push_back(word);
            }
        }
    }
    return items;
}

bool consume(std::string_view& text, std::string_view prefix)
{
    if (text.substr(0, prefix.size()) != prefix) {
        return false;
    }
    text.remove_prefix(prefix.size());
    return true;
}

std::optional<std::uint64_t> parse_number(std::string_view digits, int base)
{
    std::uint64_t value = 0;
    const char* end = digits.data() + digits.size();
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it is given the end
    const auto result = std::from_chars(digits.data(), end, value, base);
    if (result.ec != std::errc() || result.ptr != end) {
        return std::nullopt;
    }
    return value;
}

int choose(std::string_view text, std::string_view what, const std::vector<std::string_view>& names)
{
    const std::string wanted = normalise(text);
    std::string choices;
    int index = 0;
    for (const auto name : names) {
        if (same_name(name, wanted)) {
            return index;
        }
        choices += (index++ == 0 ? "" : ", ") + std::string(name);
    }
    throw std::invalid_argument("unknown " + std::string(what) + " " + quote(text) +
                                "; choose from " + choices);
}

bool same_name(std::string_view a, std::string_view b)
{
    return without_joiners(a) == without_joiners(b);
}

std::string quote(std::string_view text)
{
    constexpr std::size_t longest = 60;
    std::string shown(text.substr(0, longest));
    std::replace_if(shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return "'" + shown + (text.size() > longest ? "...'" : "'");
}

std::string to_octal(std::uint64_t value)
{
    std::array<char, 22> digits{};
    return { digits.data(),
             std::to_chars(digits.data(), digits.data() + digits.size(), value, 8).ptr };
}

} // namespace gr::convcode
