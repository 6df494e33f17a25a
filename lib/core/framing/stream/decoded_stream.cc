// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/decoded_stream.h"

#include "core/vectorised.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr std::int64_t uncoded_batch = 1 << 14;

} // namespace

decoded_stream::decoded_stream(const std::optional<scheme>& code, const symbol_history& input)
    : d_code(code), d_input(input), d_aligned(input)
{
    if (code) {
        d_decoder.emplace(*code, viterbi_options{}, d_aligned, d_bits);
    }
}

decoded_stream::place decoded_stream::window_bits() const
{
    return d_code ? static_cast<place>(d_decoder->window_steps()) * d_code->code().inputs() : 1;
}

decoded_stream::place decoded_stream::batch() const
{
    return d_code ? static_cast<place>(d_decoder->batch()) * window_bits() : uncoded_batch;
}

std::int64_t decoded_stream::lead_in() const
{
    return d_code ? static_cast<std::int64_t>(d_code->symbols_in(2 * d_decoder->delay_steps())) : 0;
}

std::int64_t decoded_stream::symbol_of(place at) const
{
    at = std::max<place>(at, 0);
    return d_code ? static_cast<std::int64_t>(d_code->symbols_in(at / d_code->code().inputs()))
                  : at;
}

void decoded_stream::restart(place first)
{
    d_aligned.clear();
    d_bits.restart(std::max<place>(first, 0) / window_bits() * window_bits(),
                   std::max<place>(-first, 0));
}

void decoded_stream::slice(place end)
{
    while (d_bits.end() < end) {
        const place count = std::min(end - d_bits.end(), uncoded_batch);
        d_sent.resize(count);
        d_aligned.read(d_bits.end(), count, d_sent.data());
        vectorised([sent = d_sent.data(), count, bits = d_bits.extend(count)] {
            std::transform(sent, sent + count, bits, [](float symbol) { return symbol > 0; });
        });
    }
}

void decoded_stream::decode(std::int64_t position, place wanted)
{
    if (d_aligned.is_empty()) {
        return;
    }
    const std::int64_t symbols = d_aligned.symbol_at(position);
    if (d_code) {
        const auto windows =
            static_cast<std::uint64_t>(std::max<place>(wanted - 1, 0) / window_bits());
        d_decoder->decode(std::min(d_decoder->windows_within(symbols), windows + 1));
    } else {
        slice(std::min(symbols, wanted));
    }
}

decoded_stream::place decoded_stream::finish(std::size_t zeros)
{
    if (!d_aligned.is_empty()) {
        const std::int64_t symbols = d_aligned.symbol_at(d_input.end());
        if (d_code) {
            d_decoder->decode_rest(d_code->steps_in(symbols));
        } else {
            slice(symbols);
        }
    }
    const place last = d_bits.end();
    std::fill_n(d_bits.extend(static_cast<place>(zeros)), zeros, 0);
    return last;
}

void decoded_stream::forget_before(place first)
{
    d_bits.forget_before(first);
    d_aligned.forget_before(symbol_of(first) - lead_in());
}

void decoded_stream::read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const
{
    const std::size_t outputs = d_code ? d_code->code().outputs() : 1;
    const auto before_start = std::min<std::size_t>(std::max<std::int64_t>(-first_step, 0), steps);
    symbols = std::fill_n(symbols, before_start * outputs, 0.0F);
    steps -= before_start;
    const std::uint64_t step = std::max<std::int64_t>(first_step, 0);
    if (!d_code || d_code->pattern().sends_all()) {
        d_aligned.read(static_cast<std::int64_t>(step * outputs), steps * outputs, symbols);
    } else {
        const std::uint64_t first = d_code->symbols_in(step);
        d_sent.resize(d_code->symbols_in(step + steps) - first);
        d_aligned.read(static_cast<std::int64_t>(first), d_sent.size(), d_sent.data());
        d_code->pattern().depuncture(d_sent.data(), steps * outputs, step * outputs, symbols);
    }
    make_finite(symbols, steps * outputs);
}

} // namespace gr::convcode
