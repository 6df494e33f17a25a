// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/soft_stream.h"

#include <stdexcept>

namespace gr::convcode {
namespace {

bcjr with_open_end(const bcjr& decoder)
{
    const scheme& given = decoder.scheme();
    const termination ends = starts_at_zero(given) ? termination::truncated : termination::stream;
    return bcjr(scheme(given.code(), given.pattern(), ends), decoder.sum());
}

void drop_front(std::vector<float>& values, std::size_t count)
{
    const auto dropped = static_cast<std::ptrdiff_t>(std::min(count, values.size()));
    values.erase(values.begin(), values.begin() + dropped);
}

} // namespace

soft_stream::soft_stream(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors)
    : d_decoder(decoder),
      d_stream(with_open_end(decoder)),
      d_frame_bits(frame_bits),
      d_scale(scale),
      d_has_priors(has_priors)
{
    const termination ends = decoder.scheme().termination();
    if (frame_bits > max_soft_frame_bits) {
        throw std::invalid_argument("frame_bits must be 1 to " +
                                    std::to_string(max_soft_frame_bits));
    }
    if (frame_bits == 0 && (ends == termination::terminated || ends == termination::tailbiting)) {
        throw std::invalid_argument(std::string(to_string(ends)) + " frames need frame_bits");
    }
    if (frame_bits > 0 && decoder.scheme().frame_symbols(frame_bits) == 0) {
        throw std::invalid_argument("this pattern sends nothing of so short a frame");
    }
}

void soft_stream::add_symbols(const float* symbols, std::size_t count)
{
    d_symbols.insert(d_symbols.end(), symbols, symbols + count);
}

void soft_stream::add_priors(const float* priors, std::size_t count)
{
    d_priors.insert(d_priors.end(), priors, priors + count);
}

std::size_t soft_stream::bits_with_symbols() const
{
    const scheme& scheme = d_decoder.scheme();
    const int inputs = scheme.code().inputs();
    if (d_frame_bits == 0) {
        const std::uint64_t done = d_stream.steps();
        return (scheme.steps_in(scheme.symbols_in(done) + d_symbols.size()) - done) * inputs;
    }
    const std::size_t frame_symbols = scheme.frame_symbols(d_frame_bits);
    const std::size_t begun = scheme.steps_in(d_symbols.size() % frame_symbols) * inputs;
    return d_symbols.size() / frame_symbols * d_frame_bits + std::min(begun, d_frame_bits);
}

std::size_t soft_stream::bits_ready() const
{
    return lacks_priors() ? d_priors.size() : bits_with_symbols();
}

bool soft_stream::lacks_priors() const
{
    return d_has_priors && d_priors.size() < bits_with_symbols();
}

soft_frame
soft_stream::held(std::size_t first_symbol, std::size_t symbols, std::size_t first_bit) const
{
    return { { d_symbols.data() + first_symbol, symbols },
             d_has_priors ? d_priors.data() + first_bit : nullptr,
             d_scale };
}

void soft_stream::decode_steps(std::vector<float>& llrs)
{
    const scheme& scheme = d_decoder.scheme();
    const std::size_t steps = bits_ready() / scheme.code().inputs();
    const std::size_t symbols =
        scheme.symbols_in(d_stream.steps() + steps) - scheme.symbols_in(d_stream.steps());
    d_stream.push(held(0, symbols, 0), steps, llrs);
    drop_front(d_symbols, symbols);
    drop_front(d_priors, steps * scheme.code().inputs());
}

void soft_stream::decode(std::vector<float>& llrs)
{
    if (d_frame_bits == 0) {
        decode_steps(llrs);
        return;
    }
    const std::size_t symbols = d_decoder.scheme().frame_symbols(d_frame_bits);
    const std::size_t frames = std::min(d_symbols.size() / symbols, bits_ready() / d_frame_bits);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        llrs.resize(llrs.size() + d_frame_bits);
        d_decoder.decode(held(frame * symbols, symbols, frame * d_frame_bits), d_frame_bits,
                         &llrs[llrs.size() - d_frame_bits]);
    }
    drop_front(d_symbols, frames * symbols);
    drop_front(d_priors, frames * d_frame_bits);
}

void soft_stream::finish(std::vector<float>& llrs)
{
    decode(llrs);
    decode_steps(llrs);
    d_stream.finish({}, llrs);
    d_symbols.clear();
    d_priors.clear();
}

std::uint64_t soft_stream::bit_of(std::uint64_t symbol) const
{
    const scheme& scheme = d_decoder.scheme();
    const auto bit_in_frame = [&](std::uint64_t index) {
        return scheme.pattern().position_of(index) / scheme.code().outputs() *
               scheme.code().inputs();
    };
    if (d_frame_bits == 0) {
        return bit_in_frame(symbol);
    }
    const std::uint64_t symbols = scheme.frame_symbols(d_frame_bits);
    return symbol / symbols * d_frame_bits +
           std::min<std::uint64_t>(bit_in_frame(symbol % symbols), d_frame_bits - 1);
}

} // namespace gr::convcode
