// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"

#include <gnuradio/convcode/scheme.h>

#include <numeric>
#include <stdexcept>

namespace gr::convcode {
namespace {

const std::initializer_list<std::string_view> termination_names = { "stream", "terminated",
                                                                    "truncated", "tailbiting" };

} // namespace

termination parse_termination(std::string_view text)
{
    return static_cast<termination>(choose(text, "termination", termination_names));
}

std::string_view to_string(termination value)
{
    return termination_names.begin()[static_cast<int>(value)];
}

scheme::scheme(convcode::code code, puncture_pattern pattern, convcode::termination termination)
    : d_code(std::move(code)), d_pattern(std::move(pattern)), d_termination(termination)
{
    if (d_pattern.rows() != 0 && d_pattern.rows() != d_code.outputs()) {
        throw std::invalid_argument("puncture matrix " + quote(d_pattern.to_string()) + " has " +
                                    std::to_string(d_pattern.rows()) + " rows, but the code has " +
                                    std::to_string(d_code.outputs()) + " outputs");
    }
}

double scheme::rate() const
{
    return static_cast<double>(d_code.inputs() * d_pattern.period()) /
           static_cast<double>(d_code.outputs() * d_pattern.sent_per_period());
}

std::uint64_t scheme::period_steps() const
{
    return d_pattern.period() / std::gcd<std::size_t>(d_pattern.period(), d_code.outputs());
}

std::uint64_t scheme::steps_in(std::uint64_t symbols) const
{
    // Steps that send nothing count only once a later symbol shows that they were taken.
    const std::uint64_t complete = symbols_in(d_pattern.position_of(symbols) / d_code.outputs());
    return complete == 0 ? 0 : d_pattern.position_of(complete - 1) / d_code.outputs() + 1;
}

std::uint64_t scheme::fewest_steps() const
{
    const bool needs_tail =
        d_termination == termination::terminated || d_termination == termination::tailbiting;
    return needs_tail ? d_code.tail_steps() : 0;
}

std::uint64_t scheme::frame_steps(std::uint64_t bits) const
{
    if (bits % d_code.inputs() != 0) {
        throw std::invalid_argument("this code takes " + std::to_string(d_code.inputs()) +
                                    " bits a step, so it has no frame of " + std::to_string(bits) +
                                    " bits");
    }
    const std::uint64_t steps = bits / d_code.inputs() + tail_steps();
    if (steps > 0 && steps < fewest_steps()) {
        throw std::invalid_argument("a tail-biting frame of this code needs at least " +
                                    std::to_string(fewest_steps() * d_code.inputs()) +
                                    " bits, not " + std::to_string(bits));
    }
    return steps;
}

std::uint64_t scheme::frame_bits(std::uint64_t symbols) const
{
    if (symbols == 0) {
        return 0;
    }
    const std::uint64_t steps = std::max(steps_in(symbols), fewest_steps());
    if (d_termination == termination::stream || symbols_in(steps) == symbols) {
        return (steps - tail_steps()) * d_code.inputs();
    }
    std::string nearest = "the shortest has " + std::to_string(symbols_in(steps));
    if (symbols_in(steps) < symbols) {
        nearest = "the nearest have " + std::to_string(symbols_in(steps)) + " and " +
                  std::to_string(symbols_in(d_pattern.position_of(symbols) / d_code.outputs() + 1));
    }
    throw std::invalid_argument(std::to_string(symbols) + " symbols fit no " +
                                std::string(to_string(d_termination)) + " frame of this code (" +
                                nearest +
                                "); check the code and puncturing, or use termination stream");
}

} // namespace gr::convcode
