// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/trellis.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

constexpr int max_inputs = 8;
constexpr int max_outputs = 16;
constexpr int max_constraint_length = 32;
/// Anything that walks the whole trellis, Viterbi included, stops at 2^15 states: K = 16.
constexpr int max_trellis_memory = 15;

/// The register behind one input. Bit K-1 of a polynomial taps the newest bit.
struct shift_register {
    std::vector<std::uint32_t> generators; ///< one an output, in transmit order
    int constraint_length = 0;             ///< 0: as long as the longest polynomial
    std::uint32_t feedback = 0;            ///< 0: feed-forward
};

/// An immutable convolutional code: k shift registers, or a trellis given as a table.
///
/// A state holds each register's past bits, the newest as its MSB and the first register
/// lowest. Every factory throws std::invalid_argument for a code that is not valid.
class CONVCODE_API code
{
public:
    /// A preset ("ccsds") or generators ("171,~133"); docs/conventions.md has all forms.
    static code parse(std::string_view text);
    /// One register an input. `inverted` is empty, or has a flag for each output.
    static code from_registers(std::vector<shift_register> registers,
                               const std::vector<bool>& inverted = {});
    static code from_trellis(trellis table);
    /// From gr-fec's polynomials: bit-reversed, and negative for an inverted output.
    static code from_gr_fec(int constraint_length, const std::vector<std::int64_t>& polynomials);

    /// Text that parse() turns back into an equal code.
    std::string to_string() const;
    /// The polynomials in gr-fec's form, for a feed-forward code of rate 1/n.
    std::vector<std::int64_t> to_gr_fec() const;
    /// Throws, naming the limit, beyond max_trellis_memory.
    trellis to_trellis() const;

    int inputs() const { return d_inputs; }
    int outputs() const { return d_outputs; }
    /// Bits of state.
    int memory() const { return d_memory; }
    /// Steps that bring any state back to zero: K-1 for one register.
    int tail_steps() const { return d_tail_steps; }
    /// Empty for a code given as a table.
    const std::vector<shift_register>& registers() const { return d_registers; }
    /// XORed onto every branch's output; the first output is the MSB.
    std::uint32_t inversion_mask() const { return d_inversion_mask; }
    bool is_inverted(int output) const
    {
        return ((d_inversion_mask >> (d_outputs - 1 - output)) & 1U) != 0;
    }
    bool is_single_register() const { return d_registers.size() == 1; }
    /// True when the state is just the latest input bits.
    bool is_feed_forward() const;

    branch step(std::uint32_t state, std::uint32_t input) const;
    /// The input that a terminating encoder takes, with 1 to tail_steps() steps left.
    std::uint32_t tail_input(std::uint32_t state, int steps_left) const;

    bool operator==(const code& other) const { return to_string() == other.to_string(); }
    bool operator!=(const code& other) const { return !(*this == other); }

private:
    struct tables {
        trellis table;
        std::vector<std::vector<std::int16_t>> tail_inputs; ///< [steps left - 1][state]
    };

    code() = default;

    int d_inputs = 0;
    int d_outputs = 0;
    int d_memory = 0;
    int d_tail_steps = 0;
    std::uint32_t d_inversion_mask = 0;
    std::vector<shift_register> d_registers;
    std::shared_ptr<const tables> d_tables;
};

} // namespace gr::convcode
