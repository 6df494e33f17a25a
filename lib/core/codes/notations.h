// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <string_view>

// Generators as books and other programs write them. All text here is normalised.
namespace gr::convcode {

/// Rewrites G1=171,G2=133, 0b111,0b101, left:554,744 and 1+D+D^2,1+D^2 as plain octal; other text
/// stays. Throws std::invalid_argument, as it does for hex, whose bit order is unknown.
std::string in_octal(std::string_view generators);

/// If the text is more likely binary, left-justified or (n,k,K) than octal: a sentence that says
/// so. Otherwise empty.
std::string doubt_about(std::string_view generators);

} // namespace gr::convcode
