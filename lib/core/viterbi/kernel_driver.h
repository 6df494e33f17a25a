// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/quantiser.h"

namespace gr::convcode {

/// Takes windows through the kernel: chooses the layout, owns the scratch memory (a set for
/// each thread), and turns the register's path into bits.
class kernel_driver
{
public:
    explicit kernel_driver(const scheme& scheme);

    /// Neighbours of one shape are decoded side by side.
    void decode(const window* windows, std::size_t count) const;

    // The stages of decode(), apart so that the benchmark can time them.

    /// Quantises and depunctures one window, or up to kernel.lanes of one shape, into scratch
    /// memory 0 or 1.
    window_batch convert(const kernel& kernel, const window* windows, int count, int slot) const;
    const butterflies& trellis() const { return d_trellis; }

private:
    void deliver(const window_batch& batch, const window* windows) const;

    butterflies d_trellis;
    std::uint32_t d_feedback;
    quantiser d_quantiser;
};

} // namespace gr::convcode
