// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/constituent.h"

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/turbo.h>

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {
namespace {

void check_constituent(const code& code)
{
    if (!code.is_single_register() || code.is_feed_forward() || code.memory() > max_turbo_memory ||
        code.outputs() > max_turbo_outputs) {
        throw std::invalid_argument("each code of a turbo code is recursive, such as 13,15/13, "
                                    "with K up to 7 and up to 5 outputs; " +
                                    code.to_string() + " is not");
    }
}

void check_permutation(const std::vector<std::uint32_t>& interleaver)
{
    if (interleaver.empty() || interleaver.size() > max_turbo_bits) {
        throw std::invalid_argument("a turbo code's frame has 1 to " +
                                    std::to_string(max_turbo_bits) + " bits, not " +
                                    std::to_string(interleaver.size()));
    }
    std::vector<bool> is_read(interleaver.size());
    for (const std::uint32_t bit : interleaver) {
        if (bit >= is_read.size() || is_read[bit]) {
            throw std::invalid_argument(
                "the interleaver must have each of 0 to " + std::to_string(is_read.size() - 1) +
                " once, but has " + std::to_string(bit) + (bit < is_read.size() ? " twice" : ""));
        }
        is_read[bit] = true;
    }
}

} // namespace

turbo_code::turbo_code(const code& first,
                       const code& second,
                       std::vector<std::uint32_t> interleaver,
                       const puncture_pattern& pattern)
    : d_codes{ first, second }, d_interleaver(std::move(interleaver))
{
    check_constituent(first);
    check_constituent(second);
    check_permutation(d_interleaver);
    const int repeated = systematic_output(first) ? systematic_output(second).value_or(-1) : -1;
    const int width = first.outputs() + second.outputs() - (repeated >= 0 ? 1 : 0);
    if (pattern.rows() != 0 && pattern.rows() != width) {
        throw std::invalid_argument("a step of this turbo code has " + std::to_string(width) +
                                    " code bits, and the pattern has rows for " +
                                    std::to_string(pattern.rows()));
    }
    std::size_t position = 0;
    const auto steps = static_cast<std::uint32_t>(frame_bits());
    for (std::uint32_t step = 0; step < steps; ++step) {
        for (int encoder = 0; encoder < 2; ++encoder) {
            for (int output = 0; output < d_codes[encoder].outputs(); ++output) {
                if ((encoder == 0 || output != repeated) &&
                    pattern.mask()[position++ % pattern.period()] != 0) {
                    d_sources.push_back({ encoder, output, step });
                }
            }
        }
    }
    if (d_sources.size() < steps) {
        throw std::invalid_argument("this pattern sends fewer symbols than there are bits");
    }
    for (int encoder = 0; encoder < 2; ++encoder) {
        const code& own = d_codes[encoder];
        for (int bit = 0; bit < own.tail_steps() * own.outputs(); ++bit) {
            d_sources.push_back({ encoder, bit % own.outputs(), steps + bit / own.outputs() });
        }
    }
}

double turbo_code::rate() const
{
    const auto sent = std::count_if(d_sources.begin(), d_sources.end(),
                                    [&](const source& each) { return each.step < frame_bits(); });
    return static_cast<double>(frame_bits()) / static_cast<double>(sent);
}

void turbo_code::encode(const std::uint8_t* bits, std::uint8_t* sent) const
{
    std::vector<std::uint8_t> permuted(frame_bits());
    std::transform(d_interleaver.begin(), d_interleaver.end(), permuted.begin(),
                   [=](std::uint32_t bit) { return bits[bit]; });
    std::array<std::vector<std::uint8_t>, 2> code_bits;
    for (int encoder = 0; encoder < 2; ++encoder) {
        const scheme whole(d_codes[encoder], {}, termination::terminated);
        code_bits[encoder].resize(whole.frame_symbols(frame_bits()));
        encode_frame(whole, encoder == 0 ? bits : permuted.data(), frame_bits(),
                     code_bits[encoder].data());
    }
    for (const source& each : d_sources) {
        *sent++ =
            code_bits[each.encoder][each.step * d_codes[each.encoder].outputs() + each.output];
    }
}

} // namespace gr::convcode
