// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

/// Those that this processor can run, the best first and "portable" last.
std::vector<std::string> instruction_sets();
/// The one in use: the best, unless use_instruction_set() chose another.
std::string instruction_set();
/// For tests and benchmarks; acts on the whole process. Throws if it is not on the list.
void use_instruction_set(std::string_view name);
/// True when kernels are to run as plain C++, without Highway.
bool runs_portable();
/// True with AVX2, and with AVX-512.
bool runs_avx2();

} // namespace gr::convcode
