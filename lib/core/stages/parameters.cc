// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/parameters.h"

#include "core/codes/text.h"

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {

void require(bool condition, const std::string& message)
{
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

byte_string parse_hex(std::string_view text, std::string_view what)
{
    std::string spelt = normalise(text);
    spelt.erase(std::remove(spelt.begin(), spelt.end(), ' '), spelt.end());
    std::string_view digits = spelt;
    consume(digits, "0x");
    byte_string bytes;
    for (; digits.size() >= 2; digits.remove_prefix(2)) {
        const auto byte = parse_number(digits.substr(0, 2), 16);
        if (!byte) {
            break;
        }
        bytes.push_back(static_cast<std::uint8_t>(*byte));
    }
    require(digits.empty() && !bytes.empty(),
            std::string(what) + " must be pairs of hex digits, not " + quote(text));
    return bytes;
}

std::string to_hex(const byte_string& bytes)
{
    std::string text;
    for (const std::uint8_t byte : bytes) {
        text += { "0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 0xFU] };
    }
    return text;
}

stage_parameters::stage_parameters(std::vector<stage_parameter> declared,
                                   const stage_description& given,
                                   const link_description& link)
    : d_declared(std::move(declared)), d_link(link)
{
    std::vector<std::string_view> keys;
    for (const stage_parameter& each : d_declared) {
        keys.push_back(each.key);
    }
    for (const auto& [key, value] : given.parameters) {
        const std::string_view known = keys[key.empty() ? 0 : choose(key, "parameter", keys)];
        require(d_given.emplace(known, value).second, std::string(known) + " is given twice");
    }
}

const stage_parameter& stage_parameters::declared(std::string_view key) const
{
    const auto found = std::find_if(d_declared.begin(), d_declared.end(),
                                    [=](const stage_parameter& each) { return each.key == key; });
    if (found == d_declared.end()) {
        throw std::logic_error("a stage reads the undeclared parameter " + std::string(key));
    }
    return *found;
}

std::string stage_parameters::text(std::string_view key) const
{
    const stage_parameter& known = declared(key);
    require(has(key) || !known.usual.empty(),
            "it needs " + std::string(key) + ". " + std::string(known.meaning));
    return has(key) ? d_given.at(key) : std::string(known.usual);
}

std::int64_t stage_parameters::number(std::string_view key) const
{
    const stage_parameter& known = declared(key);
    const std::string spelt = normalise(text(key));
    std::string_view digits = spelt;
    const int sign = consume(digits, "-") ? -1 : 1;
    const int base = consume(digits, "0x") ? 16 : 10;
    const auto size = parse_number(digits, base);
    const bool is_number = size && *size < std::uint64_t{ 1 } << 62;
    const std::int64_t value = is_number ? sign * static_cast<std::int64_t>(*size) : 0;
    require(is_number && value >= known.lowest && value <= known.highest,
            std::string(key) + " must be a number from " + std::to_string(known.lowest) + " to " +
                std::to_string(known.highest) + ", not " + quote(spelt));
    return value;
}

bool stage_parameters::flag(std::string_view key) const
{
    return choice(key, { "true", "false", "yes", "no", "on", "off" }) % 2 == 0;
}

int stage_parameters::choice(std::string_view key, const std::vector<std::string_view>& names) const
{
    return choose(text(key), "value of " + std::string(key), names);
}

byte_string stage_parameters::bytes(std::string_view key) const
{
    return parse_hex(text(key), key);
}

} // namespace gr::convcode
