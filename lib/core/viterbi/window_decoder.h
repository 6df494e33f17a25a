// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/kernel_driver.h"
#include "core/viterbi/scalar_viterbi.h"
#include "core/viterbi/table_driver.h"
#include "core/viterbi/window.h"

#include <gnuradio/convcode/viterbi.h>

#include <optional>

namespace gr::convcode {

/// Decodes windows and frames of one scheme, each with the decoder that suits it.
class window_decoder
{
public:
    window_decoder(const convcode::scheme& scheme, viterbi_options options);

    const convcode::scheme& scheme() const { return d_scheme; }
    const window_grid& grid() const { return d_grid; }
    /// True for a frame so short that it is decoded exactly, without windows.
    bool is_tiny(std::uint64_t steps) const;

    void decode_windows(const std::vector<window>& windows) const;
    void decode_frames(symbol_view symbols,
                       std::size_t frames,
                       std::size_t frame_bits,
                       std::uint8_t* bits) const;

private:
    struct frame_batch {
        symbol_view symbols;
        std::size_t count;
        std::size_t steps; ///< of each frame, as are the next two
        std::size_t frame_symbols;
        std::size_t frame_bits;
        std::uint8_t* bits;

        frame_batch slice(std::size_t first, std::size_t frames) const;
    };

    void
    depuncture(symbol_view sent, std::uint64_t position, std::size_t steps, float* symbols) const;
    void decode_slice(const window* windows, std::size_t count) const;
    void decode_exactly(const frame_batch& frames) const;
    void decode_in_windows(const frame_batch& frames) const;
    void decode_around(const frame_batch& frames) const;

    convcode::scheme d_scheme;
    int d_threads;
    scalar_viterbi d_scalar;
    window_grid d_grid;
    std::optional<kernel_driver> d_kernel;
    std::optional<table_driver> d_table;
    /// For tail-biting: decodes the frames once they are depunctured and wrapped around.
    std::unique_ptr<const window_decoder> d_unwrapped;
};

} // namespace gr::convcode
