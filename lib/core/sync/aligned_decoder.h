// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/aligned_stream.h"
#include "core/viterbi/window_decoder.h"

namespace gr::convcode {

/// Decodes an aligned stream window by window, and can take windows back.
class aligned_decoder
{
public:
    aligned_decoder(const scheme& scheme, viterbi_options options, const aligned_stream& stream);

    /// Windows to decode together for full speed.
    std::uint64_t batch() const { return d_batch; }
    /// The steps whose bits one window gives.
    std::uint64_t window_steps() const { return d_window_steps; }
    /// The most steps that wait for their window to fill.
    std::uint64_t delay_steps() const;
    std::uint64_t decoded_windows() const { return d_windows; }
    /// Windows that need no more than the first `symbols` aligned symbols.
    std::uint64_t windows_within(std::int64_t symbols) const;
    /// The first aligned symbol that decoding from `step` on would read.
    std::int64_t first_symbol_for(std::uint64_t step) const;

    /// Decodes up to window `end`.
    void decode(std::uint64_t end);
    /// Decodes all that is left of a stream of `steps` steps.
    void decode_rest(std::uint64_t steps);
    /// Drops the bits of this window and all later ones.
    void take_back(std::uint64_t window);
    void forget_before(std::uint64_t step);

    std::uint64_t first_step() const { return d_first_step; }
    const std::uint8_t* bits_at(std::uint64_t step) const { return d_bits.data() + index_of(step); }

private:
    std::size_t index_of(std::uint64_t step) const;
    void decode_batch(std::uint64_t count, std::uint64_t stream_steps);

    window_decoder d_decoder;
    const aligned_stream& d_stream;
    std::uint64_t d_batch;
    std::uint64_t d_window_steps;
    std::uint64_t d_windows = 0;
    std::uint64_t d_first_step = 0;
    std::uint64_t d_end_step = 0;
    std::vector<std::uint8_t> d_bits; ///< only grows, so that it is not cleared again and again
    std::vector<std::vector<float>> d_copies;
};

} // namespace gr::convcode
