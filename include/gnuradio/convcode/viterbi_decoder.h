// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/viterbi.h>

#include <cstdint>
#include <memory>
#include <string_view>

namespace gr::convcode {

/// The items on a decoder's input.
enum class input_type {
    float32,
    int8,
    complex64, ///< QPSK: two symbols an item, I first
    hard,      ///< a bit a byte
    packed,    ///< eight hard bits a byte, the first as the most significant
};

/// From "float", "int8", "complex", "hard" or "packed". Throws std::invalid_argument, listing the
/// names.
CONVCODE_API input_type parse_input_type(std::string_view text);

struct viterbi_decoder_options {
    input_type input = input_type::float32;
    /// Find the alignment of a stream that starts anywhere, and follow it through slips.
    bool auto_sync = false;
    /// Bits in each of the back-to-back frames. 0: the whole input is one stream or frame.
    std::int64_t frame_bits = 0;
    viterbi_options viterbi;
    /// For auto_sync, where a punctured code fits QPSK in more than one way: which, from 1.
    int reading = 1;
    /// Give eight bits a byte, the first as the most significant. Zeros fill up the last byte.
    bool packed = false;
};

/// Soft symbols in (positive = 1, zero = erased, any scale, still punctured); bits out, one a
/// byte. A tag moves to the first bit of its symbol's step, and all that is held back comes
/// out when the input ends.
///
/// With auto_sync it reports by the tags "lock", "symbol_error_rate" and "ebn0_db", by
/// dictionaries on the message port "status", and by getters that any thread may call.
class CONVCODE_API viterbi_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<viterbi_decoder>;

    /// Throws std::invalid_argument for options that do not fit the scheme.
    static sptr make(const scheme& scheme, const viterbi_decoder_options& options = {});

    /// Decodes what follows as a new stream, from the next frame or period of the pattern on. Any
    /// thread may call it. Throws std::invalid_argument, and then nothing changes. The message
    /// port "cmd" does the same: it takes a pair or a dictionary with "code" and "puncture".
    virtual void set_scheme(const scheme& scheme) = 0;
    /// The latest that was set.
    virtual scheme current_scheme() const = 0;

    /// Always false without auto_sync.
    virtual bool locked() const = 0;
    /// The share of symbols that contradict the decoded bits. NaN until the first lock.
    virtual double symbol_error_rate() const = 0;
    /// NaN until the first lock.
    virtual double ebn0_db() const = 0;
};

} // namespace gr::convcode
