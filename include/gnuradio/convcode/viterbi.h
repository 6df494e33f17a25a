// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::convcode {

constexpr int default_max_delay = 4096;
constexpr int max_threads = 256;

struct viterbi_options {
    /// Threads to spread long inputs and batches over. The output does not depend on it.
    int threads = 1;
    /// The most bits that a stream holds back. Small values cost speed, and below about
    /// 10 K (more when punctured) they cost coding gain too.
    int max_delay = default_max_delay;
};

class window_decoder;

/// The Viterbi decoder for whole frames. Immutable, cheap to copy, and safe to share.
///
/// The bits depend on the symbols, the scheme and max_delay alone: never on batching,
/// threads or the instruction set.
class CONVCODE_API viterbi
{
public:
    /// Throws std::invalid_argument for a trellis beyond max_trellis_memory or bad options.
    explicit viterbi(const convcode::scheme& scheme, viterbi_options options = {});

    const convcode::scheme& scheme() const;

    /// Decodes back-to-back frames of `frame_bits` bits, a byte a bit.
    ///
    /// `symbols` holds exactly frames * scheme().frame_symbols(frame_bits) symbols.
    void decode(symbol_view symbols,
                std::size_t frames,
                std::size_t frame_bits,
                std::uint8_t* bits) const;
    /// Decodes one frame, whose length follows from the number of symbols.
    std::vector<std::uint8_t> decode(symbol_view symbols) const;

private:
    friend class viterbi_stream;
    std::shared_ptr<const window_decoder> d_windows;
};

/// Decodes a stream, or one frame of any length, piece by piece and in constant memory.
///
/// However the symbols are cut up, the bits equal those of viterbi::decode on all of them.
/// A tail-biting frame begins with its own end, so it is held whole until finish().
class CONVCODE_API viterbi_stream
{
public:
    explicit viterbi_stream(viterbi decoder);

    /// Appends to `bits` all that can be decided now.
    void push(symbol_view symbols, std::vector<std::uint8_t>& bits);
    /// Appends the rest and starts afresh. Throws, and keeps the symbols, if they fit no frame.
    void finish(std::vector<std::uint8_t>& bits);
    /// Drops what is held back and starts afresh.
    void reset();

private:
    void hold(symbol_view symbols);
    symbol_view held(std::uint64_t first_symbol, std::uint64_t end_symbol) const;

    viterbi d_decoder;
    std::vector<float> d_held;
    std::uint64_t d_first_held = 0; ///< where d_held[0] stands in the stream
    std::uint64_t d_next_window = 0;
};

} // namespace gr::convcode
