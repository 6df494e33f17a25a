// SPDX-License-Identifier: GPL-3.0-or-later
// The text of a code:
//
//   171,~133               octal generators; ~ inverts an output
//   K=4:7,5                with a constraint length other than the longest generator's
//   133,145,175/133        with feedback
//   23,35,0;0,5,13         a row an input (K=5,4: may lead; ~ goes in the first row)
//   table:2:0,1;0,1:0,3;1,2    code bits a step : next states : outputs, a row a state, decimal
//
// notations.h has other ways to write generators.
#include "core/codes/bits.h"
#include "core/codes/notations.h"
#include "core/codes/presets.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/code.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::convcode {
namespace {

std::uint32_t parse_decimal(std::string_view digits, std::string_view what)
{
    const auto value = parse_number(digits, 10);
    if (!value || *value > std::numeric_limits<int>::max()) {
        throw std::invalid_argument(quote(digits) + " is not a valid " + std::string(what));
    }
    return *value;
}

/// What a row would mean as gr-fec's decimal polynomials, or nothing.
std::string gr_fec_hint(std::string_view row)
{
    std::vector<std::int64_t> polynomials;
    std::string listed;
    int length = 0;
    try {
        for (std::string_view item : split_list(row)) {
            const bool negative = consume(item, "-") || consume(item, "~");
            const std::int64_t value = parse_decimal(item, "polynomial");
            length = std::max(length, bit_length(value));
            polynomials.push_back(negative ? -value : value);
            listed += (listed.empty() ? "" : ", ") + std::to_string(polynomials.back());
        }
        return "; gr-fec's decimal, bit-reversed [" + listed + "] is " +
               code::from_gr_fec(length, polynomials).to_string() +
               " here (Code.from_gr_fec converts)";
    } catch (const std::invalid_argument&) {
        return "; write generators like 171,~133";
    }
}

std::uint32_t parse_polynomial(std::string_view item, std::string_view row)
{
    std::string_view digits = item;
    consume(digits, "0o");
    const auto value = parse_number(digits, 8);
    if (!value) {
        throw std::invalid_argument((item.empty() ? std::string("a generator is missing")
                                                  : "generator " + quote(item) + " is not octal") +
                                    (item.substr(0, 1) == "-" ? " (~ inverts an output)" : "") +
                                    gr_fec_hint(row));
    }
    if (bit_length(*value) > max_constraint_length) {
        throw std::invalid_argument("generator " + quote(item) + " is longer than the limit, K = " +
                                    std::to_string(max_constraint_length));
    }
    return *value;
}

shift_register parse_register(std::string_view row, std::vector<bool>& inverted)
{
    const auto parts = split(row, "/");
    if (parts.size() > 2) {
        throw std::invalid_argument(quote(row) + " has more than one feedback polynomial");
    }
    shift_register reg;
    for (std::string_view item : split_list(parts[0])) {
        inverted.resize(std::max(inverted.size(), reg.generators.size() + 1));
        if (consume(item, "~")) {
            inverted[reg.generators.size()] = true;
        }
        reg.generators.push_back(parse_polynomial(item, parts[0]));
    }
    if (parts.size() == 2) {
        reg.feedback = parse_polynomial(parts[1], {});
    }
    return reg;
}

code parse_registers(std::string_view text)
{
    std::vector<std::string_view> lengths;
    if (consume(text, "k=")) {
        const auto parts = split(text, ":");
        if (parts.size() != 2) {
            throw std::invalid_argument(
                "write a constraint length before the generators like K=7:171,133");
        }
        lengths = split_list(parts[0]);
        text = parts[1];
    }
    std::vector<shift_register> registers;
    std::vector<bool> inverted;
    for (const auto row : split(text, ";")) {
        registers.push_back(parse_register(row, inverted));
    }
    if (!lengths.empty() && lengths.size() != registers.size()) {
        throw std::invalid_argument("K= needs one constraint length for each row of generators");
    }
    for (std::size_t input = 0; input < lengths.size(); ++input) {
        registers[input].constraint_length =
            static_cast<int>(parse_decimal(lengths[input], "constraint length"));
    }
    inverted.resize(registers.front().generators.size());
    return code::from_registers(std::move(registers), inverted);
}

code parse_table(std::string_view text)
{
    const auto parts = split(text, ":");
    if (parts.size() != 3) {
        throw std::invalid_argument("write a table as table:OUTPUT BITS:NEXT STATES:OUTPUTS");
    }
    const auto next_rows = split(parts[1], ";");
    const auto output_rows = split(parts[2], ";");
    const std::size_t inputs = split_list(next_rows.front()).size();
    if (next_rows.size() != output_rows.size() || (inputs & (inputs - 1)) != 0) {
        throw std::invalid_argument("both tables need a row for each state and 2^k columns");
    }
    trellis table{ bit_length(inputs) - 1,
                   static_cast<int>(parse_decimal(parts[0], "number of output bits")),
                   {} };
    for (std::size_t state = 0; state < next_rows.size(); ++state) {
        const auto next_states = split_list(next_rows[state]);
        const auto outputs = split_list(output_rows[state]);
        if (next_states.size() != inputs || outputs.size() != inputs) {
            throw std::invalid_argument("state " + std::to_string(state) + " needs " +
                                        std::to_string(inputs) + " next states and outputs");
        }
        for (std::size_t input = 0; input < inputs; ++input) {
            table.branches.push_back({ parse_decimal(next_states[input], "state"),
                                       parse_decimal(outputs[input], "output") });
        }
    }
    return code::from_trellis(std::move(table));
}

std::string format_column(const trellis& table, std::uint32_t branch::* column)
{
    std::string text;
    for (std::size_t index = 0; index < table.branches.size(); ++index) {
        if (index > 0) {
            text += index % (1U << table.input_bits) == 0 ? ';' : ',';
        }
        text += std::to_string(table.branches[index].*column);
    }
    return text;
}

} // namespace

code code::parse(std::string_view text)
{
    const std::string normal = normalise(text);
    std::string_view rest = normal;
    if (const preset* known = find_preset(code_presets(), rest)) {
        return parse_registers(known->text);
    }
    if (consume(rest, "table:")) {
        return parse_table(rest);
    }
    const std::string octal = in_octal(rest);
    rest = octal;
    const bool is_list = rest.find_first_of(", ") != std::string_view::npos;
    if (!is_list || (rest.find_first_of("0123456789~-[(") != 0 && rest.substr(0, 2) != "k=")) {
        const bool means_turbo = normal.rfind("turbo", 0) == 0 || normal.rfind("ccsds-1/", 0) == 0;
        const char* advice =
            means_turbo ? ". The turbo codes turbo-1/2, turbo-1/3, turbo-1/4 and turbo-1/6 serve "
                          "in tx, rx, "
                          "ber and links, and in Turbo for arrays. The convolutional ones are "
                        : "; give two or more octal generators, such as 171,~133, or one of ";
        throw std::invalid_argument("unknown code " + quote(text) + advice +
                                    list_presets(code_presets()));
    }
    try {
        return parse_registers(rest);
    } catch (const std::invalid_argument& error) {
        const std::string doubt = doubt_about(normal);
        throw std::invalid_argument(error.what() + (doubt.empty() ? "" : "; " + doubt));
    }
}

std::string code::to_string() const
{
    if (d_tables) {
        return "table:" + std::to_string(d_outputs) + ":" +
               format_column(d_tables->table, &branch::next_state) + ":" +
               format_column(d_tables->table, &branch::output);
    }
    std::string rows;
    std::string lengths;
    bool lengths_are_implied = true;
    for (const shift_register& reg : d_registers) {
        const bool is_first = rows.empty();
        std::uint32_t all_taps = reg.feedback;
        rows += is_first ? "" : ";";
        for (int output = 0; output < d_outputs; ++output) {
            rows += output == 0 ? "" : ",";
            rows += (is_first && is_inverted(output) ? "~" : "") + to_octal(reg.generators[output]);
            all_taps |= reg.generators[output];
        }
        rows += reg.feedback == 0 ? "" : "/" + to_octal(reg.feedback);
        lengths += (is_first ? "K=" : ",") + std::to_string(reg.constraint_length);
        lengths_are_implied = lengths_are_implied && bit_length(all_taps) == reg.constraint_length;
    }
    return lengths_are_implied ? rows : lengths + ":" + rows;
}

} // namespace gr::convcode
