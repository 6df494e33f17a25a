// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/puncture.h>

#include <cstdint>
#include <string_view>

namespace gr::convcode {

enum class termination {
    stream,     ///< start and end unknown (the encoder starts at zero)
    terminated, ///< starts at zero; a tail brings it back there
    truncated,  ///< starts at zero; no tail
    tailbiting, ///< starts in the state in which it ends
};

/// Throws std::invalid_argument, listing the names.
CONVCODE_API termination parse_termination(std::string_view text);
CONVCODE_API std::string_view to_string(termination value);

/// A code, its puncturing and its termination, with the arithmetic of frame lengths.
///
/// The pattern restarts with each frame and runs on through the tail.
class CONVCODE_API scheme
{
public:
    /// Throws std::invalid_argument if the pattern was written for another number of outputs.
    scheme(convcode::code code, puncture_pattern pattern, convcode::termination termination);

    const convcode::code& code() const { return d_code; }
    const puncture_pattern& pattern() const { return d_pattern; }
    convcode::termination termination() const { return d_termination; }

    /// Bits a symbol, leaving out the tail.
    double rate() const;
    /// Steps after which the pattern is back at its first position and the first output.
    std::uint64_t period_steps() const;
    /// Steps that end a frame and carry no bits.
    int tail_steps() const
    {
        return d_termination == termination::terminated ? d_code.tail_steps() : 0;
    }

    /// Symbols sent in the first `steps` steps.
    std::uint64_t symbols_in(std::uint64_t steps) const
    {
        return d_pattern.sent_before(steps * d_code.outputs());
    }
    /// Steps that the first `symbols` symbols complete.
    std::uint64_t steps_in(std::uint64_t symbols) const;

    /// Steps in a frame, tail included. Throws if no frame has `bits` bits.
    std::uint64_t frame_steps(std::uint64_t bits) const;
    std::uint64_t frame_symbols(std::uint64_t bits) const { return symbols_in(frame_steps(bits)); }
    /// Bits in a frame of `symbols` symbols. Throws, naming the nearest lengths, if there is
    /// none; a stream may end anywhere, and gives the bits of its complete steps.
    std::uint64_t frame_bits(std::uint64_t symbols) const;

private:
    std::uint64_t fewest_steps() const;

    convcode::code d_code;
    puncture_pattern d_pattern;
    convcode::termination d_termination;
};

} // namespace gr::convcode
