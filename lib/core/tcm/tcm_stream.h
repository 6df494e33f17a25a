// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/tcm/tcm_decoder.h"

namespace gr::convcode {

/// Decodes an endless stream piece by piece. The bits equal those of tcm_decoder::decode.
class tcm_stream
{
public:
    tcm_stream(const tcm_code& code, std::optional<float> gain);

    /// Appends to `bits` all that can be decided now.
    void
    push(const std::complex<float>* symbols, std::size_t count, std::vector<std::uint8_t>& bits);
    /// Appends the rest and starts afresh.
    void finish(std::vector<std::uint8_t>& bits);

private:
    std::size_t width() const { return d_decoder.code().step_symbols(); }
    std::uint64_t steps() const { return d_first_held + d_held.size() / width(); }
    void get_in_step();
    void decode_up_to(std::uint64_t end_window, std::vector<std::uint8_t>& bits);

    tcm_decoder d_decoder;
    std::vector<std::complex<float>> d_held;
    std::uint64_t d_first_held = 0; ///< in steps
    std::uint64_t d_next_window = 0;
    std::uint32_t d_previous_word = 0;
    bool d_is_in_step = false;
};

} // namespace gr::convcode
