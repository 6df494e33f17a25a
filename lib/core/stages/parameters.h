// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/packed_bits.h"

#include <gnuradio/convcode/link.h>

#include <map>
#include <string_view>

namespace gr::convcode {

struct stage_parameter {
    std::string_view key;
    /// Its default, as text. Empty if it has none.
    std::string_view usual;
    std::string_view meaning;
    /// The limits of a number.
    std::int64_t lowest = 0;
    std::int64_t highest = 0;
};

/// The text that a link gives one stage. Each call throws std::invalid_argument, with the key.
class stage_parameters
{
public:
    stage_parameters(std::vector<stage_parameter> declared,
                     const stage_description& given,
                     const link_description& link);

    bool has(std::string_view key) const { return d_given.count(key) != 0; }
    std::string text(std::string_view key) const;
    /// In decimal, or in hex behind 0x.
    std::int64_t number(std::string_view key) const;
    std::size_t size(std::string_view key) const { return static_cast<std::size_t>(number(key)); }
    bool flag(std::string_view key) const;
    int choice(std::string_view key, const std::vector<std::string_view>& names) const;
    /// From pairs of hex digits.
    byte_string bytes(std::string_view key) const;

    const link_description& link() const { return d_link; }

private:
    const stage_parameter& declared(std::string_view key) const;

    std::vector<stage_parameter> d_declared;
    std::map<std::string_view, std::string> d_given;
    const link_description& d_link;
};

/// Throws std::invalid_argument, for `what`.
byte_string parse_hex(std::string_view text, std::string_view what);
std::string to_hex(const byte_string& bytes);

/// Throws std::invalid_argument unless the condition holds.
void require(bool condition, const std::string& message);

} // namespace gr::convcode
