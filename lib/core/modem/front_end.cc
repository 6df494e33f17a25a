// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/front_end.h"

#include "core/dsp/pulse.h"

namespace gr::convcode::modem {
namespace {

/// Input is decimated to this, or up to twice this, unless a real signal must be sought in all of
/// it.
constexpr double decimated_samples_per_symbol = 16;
constexpr double min_symbols_per_frame = 192;
/// The symbol rates that the carrier search needs to see at once.
constexpr double searched_width = 3.2;
/// A move of this many symbol rates is a new signal, not a drift.
constexpr double jump = 0.25;

/// The part of each end of a frame that the filter's tails spoil: 12 symbols or more.
index guard(const fft& fft) { return fft.size() / 16; }
index hop(const fft& fft) { return fft.size() - 2 * guard(fft); }

index power_of_two_from(double least)
{
    return index{ 1 } << std::lround(std::ceil(std::log2(least)));
}

index decimation(const front_end::settings& settings)
{
    if (settings.real && settings.search) {
        return 1;
    }
    return std::max<index>(
        static_cast<index>(settings.samples_per_symbol / decimated_samples_per_symbol), 1);
}

double decimated_ratio(const front_end::settings& settings)
{
    return settings.samples_per_symbol / static_cast<double>(decimation(settings));
}

} // namespace

front_end::front_end(const settings& settings)
    : d_real(settings.real && settings.search),
      d_decimator(decimation(settings)),
      d_conditioner(decimated_ratio(settings), !settings.search),
      d_forward(power_of_two_from(min_symbols_per_frame * decimated_ratio(settings))),
      d_symbols_per_frame(static_cast<double>(d_forward.size()) / decimated_ratio(settings)),
      d_inverse(fft::size_from(settings.least_samples_per_symbol * d_symbols_per_frame)),
      d_samples_per_symbol(static_cast<double>(d_inverse.size()) / d_symbols_per_frame),
      d_spectra(settings.search ? carrier_search::lag + carrier_search::stride : 1,
                split_array(d_forward.size())),
      d_passband(d_inverse.size()),
      d_filtered(d_inverse.size()),
      d_samples(guard(d_forward))
{
    if (settings.search) {
        d_search.emplace(*settings.search, d_real, d_forward.size(), d_symbols_per_frame,
                         power_of_two_from(searched_width * d_symbols_per_frame));
    }
    if (settings.search == carrier_search::method::squared_line) {
        d_tone_excisor.emplace();
    }
    const double width = settings.bandwidth * d_symbols_per_frame;
    const index half =
        std::min(static_cast<index>(width * (1 + settings.rolloff) / 2) + 1, d_forward.size() / 2);
    for (index bin = -half; bin < half; ++bin) {
        const double gain = pulse_spectrum(static_cast<double>(bin) / width, settings.rolloff);
        d_response.push_back(static_cast<float>(gain / static_cast<double>(d_forward.size())));
    }
}

split front_end::extend(index count)
{
    return d_decimator.factor() > 1 ? d_decimator.extend(count)
                                    : d_conditioner.input().extend(count);
}

void front_end::run(baseband_frames& output)
{
    d_decimator.run(d_conditioner.input());
    d_conditioner.run(d_samples);
    run_frames(output);
}

void front_end::finish()
{
    if (d_decimator.factor() > 1) {
        clear(extend(d_decimator.factor()), d_decimator.factor());
        d_decimator.run(d_conditioner.input());
    }
    d_conditioner.finish(d_samples);
}

void front_end::pad(baseband_frames& output)
{
    clear(d_samples.extend(hop(d_forward)), hop(d_forward));
    run_frames(output);
}

baseband_format front_end::format() const
{
    const double input_step = static_cast<double>(d_decimator.factor() * d_forward.size()) /
                              static_cast<double>(d_inverse.size());
    return { d_samples_per_symbol, input_step, hop(d_inverse) };
}

void front_end::run_frames(baseband_frames& output)
{
    while ((d_frames + 1) * hop(d_forward) + guard(d_forward) <= d_samples.end()) {
        d_forward.forward(d_samples.at(d_frames * hop(d_forward) - guard(d_forward)),
                          spectrum(d_frames));
        ++d_frames;
        if (!d_search) {
            filter_frame(spectrum(d_frames - 1), 0, output);
        } else if (d_frames % carrier_search::stride == 0) {
            search_frames(d_frames - carrier_search::stride, output);
        }
    }
    d_samples.forget_before(d_frames * hop(d_forward) - guard(d_forward));
}

split front_end::spectrum(index frame) { return d_spectra[frame % d_spectra.size()].data(); }

void front_end::search_frames(index first, baseband_frames& output)
{
    carrier_search::spectra frames{};
    for (index i = 0; i < carrier_search::stride; ++i) {
        frames[i] = spectrum(first + i);
    }
    index frame = first - carrier_search::lag;
    for (const index carrier : d_search->push(frames)) {
        if (frame >= 0) {
            filter_frame(spectrum(frame), carrier, output);
        }
        ++frame;
    }
}

void front_end::filter_frame(split spectrum, index carrier, baseband_frames& output)
{
    const auto half = static_cast<index>(d_response.size() / 2);
    const double frequency = static_cast<double>(carrier) / static_cast<double>(d_forward.size());
    const auto mixer = turn(frequency * static_cast<double>(guard(d_forward)) - d_mixer_phase);
    d_mixer_phase = wrap(d_mixer_phase + frequency * static_cast<double>(hop(d_forward)));

    const split bins = d_filtered.data();
    gather_bins(spectrum, d_forward.size(), d_real, carrier - half, 2 * half, bins);
    if (d_tone_excisor) {
        d_tone_excisor->run(bins, 2 * half);
    }
    kernels::weigh(bins, d_response.data(), mixer, half,
                   d_passband.data() + (d_inverse.size() - half));
    kernels::weigh(bins + half, d_response.data() + half, mixer, half, d_passband.data());
    d_inverse.inverse(d_passband.data(), d_filtered.data());
    copy(d_filtered.data() + guard(d_inverse), hop(d_inverse),
         output.samples.extend(hop(d_inverse)));
    d_tuning = next_tuning(carrier);
    output.tunings.push_back(*d_tuning);
}

tuning front_end::next_tuning(index carrier) const
{
    const double frequency = static_cast<double>(carrier) / static_cast<double>(d_inverse.size());
    tuning next{ frequency, 0, 0 };
    if (d_tuning) {
        const tuning& last = *d_tuning;
        next.phase = last.phase + last.frequency * static_cast<double>(hop(d_inverse));
        if (std::abs(frequency - last.reference - last.frequency) * d_samples_per_symbol < jump) {
            next.reference = last.reference;
            next.frequency = frequency - last.reference;
        }
    }
    return next;
}

} // namespace gr::convcode::modem
