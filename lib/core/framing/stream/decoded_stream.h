// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/stream/bit_stream.h"
#include "core/sync/aligned_decoder.h"

namespace gr::convcode {

/// The bits of a first Viterbi pass, and the way back from each to its symbols and their place in
/// the input. Without a code, the bits are the signs of the symbols.
class decoded_stream final : public bit_stream
{
public:
    decoded_stream(const std::optional<scheme>& code, const symbol_history& input);

    /// Whoever synchronises adds the splices.
    aligned_stream& aligned() { return d_aligned; }
    const aligned_stream& aligned() const { return d_aligned; }
    /// Drops all bits and splices. The bits from `first` on will be there to read.
    void restart(place first);
    /// Decodes the whole windows before an input position, but no more than reach `wanted`.
    void decode(std::int64_t position, place wanted);
    /// Decodes to the end of the input, and appends `zeros` more. Returns where they start.
    place finish(std::size_t zeros);
    void forget_before(place first);

    place end() const override { return d_bits.end(); }
    /// Bits to decode at a time for full speed.
    place batch() const;
    /// The most input symbols that restart() reads before those of its first bit.
    std::int64_t lead_in() const;

    const std::uint8_t* bits(place at) const override { return d_bits.at(at); }
    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override;
    /// The input position at which a bit's step begins, and the splice that holds there.
    std::int64_t position_of(place at) const { return d_aligned.position_of(symbol_of(at)); }
    const splice& splice_at(place at) const { return d_aligned.splice_at(symbol_of(at)); }

private:
    std::int64_t symbol_of(place at) const;
    place window_bits() const;
    void slice(place end);

    std::optional<scheme> d_code;
    const symbol_history& d_input;
    aligned_stream d_aligned;
    history<std::uint8_t> d_bits;
    std::optional<aligned_decoder> d_decoder;
    mutable std::vector<float> d_sent;
};

} // namespace gr::convcode
