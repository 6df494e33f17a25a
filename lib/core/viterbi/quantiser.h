// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/kernel.h"

namespace gr::convcode {

/// Turns a window's symbols into the kernel's depunctured bytes.
class quantiser
{
public:
    explicit quantiser(const scheme& scheme);

    /// Writes a byte for each code bit of the window's steps, and may touch row_padding more.
    void convert(const kernel& kernel, const window& window, std::int8_t* symbols) const;

private:
    std::size_t d_outputs;
    float d_level;                 ///< the geometric mean to which symbols are scaled
    depuncture_table d_depuncture; ///< empty when everything is sent
};

} // namespace gr::convcode
