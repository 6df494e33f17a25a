// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/bits.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/code.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Bounds the tables of a code with both many states and many inputs.
constexpr int max_branch_bits = 18;
/// A table that needs a longer tail is a counter, not a code.
constexpr int max_tail_steps = 64;
/// The scalar decoder names a survivor with one byte.
constexpr int max_branches_into_a_state = 256;

void check_rate(std::size_t inputs, std::size_t outputs)
{
    if (inputs < 1 || inputs > max_inputs) {
        throw std::invalid_argument("a code has 1 to " + std::to_string(max_inputs) +
                                    " inputs, not " + std::to_string(inputs));
    }
    const std::size_t fewest = std::max<std::size_t>(2, inputs);
    if (outputs < fewest || outputs > max_outputs) {
        throw std::invalid_argument("this code needs " + std::to_string(fewest) + " to " +
                                    std::to_string(max_outputs) + " outputs (generators), not " +
                                    std::to_string(outputs));
    }
}

void check_constraint_length(int length, int shortest)
{
    if (length < shortest || length > max_constraint_length) {
        throw std::invalid_argument("the constraint length must be " + std::to_string(shortest) +
                                    " to " + std::to_string(max_constraint_length) + ", not " +
                                    std::to_string(length));
    }
}

/// Fills in the constraint length and checks the polynomials against it.
void complete_register(shift_register& reg, int shortest)
{
    const std::uint32_t largest = *std::max_element(reg.generators.begin(), reg.generators.end());
    if (largest == 0) {
        throw std::invalid_argument("all the generators of an input are zero");
    }
    const std::uint32_t longest = std::max(largest, reg.feedback);
    if (reg.constraint_length == 0) {
        reg.constraint_length = bit_length(longest);
    }
    check_constraint_length(reg.constraint_length, shortest);
    const std::string length = std::to_string(reg.constraint_length);
    if (bit_length(longest) > reg.constraint_length) {
        throw std::invalid_argument("octal " + to_octal(longest) +
                                    " does not fit constraint length " + length);
    }
    if (reg.feedback != 0 && bit_length(reg.feedback) < reg.constraint_length) {
        throw std::invalid_argument("feedback " + to_octal(reg.feedback) +
                                    " must tap the input: it needs all " + length + " bits");
    }
    if (reg.feedback == 1U << (reg.constraint_length - 1)) {
        reg.feedback = 0;
    }
}

void check_branches(const trellis& table)
{
    std::vector<int> arriving(table.states());
    for (const branch& b : table.branches) {
        if (b.next_state >= table.states()) {
            throw std::invalid_argument("next state " + std::to_string(b.next_state) +
                                        " is not among the " + std::to_string(table.states()) +
                                        " states");
        }
        if (b.output >> table.output_bits != 0) {
            throw std::invalid_argument("output " + std::to_string(b.output) + " does not fit " +
                                        std::to_string(table.output_bits) + " bits");
        }
        if (++arriving[b.next_state] > max_branches_into_a_state) {
            throw std::invalid_argument("at most " + std::to_string(max_branches_into_a_state) +
                                        " branches may enter a state");
        }
    }
}

/// For 1, 2, ... steps, each state's lowest input on a path that long to state zero (or -1),
/// up to the first length that serves every state. Empty if none does.
std::vector<std::vector<std::int16_t>> find_tail_inputs(const trellis& table)
{
    std::vector<std::vector<std::int16_t>> tail_inputs;
    while (tail_inputs.size() < max_tail_steps) {
        std::vector<std::int16_t> inputs(table.states(), -1);
        for (std::uint32_t state = 0; state < table.states(); ++state) {
            for (int input = (1 << table.input_bits) - 1; input >= 0; --input) {
                const std::uint32_t next = table.at(state, input).next_state;
                if (tail_inputs.empty() ? next == 0 : tail_inputs.back()[next] >= 0) {
                    inputs[state] = static_cast<std::int16_t>(input);
                }
            }
        }
        tail_inputs.push_back(inputs);
        if (std::count(inputs.begin(), inputs.end(), -1) == 0) {
            return tail_inputs;
        }
    }
    return {};
}

void check_trellis_size(int memory, int inputs)
{
    if (memory > max_trellis_memory) {
        throw std::invalid_argument("this code has 2^" + std::to_string(memory) +
                                    " states, and the limit for a trellis is 2^" +
                                    std::to_string(max_trellis_memory) +
                                    " (K = " + std::to_string(max_trellis_memory + 1) +
                                    "); longer codes need sequential decoding (fano or stack)");
    }
    if (memory + inputs > max_branch_bits) {
        throw std::invalid_argument("this code has 2^" + std::to_string(memory + inputs) +
                                    " branches a step, and the limit is 2^" +
                                    std::to_string(max_branch_bits));
    }
}

} // namespace

code code::from_registers(std::vector<shift_register> registers, const std::vector<bool>& inverted)
{
    const std::size_t outputs = registers.empty() ? 0 : registers.front().generators.size();
    check_rate(registers.size(), outputs);
    if (!inverted.empty() && inverted.size() != outputs) {
        throw std::invalid_argument("inverted needs a flag for each of the " +
                                    std::to_string(outputs) + " outputs, not " +
                                    std::to_string(inverted.size()));
    }

    code made;
    made.d_inputs = static_cast<int>(registers.size());
    made.d_outputs = static_cast<int>(outputs);
    for (shift_register& reg : registers) {
        if (reg.generators.size() != outputs) {
            throw std::invalid_argument("the rows of a generator matrix must be equally long");
        }
        complete_register(reg, registers.size() == 1 ? 2 : 1);
        made.d_memory += reg.constraint_length - 1;
        made.d_tail_steps = std::max(made.d_tail_steps, reg.constraint_length - 1);
    }
    if (made.d_memory < 1 || made.d_memory >= max_constraint_length) {
        throw std::invalid_argument("the registers must hold 1 to " +
                                    std::to_string(max_constraint_length - 1) +
                                    " bits in all, not " + std::to_string(made.d_memory));
    }
    for (std::size_t output = 0; output < outputs; ++output) {
        const auto is_idle = [output](const shift_register& reg) {
            return reg.generators[output] == 0;
        };
        if (std::all_of(registers.begin(), registers.end(), is_idle)) {
            throw std::invalid_argument("generator " + std::to_string(output + 1) +
                                        " is zero, so its output carries nothing");
        }
        made.d_inversion_mask =
            (made.d_inversion_mask << 1) | (!inverted.empty() && inverted[output] ? 1U : 0U);
    }
    made.d_registers = std::move(registers);
    return made;
}

code code::from_trellis(trellis table)
{
    check_rate(table.input_bits, table.output_bits);
    if (table.states() < 2 || table.branches.size() % (1U << table.input_bits) != 0) {
        throw std::invalid_argument(
            "a trellis needs two or more states, each with a branch for every input");
    }
    code made;
    made.d_inputs = table.input_bits;
    made.d_outputs = table.output_bits;
    made.d_memory = bit_length(table.states() - 1);
    check_trellis_size(made.d_memory, made.d_inputs);
    check_branches(table);

    auto tail_inputs = find_tail_inputs(table);
    if (tail_inputs.empty()) {
        throw std::invalid_argument("no tail of up to " + std::to_string(max_tail_steps) +
                                    " steps brings every state of this trellis back to state 0");
    }
    made.d_tail_steps = static_cast<int>(tail_inputs.size());
    made.d_tables = std::make_shared<tables>(tables{ std::move(table), std::move(tail_inputs) });
    return made;
}

code code::from_gr_fec(int constraint_length, const std::vector<std::int64_t>& polynomials)
{
    check_constraint_length(constraint_length, 2);
    const std::int64_t limit = std::int64_t{ 1 } << constraint_length;
    shift_register reg{ {}, constraint_length };
    std::vector<bool> inverted;
    for (const std::int64_t polynomial : polynomials) {
        if (polynomial <= -limit || polynomial >= limit) {
            throw std::invalid_argument("polynomial " + std::to_string(polynomial) +
                                        " does not fit constraint length " +
                                        std::to_string(constraint_length));
        }
        reg.generators.push_back(reverse_bits(std::abs(polynomial), constraint_length));
        inverted.push_back(polynomial < 0);
    }
    return from_registers({ reg }, inverted);
}

std::vector<std::int64_t> code::to_gr_fec() const
{
    if (!is_single_register() || !is_feed_forward()) {
        throw std::invalid_argument("gr-fec has only feed-forward codes of rate 1/n");
    }
    std::vector<std::int64_t> polynomials;
    for (int output = 0; output < d_outputs; ++output) {
        const std::int64_t reversed = reverse_bits(d_registers[0].generators[output], d_memory + 1);
        polynomials.push_back(is_inverted(output) ? -reversed : reversed);
    }
    return polynomials;
}

trellis code::to_trellis() const
{
    if (d_tables) {
        return d_tables->table;
    }
    check_trellis_size(d_memory, d_inputs);
    trellis table{ d_inputs, d_outputs,
                   std::vector<branch>(std::size_t{ 1 } << (d_memory + d_inputs)) };
    for (std::uint32_t index = 0; index < table.branches.size(); ++index) {
        table.branches[index] = step(index >> d_inputs, index & ((1U << d_inputs) - 1));
    }
    return table;
}

bool code::is_feed_forward() const
{
    return !d_tables && std::all_of(d_registers.begin(), d_registers.end(),
                                    [](const auto& reg) { return reg.feedback == 0; });
}

branch code::step(std::uint32_t state, std::uint32_t input) const
{
    if (d_tables) {
        return d_tables->table.at(state, input);
    }
    branch taken{ 0, d_inversion_mask };
    int offset = 0;
    int input_bit = d_inputs;
    for (const shift_register& reg : d_registers) {
        const int memory = reg.constraint_length - 1;
        const std::uint32_t past = (state >> offset) & ((1U << memory) - 1);
        const std::uint32_t newest = ((input >> --input_bit) & 1U) ^ parity(past & reg.feedback);
        const std::uint32_t contents = (newest << memory) | past;
        std::uint32_t output = 0;
        for (const std::uint32_t generator : reg.generators) {
            output = (output << 1) | parity(contents & generator);
        }
        taken.output ^= output;
        taken.next_state |= (contents >> 1) << offset;
        offset += memory;
    }
    return taken;
}

std::uint32_t code::tail_input(std::uint32_t state, int steps_left) const
{
    if (d_tables) {
        return d_tables->tail_inputs[steps_left - 1][state];
    }
    // Cancelling the feedback shifts a zero into every register.
    std::uint32_t input = 0;
    for (const shift_register& reg : d_registers) {
        const int memory = reg.constraint_length - 1;
        input = (input << 1) | parity(state & ((1U << memory) - 1) & reg.feedback);
        state >>= memory;
    }
    return input;
}

} // namespace gr::convcode
