// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/pulse_shaper.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

namespace gr::convcode::modem {
namespace {

constexpr index span = 2 * pulse_shaper::half_span;
/// Rounding the time to this many parts of a symbol leaves an error 65 dB down.
constexpr index fractions = 1024;

} // namespace

pulse_shaper::pulse_shaper(const waveform& waveform, bool iq, double q_delay)
    : d_waveform(waveform),
      d_pads_q(iq && waveform.bits_per_symbol() == 1),
      d_q_delay(q_delay),
      d_rails(waveform.bits_per_symbol(), history<float>(span + 1))
{
    const double amplitude = 1 / std::sqrt(waveform.bits_per_symbol());
    for (index fraction = 0; fraction <= fractions; ++fraction) {
        for (index tap = 0; tap < span; ++tap) {
            const double time = static_cast<double>(half_span - 1 - tap) +
                                static_cast<double>(fraction) / fractions;
            d_taps.push_back(static_cast<float>(amplitude * pulse(time, waveform.rolloff())));
        }
    }
}

void pulse_shaper::push(const std::uint8_t* bits, index count)
{
    const index rail_mask = d_waveform.bits_per_symbol() - 1;
    for (index i = 0; i < count; ++i, ++d_bits) {
        d_rails[d_bits & rail_mask].append((bits[i] & 1) != 0 ? 1.0F : -1.0F);
    }
}

void pulse_shaper::finish()
{
    if (d_bits == 0) {
        return;
    }
    const std::uint8_t padding = 0;
    push(&padding, d_bits % d_waveform.bits_per_symbol());
    for (history<float>& rail : d_rails) {
        std::fill_n(rail.extend(span), span, 0.0F);
    }
}

index pulse_shaper::available() const
{
    const auto symbols = static_cast<double>(d_rails.back().end());
    return static_cast<index>(symbols * d_waveform.samples_per_symbol()) - d_samples;
}

void pulse_shaper::pop(float* samples, index count)
{
    const double step = 1 / d_waveform.samples_per_symbol();
    index newest = 0;
    for (const index end = d_samples + count; d_samples < end; ++d_samples) {
        double time = static_cast<double>(d_samples) * step;
        for (const history<float>& rail : d_rails) {
            newest = static_cast<index>(time + 1) - 1;
            const float* taps =
                &d_taps[span * std::llrint((time - static_cast<double>(newest)) * fractions)];
            *samples++ = kernels::dot(rail.at(newest + 1 - span), taps, span);
            time -= d_q_delay;
        }
        if (d_pads_q) {
            *samples++ = 0;
        }
    }
    for (history<float>& rail : d_rails) {
        rail.forget_before(newest - span);
    }
}

index pulse_shaper::sample_of(index bit) const
{
    const index symbol = bit / d_waveform.bits_per_symbol();
    return std::llround(static_cast<double>(symbol + half_span) * d_waveform.samples_per_symbol());
}

} // namespace gr::convcode::modem
