// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/discriminator.h"

#include "core/dsp/kernels.h"
#include "core/modem/acquire/carrier_scorer.h"

#include <utility>

namespace gr::convcode::modem {
namespace {

constexpr double channel_rolloff = 0.3;
/// Filters come in widths that differ by this factor.
constexpr double width_step = 1.3;
/// Samples a second for each hertz of the filter, so that its skirts do not alias.
constexpr double oversampling = 1.4;

} // namespace

discriminator::discriminator(index spectrum_size, double symbols_per_frame, bool real)
    : d_spectrum_size(spectrum_size),
      d_symbols_per_frame(symbols_per_frame),
      d_real(real),
      d_bins(std::max(spectrum_size, fft::size_from(least_samples_per_symbol * symbols_per_frame)))
{
}

discriminator::channel& discriminator::channel_for(double bandwidth)
{
    const double ratio = std::clamp(bandwidth, fsk_band::narrow, widest) / fsk_band::narrow;
    const index steps = std::llround(std::log(ratio) / std::log(width_step));
    if (d_channels.count(steps) == 0) {
        const double width = fsk_band::narrow * std::pow(width_step, steps);
        const channel_filter filter(
            channel_filter::rounded(width, channel_rolloff,
                                    std::max(oversampling * width, least_samples_per_symbol)),
            d_spectrum_size, d_symbols_per_frame);
        const index size = filter.frame().size();
        d_channels.emplace(steps,
                           channel{ filter, fft(size), split_array(size), split_array(size) });
    }
    return d_channels.at(steps);
}

discriminator::channel& discriminator::discriminate(split spectrum, const fsk_band& band)
{
    channel& used = channel_for(band.bandwidth);
    const index half = used.filter.half();
    gather_bins(spectrum, d_spectrum_size, d_real, band.carrier - half, 2 * half, d_bins.data());
    const split in = used.filter.filter(d_bins.data() + half, 1);

    const index size = used.forward.size();
    const split turns = used.turns.data();
    clear(turns, 1);
    for (index i = 1; i < size; ++i) {
        turns.re[i] = in.re[i] * in.re[i - 1] + in.im[i] * in.im[i - 1];
        turns.im[i] = in.im[i] * in.re[i - 1] - in.re[i] * in.im[i - 1];
    }
    const auto [frequency, power] = used.values.data();
    kernels::angle(turns, size, frequency);
    const auto rate = static_cast<float>(static_cast<double>(size) / d_symbols_per_frame);
    std::transform(frequency, frequency + size, frequency,
                   [=](float cycles) { return rate * cycles; });
    kernels::power(in, size, power);
    return used;
}

discriminator::output discriminator::run(split spectrum, const fsk_band& band)
{
    channel& used = discriminate(spectrum, band);
    const auto [frequency, power] = used.values.data();
    const index size = used.forward.size();
    output out{ static_cast<double>(size) / d_symbols_per_frame, {} };
    const index count = std::llround(symbols_per_cell * out.samples_per_symbol);
    const index guard = guard_of(used.forward) / 2;
    for (index first = guard; first + count + guard <= size; first += count) {
        const float energy = kernels::sum(power + first, count);
        const float squares = kernels::dot(power + first, power + first, count);
        out.cells.push_back(
            { frequency + first, energy,
              squares > 0 ? static_cast<float>(count) * (squares / energy / energy) : 2 });
    }
    return out;
}

split discriminator::audio_spectrum(split spectrum, const fsk_band& band, index half)
{
    channel& used = discriminate(spectrum, band);
    const auto [frequency, power] = used.values.data();
    const index size = used.forward.size();
    // Clicks happen where the signal is faint, so weighing by its magnitude takes their edge off.
    const auto scale = static_cast<float>(d_spectrum_size) / static_cast<float>(size);
    for (index i = 0; i < size; ++i) {
        frequency[i] *= scale * std::sqrt(std::exchange(power[i], 0.0F));
    }
    used.forward.forward(used.values.data(), used.turns.data());

    // Each sample was compared with the one before, which made the audio half a sample late.
    half = (half + 7) / 8 * 8;
    const double advance = -0.5 / static_cast<double>(size);
    copy(used.turns.data() + (size - half), half, d_bins.data());
    copy(used.turns.data(), half, d_bins.data() + half);
    kernels::mix(d_bins.data(), -advance * static_cast<double>(half), advance, 2 * half,
                 d_bins.data());
    return d_bins.data() + half;
}

} // namespace gr::convcode::modem
