// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

#include <string_view>

namespace gr::convcode {

/// The names that scrambler_sequence() takes.
std::vector<std::string_view> scrambler_names();

/// An additive scrambler, or pseudo-randomiser: it XORs a fixed sequence onto each block.
class additive_scrambler final : public stage
{
public:
    /// For blocks of `size` bytes, of which the first `skipped` stay as they are.
    /// A `sequence` that is too short repeats.
    additive_scrambler(const byte_string& sequence, std::size_t size, std::size_t skipped);

    byte_string forward(byte_string bytes) const override;
    byte_string inverse(byte_string bytes) const override { return forward(std::move(bytes)); }

private:
    byte_string d_mask;
};

} // namespace gr::convcode
