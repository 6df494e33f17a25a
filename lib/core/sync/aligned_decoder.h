// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/aligned_stream.h"
#include "core/viterbi/window_decoder.h"

namespace gr::convcode {

/// Decodes an aligned stream, window by window, onto the end of a history of bits.
///
/// The history ends where a window does. Its owner may take whole windows back.
class aligned_decoder
{
public:
    aligned_decoder(const scheme& scheme,
                    viterbi_options options,
                    const aligned_stream& stream,
                    history<std::uint8_t>& bits);

    /// Windows to decode together for full speed.
    std::uint64_t batch() const { return d_batch; }
    /// The steps whose bits one window gives.
    std::uint64_t window_steps() const { return d_window_steps; }
    /// The most steps that wait for their window to fill.
    std::uint64_t delay_steps() const;
    std::uint64_t decoded_windows() const;
    /// Windows that need no more than the first `symbols` aligned symbols.
    std::uint64_t windows_within(std::int64_t symbols) const;
    /// The first aligned symbol that decoding from `step` on would read.
    std::int64_t first_symbol_for(std::uint64_t step) const;

    /// Decodes up to window `end`.
    void decode(std::uint64_t end);
    /// Decodes all that is left of a stream of `steps` steps.
    void decode_rest(std::uint64_t steps);

private:
    void decode_batch(std::uint64_t count, std::uint64_t stream_steps);

    window_decoder d_decoder;
    const aligned_stream& d_stream;
    history<std::uint8_t>& d_bits;
    std::uint64_t d_batch;
    std::uint64_t d_window_steps;
    std::int64_t d_step_bits;
    std::vector<std::vector<float>> d_copies;
};

} // namespace gr::convcode
