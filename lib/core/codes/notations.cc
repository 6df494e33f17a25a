// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/notations.h"

#include "core/codes/bits.h"
#include "core/codes/presets.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/code.h>

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::string_view decimal_digits = "0123456789";

/// A generator, with a tap in the top bit of `width`.
struct taps {
    std::uint64_t value;
    int width;
};

std::string joined(const std::vector<std::string>& words)
{
    std::string text;
    for (const std::string& word : words) {
        text += (text.empty() ? "" : ",") + word;
    }
    return text;
}

/// Reads each item, aligns them at their first taps, and drops what none has at the end.
template <class Read>
std::vector<std::string> left_aligned(const std::vector<std::string_view>& items, Read read)
{
    std::vector<std::uint64_t> values;
    std::uint64_t all = 0;
    for (std::string_view item : items) {
        consume(item, "~");
        const taps own = read(item);
        values.push_back(own.value << (64 - own.width));
        all |= values.back();
    }
    std::vector<std::string> words;
    for (std::size_t i = 0; i < items.size(); ++i) {
        words.push_back((items[i].substr(0, 1) == "~" ? "~" : "") +
                        to_octal(all == 0 ? 0 : values[i] >> trailing_zeros(all)));
    }
    return words;
}

taps read_left_justified(std::string_view digits)
{
    const auto value = parse_number(digits, 8);
    if (!value || digits.size() > 21) {
        throw std::invalid_argument("left-justified generator " + quote(digits) + " is not octal");
    }
    return { *value, 3 * static_cast<int>(digits.size()) };
}

taps read_polynomial(std::string_view polynomial)
{
    std::uint64_t value = 0;
    for (std::string_view term : split(polynomial, "+")) {
        std::optional<std::uint64_t> power;
        if (term == "1") {
            power = 0;
        } else if (consume(term, "d") || consume(term, "x")) {
            power = consume(term, "^") || !term.empty() ? parse_number(term, 10) : 1;
        }
        if (!power || *power >= max_constraint_length) {
            throw std::invalid_argument(quote(polynomial) +
                                        " is not a polynomial such as 1+D+D^2, up to D^" +
                                        std::to_string(max_constraint_length - 1));
        }
        value ^= std::uint64_t{ 1 } << (max_constraint_length - 1 - *power);
    }
    return { value, max_constraint_length };
}

std::string from_polynomials(std::string_view text)
{
    std::string bare;
    std::copy_if(text.begin(), text.end(), std::back_inserter(bare),
                 [](char c) { return std::string_view("[](){}").find(c) == npos; });
    std::vector<std::string> words = left_aligned(split(bare, ",/"), read_polynomial);
    if (bare.find('/') == npos) {
        return joined(words);
    }
    if (bare.find_first_of(",/", bare.find('/') + 1) != npos) {
        throw std::invalid_argument("the feedback comes last, as in 1+D+D^2,1+D^2/1+D+D^2");
    }
    const std::string feedback = words.back();
    words.pop_back();
    return joined(words) + "/" + feedback;
}

[[noreturn]] void refuse_hex(std::string_view text)
{
    std::vector<std::string> forward;
    std::vector<std::int64_t> values;
    int length = 0;
    for (std::string_view item : split_list(text)) {
        const bool is_inverted = consume(item, "-") || consume(item, "~");
        consume(item, "0x");
        const auto value = parse_number(item, 16);
        if (!value || bit_length(*value) >= max_constraint_length) {
            throw std::invalid_argument("generators are octal, such as 171,133, not " +
                                        quote(text));
        }
        forward.push_back((is_inverted ? "~" : "") + to_octal(*value));
        values.push_back(static_cast<std::int64_t>(*value) * (is_inverted ? -1 : 1));
        length = std::max(length, bit_length(*value));
    }
    throw std::invalid_argument(
        "hex generators are written in either bit order, so give them in octal: " +
        code::from_gr_fec(length, values).to_string() +
        " if their lowest bit taps the newest input, as in libfec and gr-fec, or " +
        joined(forward) + " if their highest does");
}

std::string without_labels(std::string_view text)
{
    std::string bare;
    while (!text.empty()) {
        const auto sign = text.front() == 'g' ? text.find_first_not_of("0123456789_ ", 1) : npos;
        if (sign != npos && text[sign] == '=') {
            text.remove_prefix(std::min(text.find_first_not_of(' ', sign + 1), text.size()));
        } else {
            bare += text.front();
            text.remove_prefix(1);
        }
    }
    return bare;
}

std::string from_binary(std::string text)
{
    for (auto first = text.find("0b"); first != npos; first = text.find("0b", first + 1)) {
        const auto end = std::min(text.find_first_not_of(decimal_digits, first + 2), text.size());
        const auto value =
            parse_number(std::string_view(text).substr(first + 2, end - first - 2), 2);
        if (!value) {
            throw std::invalid_argument(quote(text.substr(first, end - first)) + " is not binary");
        }
        text.replace(first, end - first, to_octal(*value));
    }
    return text;
}

std::string doubt_about_shape(const std::vector<std::string_view>& items, bool has_brackets)
{
    if (items.size() != 3) {
        return {};
    }
    const std::uint64_t outputs = parse_number(items[0], 10).value_or(0);
    const std::uint64_t inputs = parse_number(items[1], 10).value_or(0);
    const std::uint64_t length = parse_number(items[2], 10).value_or(0);
    if (outputs > 6 || inputs == 0 || inputs >= outputs || (inputs > 1 && !has_brackets) ||
        length < 2 || length > max_constraint_length) {
        return {};
    }
    std::string doubt = "(n,k,K) gives only the size of a code, so give its generators";
    for (const preset& known : code_presets()) {
        const code listed = code::parse(known.name);
        if (inputs == 1 && listed.outputs() == static_cast<int>(outputs) &&
            listed.memory() + 1 == static_cast<int>(length)) {
            return doubt + ", such as " + std::string(known.text) + " (" + std::string(known.name) +
                   ")";
        }
    }
    return doubt;
}

} // namespace

std::string in_octal(std::string_view generators)
{
    const std::string bare = without_labels(generators);
    std::string_view text = bare;
    if (consume(text, "left:")) {
        return joined(left_aligned(split_list(text), read_left_justified));
    }
    if (text.find("0x") != npos) {
        refuse_hex(text);
    }
    if (text.find('+') != npos && text.find_first_of("dx") != npos) {
        return from_polynomials(text);
    }
    return from_binary(bare);
}

std::string doubt_about(std::string_view generators)
{
    const std::string bare = without_labels(generators);
    if (bare.find_first_not_of("0123456789~, [](){}") != npos) {
        return {};
    }
    const std::vector<std::string_view> items = split_list(bare);
    const auto all = [&](auto holds) { return std::all_of(items.begin(), items.end(), holds); };
    if (items.size() < 2 || !all([](auto item) { return !item.empty(); })) {
        return {};
    }
    if (all([](auto item) {
            return item.size() >= 2 && item.size() <= 32 && item.find_first_not_of("~01") == npos;
        }) &&
        items.front().size() >= 3) {
        std::vector<std::string> words;
        words.reserve(items.size());
        for (std::string_view item : items) {
            const std::string prefix = consume(item, "~") ? "~0b" : "0b";
            words.push_back(prefix + std::string(item));
        }
        return "if they are binary, write " + joined(words) + ", which is " +
               from_binary(joined(words));
    }
    if (all([](auto item) {
            return item.size() < 12 && item.find_first_of("89") == npos && item.back() % 2 == 0;
        })) {
        const std::vector<std::string> words(items.begin(), items.end());
        return "if they are left-justified, as in the tables of textbooks, write left:" +
               joined(words) + ", which is " + joined(left_aligned(items, read_left_justified));
    }
    return doubt_about_shape(items, bare.front() == '(');
}

} // namespace gr::convcode
