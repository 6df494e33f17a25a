// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

/// A name for the text of a code or of a puncture pattern.
struct preset {
    std::string_view name;
    std::string_view text;
    std::string_view used_by;
    std::vector<std::string_view> aliases = {};
};

const std::vector<preset>& code_presets();
const std::vector<preset>& puncture_presets();

/// The preset with this (normalised) name or alias, or null.
const preset* find_preset(const std::vector<preset>& presets, std::string_view name);
/// The names, for a message.
std::string list_presets(const std::vector<preset>& presets);

} // namespace gr::convcode
