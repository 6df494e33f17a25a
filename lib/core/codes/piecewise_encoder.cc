// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/piecewise_encoder.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr std::uint64_t endless = std::numeric_limits<std::uint64_t>::max();

/// In a linear code it depends on the length alone whether a frame can bite its tail.
void check_tailbiting(const scheme& scheme, std::uint64_t frame_bits)
{
    if (scheme.code().is_feed_forward()) {
        return;
    }
    if (scheme.code().registers().empty()) {
        throw std::invalid_argument("a table may have no tail-biting codeword for some frames; "
                                    "give the code by its generators, or use another termination");
    }
    const std::vector<std::uint8_t> zeros(frame_bits);
    std::vector<std::uint8_t> sent(scheme.frame_symbols(frame_bits));
    encode_frame(scheme, zeros.data(), zeros.size(), sent.data());
}

} // namespace

piecewise_encoder::piecewise_encoder(const code& code,
                                     termination termination,
                                     std::uint64_t frame_bits)
    : d_scheme(code, {}, termination),
      d_encoder(code),
      d_data_steps(frame_bits == 0 ? endless : frame_bits / code.inputs()),
      d_frame_steps(frame_bits == 0 ? endless : d_scheme.frame_steps(frame_bits)),
      d_tail(static_cast<std::size_t>(code.tail_steps()) * code.outputs())
{
    const bool needs_end =
        termination == termination::terminated || termination == termination::tailbiting;
    if (needs_end && frame_bits == 0) {
        throw std::invalid_argument("termination " + std::string(to_string(termination)) +
                                    " needs frame_bits, the length of a frame");
    }
    if (termination == termination::tailbiting) {
        check_tailbiting(d_scheme, frame_bits);
    }
}

std::uint64_t piecewise_encoder::step_multiple() const
{
    return d_scheme.termination() == termination::tailbiting ? d_frame_steps : 1;
}

std::uint64_t piecewise_encoder::bits_in(std::uint64_t steps) const
{
    return (steps / d_frame_steps * d_data_steps + std::min(steps % d_frame_steps, d_data_steps)) *
           d_scheme.code().inputs();
}

std::uint64_t piecewise_encoder::step_of(std::uint64_t bit) const
{
    const std::uint64_t data_step = bit / d_scheme.code().inputs();
    return data_step / d_data_steps * d_frame_steps + data_step % d_data_steps;
}

void piecewise_encoder::encode(const std::uint8_t* bits,
                               std::uint64_t steps,
                               std::uint8_t* code_bits)
{
    while (steps > 0) {
        const std::uint64_t taken = encode_part(bits, steps, code_bits);
        bits += bits_for(taken);
        code_bits += taken * outputs();
        steps -= taken;
        d_step += taken;
    }
}

std::uint64_t piecewise_encoder::encode_part(const std::uint8_t* bits,
                                             std::uint64_t steps,
                                             std::uint8_t* code_bits)
{
    if (d_scheme.termination() == termination::tailbiting) {
        encode_frame(d_scheme, bits, bits_in(d_frame_steps), code_bits);
        return d_frame_steps;
    }
    const std::uint64_t step = d_step % d_frame_steps;
    if (step >= d_data_steps) {
        const std::uint64_t taken = std::min(steps, d_frame_steps - step);
        std::copy_n(&d_tail[(step - d_data_steps) * outputs()], taken * outputs(), code_bits);
        return taken;
    }
    const std::uint64_t taken = std::min(steps, d_data_steps - step);
    d_encoder.encode(bits, taken, code_bits);
    if (step + taken == d_data_steps) {
        if (d_scheme.termination() == termination::terminated) {
            d_encoder.terminate(d_tail.data());
        } else {
            d_encoder = stream_encoder(d_scheme.code());
        }
    }
    return taken;
}

} // namespace gr::convcode
