// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/soft_bit_stream.h"

#include "core/vectorised.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode {
namespace {

/// Bits of a rail that are weighed together, and those to each side in which the BCJR algorithm
/// settles.
constexpr std::int64_t stretch_bits = 1024;
constexpr std::int64_t settling_bits = 96;
/// The log-likelihood ratio of a bit in a strong signal, and the least of any.
constexpr float sure_llr = 12;
constexpr float least_llr = 0.01F;

/// Above this Eb/N0, the code leaves no more errors than Reed-Solomon corrects. The line lies about
/// 0.7 dB over the thresholds of plain decoding, from rate 1/2 to 7/8.
double safe_ebn0_db(double rate) { return 6 * rate; }

} // namespace

soft_bit_stream::soft_bit_stream(const scheme& code,
                                 std::vector<const decoded_stream*> rails,
                                 const std::vector<phased_line>& lines,
                                 effort effort)
    : d_rails(std::move(rails)),
      d_rate(code.rate()),
      d_line_reach(reach_of(lines)),
      d_hard_source(undo_lines(
          lines,
          [this](place first, std::size_t count, float* soft) { read_hard(first, count, soft); })),
      d_soft_source(undo_lines(lines,
                               [this](place first, std::size_t count, float* soft) {
                                   read_weighed(first, count, soft);
                               })),
      d_meter(code)
{
    if (effort == effort::full) {
        d_bcjr.emplace(scheme(code.code(), {}, termination::stream));
    }
}

bit_stream::place soft_bit_stream::rail_reach() const
{
    return d_line_reach + stretch_bits + settling_bits + 2;
}

void soft_bit_stream::restart(place first)
{
    d_bits.restart(first);
    d_stretches.clear();
    d_first = first;
    d_rail_end = std::numeric_limits<place>::max();
}

void soft_bit_stream::update()
{
    extend_to((d_rails.front()->end() - settling_bits) / stretch_bits * stretch_bits * rails() -
              d_line_reach);
}

void soft_bit_stream::finish(place rail_end, std::size_t zeros)
{
    d_rail_end = rail_end;
    extend_to(rail_end * rails() + static_cast<place>(zeros));
}

void soft_bit_stream::extend_to(place end)
{
    std::vector<float> signs;
    while (d_bits.end() < end) {
        signs.resize(std::min(end - d_bits.end(), 4 * stretch_bits));
        d_hard_source(d_bits.end(), signs.size(), signs.data());
        std::uint8_t* bits = d_bits.extend(static_cast<place>(signs.size()));
        vectorised([&] {
            std::transform(signs.begin(), signs.end(), bits, [](float sign) { return sign > 0; });
        });
    }
}

void soft_bit_stream::forget_before(place first)
{
    d_first = std::max(d_first, first);
    d_bits.forget_before(first);
    d_stretches.erase(d_stretches.begin(),
                      d_stretches.lower_bound((first - d_line_reach) / rails() / stretch_bits));
}

void soft_bit_stream::read_hard(place first, std::size_t count, float* soft) const
{
    const place end = first + static_cast<place>(count);
    const place start = std::clamp<place>(0, first, end);
    std::fill(soft, soft + (start - first), 0.0F);
    if (start == end) {
        return;
    }
    const std::uint8_t* even = d_rails[start % rails()]->bits(start / rails());
    const std::uint8_t* odd = d_rails[(start + 1) % rails()]->bits((start + 1) / rails());
    vectorised([=, signs = soft + (start - first), size = end - start, is_one = rails() == 1] {
        const auto sign_of = [](std::uint8_t bit) { return static_cast<float>(2 * bit - 1); };
        if (is_one) {
            std::transform(even, even + size, signs, sign_of);
            return;
        }
        for (place pair = 0; pair < size / 2; ++pair) {
            signs[2 * pair] = sign_of(even[pair]);
            signs[2 * pair + 1] = sign_of(odd[pair]);
        }
        if (size % 2 != 0) {
            signs[size - 1] = sign_of(even[size / 2]);
        }
    });
}

void soft_bit_stream::read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const
{
    // What the rails may no longer hold, or do not hold yet, reads as erased.
    const place last = first_step + static_cast<place>(steps);
    const place from = std::clamp(d_first, first_step, last);
    const place to = std::clamp(end(), from, last);
    std::fill_n(symbols, steps, 0.0F);
    if (from < to) {
        d_soft_source(from, to - from, symbols + (from - first_step));
    }
}

void soft_bit_stream::read_weighed(place first, std::size_t count, float* soft) const
{
    const place size = stretch_bits * rails();
    const place end = first + static_cast<place>(count);
    place at = std::clamp<place>(0, first, end);
    soft = std::fill_n(soft, at - first, 0.0F);
    while (at < end) {
        const place taken = std::min(size - at % size, end - at);
        soft = std::copy_n(&weighed(at / size)[at % size], taken, soft);
        at += taken;
    }
}

const std::vector<float>& soft_bit_stream::weighed(std::int64_t stretch) const
{
    const auto [found, is_new] = d_stretches.try_emplace(stretch, stretch_bits * rails());
    const place first = stretch * stretch_bits;
    for (place rail = 0; is_new && first < d_rail_end && rail < rails(); ++rail) {
        weigh(*d_rails[rail], first, std::min(stretch_bits, d_rail_end - first),
              &found->second[rail]);
    }
    return found->second;
}

/// Writes to every rails()-th place.
void soft_bit_stream::weigh(const decoded_stream& rail,
                            place first,
                            std::size_t count,
                            float* soft) const
{
    const frame_view view{ rail.bits(first), count, &rail, first };
    const frame_fit fit = d_meter.measure(view, 0, count);
    const bool is_signal = d_meter.is_signal(fit);
    std::vector<float> llrs(count + 2 * settling_bits, is_signal ? sure_llr : least_llr);
    if (d_bcjr && is_signal && d_meter.ebn0_db(fit, 1) < safe_ebn0_db(d_rate) &&
        !(d_is_behind && d_is_behind())) {
        std::vector<float> symbols = d_meter.symbols(view, -settling_bits, llrs.size());
        fit.to_llrs(symbols);
        d_bcjr->decode({ { symbols.data(), symbols.size() } }, llrs.size(), llrs.data());
    }
    for (std::size_t bit = 0; bit < count; ++bit) {
        const float size = std::clamp(std::abs(llrs[settling_bits + bit]), least_llr, sure_llr);
        soft[bit * d_rails.size()] = view.line_bits[bit] != 0 ? size : -size;
    }
}

double soft_bit_stream::ebn0_db(place first, place count, double outer_rate) const
{
    const decoded_stream& rail = *d_rails.front();
    const place start = std::max<place>(first, 0) / rails();
    const auto size =
        static_cast<std::size_t>(std::min({ count / rails(), stretch_bits, rail.end() - start }));
    return d_meter.ebn0_db(d_meter.measure({ rail.bits(start), size, &rail, start }, 0, size),
                           outer_rate);
}

} // namespace gr::convcode
