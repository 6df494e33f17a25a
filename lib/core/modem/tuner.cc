// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/tuner.h"

#include "core/modem/pulse.h"

namespace gr::convcode::modem {
namespace {

/// Input is decimated to this, or up to twice this, unless a real signal must be sought in all of
/// it.
constexpr double decimated_samples_per_symbol = 16;
constexpr double min_symbols_per_frame = 192;
/// With fewer, the symbol clock's line and its second harmonic would alias onto each other.
constexpr double min_baseband_samples_per_symbol = 3.2;
/// A move of this many symbol rates is a new signal, not a drift.
constexpr double jump = 0.25;

/// The part of each end of a frame that the filter's tails spoil: 12 symbols or more.
index guard(const fft& fft) { return fft.size() / 16; }
index hop(const fft& fft) { return fft.size() - 2 * guard(fft); }

index power_of_two_from(double least)
{
    return index{ 1 } << std::lround(std::ceil(std::log2(least)));
}

index decimation(const tuner::settings& settings)
{
    if (settings.real && settings.search) {
        return 1;
    }
    return std::max<index>(
        static_cast<index>(settings.samples_per_symbol / decimated_samples_per_symbol), 1);
}

double decimated_ratio(const tuner::settings& settings)
{
    return settings.samples_per_symbol / static_cast<double>(decimation(settings));
}

} // namespace

tuner::tuner(const settings& settings)
    : d_real(settings.real && settings.search),
      d_decimator(decimation(settings)),
      d_conditioner(decimated_ratio(settings), !settings.search),
      d_forward(power_of_two_from(min_symbols_per_frame * decimated_ratio(settings))),
      d_symbols_per_frame(static_cast<double>(d_forward.size()) / decimated_ratio(settings)),
      d_inverse(power_of_two_from(min_baseband_samples_per_symbol * d_symbols_per_frame)),
      d_samples_per_symbol(static_cast<double>(d_inverse.size()) / d_symbols_per_frame),
      d_spectra(settings.search ? carrier_search::lag + carrier_search::stride : 1,
                split_array(d_forward.size())),
      d_passband(d_inverse.size()),
      d_filtered(d_inverse.size()),
      d_samples(guard(d_forward)),
      d_baseband(baseband_history)
{
    if (settings.search) {
        d_search.emplace(*settings.search, d_real, d_forward.size(), d_symbols_per_frame,
                         d_inverse.size());
    }
    if (settings.search == carrier_search::evidence::squared_line) {
        d_tone_cutter.emplace();
    }
    const double width = settings.bandwidth * d_symbols_per_frame;
    const index half =
        std::min(static_cast<index>(width * (1 + settings.rolloff) / 2) + 1, d_forward.size() / 2);
    for (index bin = -half; bin < half; ++bin) {
        const double gain = pulse_spectrum(static_cast<double>(bin) / width, settings.rolloff);
        d_response.push_back(static_cast<float>(gain / static_cast<double>(d_forward.size())));
    }
}

split tuner::extend(index count)
{
    return d_decimator.factor() > 1 ? d_decimator.extend(count)
                                    : d_conditioner.input().extend(count);
}

void tuner::run()
{
    d_decimator.run(d_conditioner.input());
    d_conditioner.run(d_samples);
    run_frames();
}

void tuner::finish()
{
    if (d_decimator.factor() > 1) {
        clear(extend(d_decimator.factor()), d_decimator.factor());
        d_decimator.run(d_conditioner.input());
    }
    d_conditioner.finish(d_samples);
}

void tuner::pad()
{
    clear(d_samples.extend(hop(d_forward)), hop(d_forward));
    run_frames();
}

double tuner::input_step() const
{
    return static_cast<double>(d_decimator.factor() * d_forward.size()) /
           static_cast<double>(d_inverse.size());
}

tuner::tuning tuner::tuning_at(double place) const
{
    const auto frame =
        static_cast<index>(std::max(place, 0.0) / static_cast<double>(hop(d_inverse)));
    tuning result = d_tunings[frame];
    result.phase += result.frequency * (place - static_cast<double>(frame * hop(d_inverse)));
    return result;
}

void tuner::forget_tunings_before(double place)
{
    d_tunings.forget_before(static_cast<index>(place) / hop(d_inverse) - 1);
}

void tuner::run_frames()
{
    while ((d_frames + 1) * hop(d_forward) + guard(d_forward) <= d_samples.end()) {
        d_forward.forward(d_samples.at(d_frames * hop(d_forward) - guard(d_forward)),
                          spectrum(d_frames));
        ++d_frames;
        if (!d_search) {
            filter_frame(spectrum(d_frames - 1), 0);
        } else if (d_frames % carrier_search::stride == 0) {
            search_frames(d_frames - carrier_search::stride);
        }
    }
    d_samples.forget_before(d_frames * hop(d_forward) - guard(d_forward));
}

split tuner::spectrum(index frame) { return d_spectra[frame % d_spectra.size()].data(); }

void tuner::search_frames(index first)
{
    carrier_search::spectra frames{};
    for (index i = 0; i < carrier_search::stride; ++i) {
        frames[i] = spectrum(first + i);
    }
    index frame = first - carrier_search::lag;
    for (const index carrier : d_search->push(frames)) {
        if (frame >= 0) {
            filter_frame(spectrum(frame), carrier);
        }
        ++frame;
    }
}

void tuner::filter_frame(split spectrum, index carrier)
{
    const auto half = static_cast<index>(d_response.size() / 2);
    const double frequency = static_cast<double>(carrier) / static_cast<double>(d_forward.size());
    const auto mixer = turn(frequency * static_cast<double>(guard(d_forward)) - d_mixer_phase);
    d_mixer_phase = wrap(d_mixer_phase + frequency * static_cast<double>(hop(d_forward)));

    const split bins = d_filtered.data();
    gather_bins(spectrum, d_forward.size(), d_real, carrier - half, 2 * half, bins);
    if (d_tone_cutter) {
        d_tone_cutter->run(bins, 2 * half);
    }
    kernels::weigh(bins, d_response.data(), mixer, half,
                   d_passband.data() + (d_inverse.size() - half));
    kernels::weigh(bins + half, d_response.data() + half, mixer, half, d_passband.data());
    d_inverse.inverse(d_passband.data(), d_filtered.data());
    copy(d_filtered.data() + guard(d_inverse), hop(d_inverse), d_baseband.extend(hop(d_inverse)));
    record_tuning(carrier);
}

void tuner::record_tuning(index carrier)
{
    const double frequency = static_cast<double>(carrier) / static_cast<double>(d_inverse.size());
    tuning next{ frequency, 0, 0 };
    if (d_tunings.end() > 0) {
        const tuning last = d_tunings[d_tunings.end() - 1];
        next.phase = last.phase + last.frequency * static_cast<double>(hop(d_inverse));
        if (std::abs(frequency - last.reference - last.frequency) * d_samples_per_symbol < jump) {
            next.reference = last.reference;
            next.frequency = frequency - last.reference;
        }
    }
    d_tunings.append(next);
}

} // namespace gr::convcode::modem
