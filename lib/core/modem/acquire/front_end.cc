// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/front_end.h"

#include "core/dsp/pulse.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode::modem {
namespace {

constexpr double min_symbols_per_frame = 192;
/// Frames are made longer for weak signals only up to this size, which takes some 60 MB.
constexpr double longest_frame = 1 << 19;

/// A move of this many symbol rates is a new signal, not a drift.
constexpr double jump = 0.25;
/// A residual carrier that is further from zero, in symbol rates, is not the DC offset.
constexpr double offset_reach = 0.08;
static_assert(fsk_search::lag == carrier_search::lag);

index decimation_for(const front_end::settings& settings)
{
    if (settings.real && settings.search) { // the signal may be anywhere
        return 1;
    }
    return std::max<index>(static_cast<index>(settings.samples_per_symbol / settings.span), 1);
}

double decimated_ratio(const front_end::settings& settings)
{
    return settings.samples_per_symbol / static_cast<double>(decimation_for(settings));
}

index frame_size(const front_end::settings& settings)
{
    const double least = min_symbols_per_frame * decimated_ratio(settings);
    return fft::power_of_two_from(
        std::max(least, std::min(least * settings.averaging, longest_frame)));
}

conditioner::offset offset_treatment(const front_end::settings& settings)
{
    return !settings.search ? conditioner::offset::initial
           : *settings.search == carrier_sign::line && !settings.real
               ? conditioner::offset::kept
               : conditioner::offset::followed;
}

} // namespace

front_end::front_end(const settings& settings)
    : d_real(settings.real),
      d_keeps_offset(offset_treatment(settings) == conditioner::offset::kept),
      d_decimator(decimation_for(settings)),
      d_conditioner(decimated_ratio(settings), offset_treatment(settings)),
      d_forward(frame_size(settings)),
      d_symbols_per_frame(static_cast<double>(d_forward.size()) / decimated_ratio(settings)),
      d_filter(settings.filter, d_forward.size(), d_symbols_per_frame),
      d_fsk(settings.fsk),
      d_half(d_filter.half()),
      d_bins(d_forward.size()),
      d_spectra(carrier_search::lag + carrier_search::stride, split_array(d_forward.size())),
      d_samples(guard_of(d_forward))
{
    if (settings.wide_filter) {
        d_wide_filter.emplace(*settings.wide_filter, d_forward.size(), d_symbols_per_frame);
        d_half = std::max(d_half, d_wide_filter->half());
    }
    if (settings.search) {
        d_search.emplace(carrier_scorer::settings{ *settings.search, d_real, d_forward.size(),
                                                   d_symbols_per_frame, settings.max_drift });
    }
    if (d_fsk) {
        d_fsk_search.emplace(d_forward.size(), d_symbols_per_frame, d_real);
        d_discriminator.emplace(d_forward.size(), d_symbols_per_frame, d_real);
        if (d_fsk->subcarrier > 0) {
            d_twist.emplace(d_forward.size(),
                            std::llround(d_fsk->subcarrier * d_symbols_per_frame));
        }
    }
    if (settings.cancels_tones) {
        d_tone_canceller.emplace(d_symbols_per_frame,
                                 settings.search == carrier_sign::squared_line);
        d_half = std::clamp<index>(std::llround(tone_canceller::reach * d_symbols_per_frame) + 2,
                                   d_half, d_forward.size() / 2);
    }
}

void front_end::steer(std::optional<double> frequency, double shift)
{
    const auto bins = static_cast<double>(decimation() * d_forward.size());
    d_steerings.push_back(
        { d_input_samples / decimation() / hop_of(d_forward),
          frequency ? std::optional(std::llround(*frequency * bins)) : std::nullopt, shift });
}

void front_end::note_clipping(index samples)
{
    d_first_clipped = (d_input_samples + samples) / decimation() / hop_of(d_forward);
}

split front_end::extend(index count)
{
    d_input_samples += count;
    return decimation() > 1 ? d_decimator.extend(count) : d_conditioner.input().extend(count);
}

void front_end::run(baseband_frames& output)
{
    d_decimator.run(d_conditioner.input());
    d_conditioner.run(d_samples);
    run_frames(output);
}

void front_end::finish()
{
    if (decimation() > 1) {
        clear(extend(decimation()), decimation());
        d_decimator.run(d_conditioner.input());
    }
    d_conditioner.finish(d_samples);
}

void front_end::pad(baseband_frames& output)
{
    clear(d_samples.extend(hop_of(d_forward)), hop_of(d_forward));
    run_frames(output);
}

baseband_format front_end::format() const
{
    const auto size = static_cast<double>(d_filter.frame().size());
    return { size / d_symbols_per_frame,
             static_cast<double>(decimation() * d_forward.size()) / size, hop_of(d_filter.frame()),
             d_wide_filter ? hop_of(d_wide_filter->frame()) : 0 };
}

void front_end::run_frames(baseband_frames& output)
{
    const index hop = hop_of(d_forward);
    const index guard = guard_of(d_forward);
    while ((d_frames + 1) * hop + guard <= d_samples.end()) {
        d_forward.forward(d_samples.at(d_frames * hop - guard), spectrum(d_frames));
        ++d_frames;
        if (d_frames % carrier_search::stride == 0) {
            search_frames(d_frames - carrier_search::stride, output);
        }
    }
    d_samples.forget_before(d_frames * hop - guard);
}

split front_end::spectrum(index frame) { return d_spectra[frame % d_spectra.size()].data(); }

void front_end::search_frames(index first, baseband_frames& output)
{
    carrier_search::spectra frames{};
    for (index i = 0; i < carrier_search::stride; ++i) {
        frames[i] = spectrum(first + i);
    }
    const auto is_due = [&](const steering& each) { return each.frame <= first + 1; };
    const std::optional<index> steered =
        std::find_if(d_steerings.rbegin(), d_steerings.rend(), is_due)->bin;
    carrier_search::carriers carriers{};
    if (d_search) {
        d_search->steer(steered);
        carriers = d_search->push(frames);
    }
    if (d_fsk) {
        std::optional<index> near;
        if (!d_real) {
            near = steered.value_or(d_last_carrier.is_seen ? d_last_carrier.bin : 0);
        } else if (d_fsk->subcarrier > 0) {
            near = std::llround(d_fsk->subcarrier * d_symbols_per_frame);
            carriers.fill({ *near, false });
        }
        for (const split frame : frames) {
            if (d_twist) {
                d_twist->learn(frame, *d_discriminator);
            }
            d_fsk_search->push(d_twist ? d_twist->corrected(frame) : frame, near, *d_discriminator);
        }
    }

    index frame = first - carrier_search::lag;
    for (const carrier_search::carrier& carrier : carriers) {
        if (frame >= 0) {
            filter_frame(frame, carrier, output);
        }
        ++frame;
    }
}

/// Both tones of a clear signal tell its carrier better than the search does. Empty for FM audio.
std::optional<fsk_band> front_end::choose_band(carrier_search::carrier& carrier)
{
    std::optional<fsk_band> band = d_fsk_search->decide();
    if (band) {
        band->carrier = d_fsk->subcarrier > 0 ? carrier.bin : band->carrier;
        carrier = { band->carrier, true };
    } else if (!d_real || d_fsk->subcarrier > 0) {
        band = { carrier.bin };
    }
    if (band) {
        band->bandwidth =
            std::clamp(band->bandwidth, d_fsk->least_bandwidth, d_fsk->most_bandwidth);
    }
    d_last_carrier = carrier;
    return band;
}

void front_end::filter_frame(index frame, carrier_search::carrier found, baseband_frames& output)
{
    const std::optional<fsk_band> band = d_fsk ? choose_band(found) : std::nullopt;
    const bool is_fm_audio = d_fsk && !band;
    const index carrier = found.bin;
    const double frequency = static_cast<double>(carrier) / static_cast<double>(d_forward.size());
    const auto mixer = turn(frequency * static_cast<double>(guard_of(d_forward)) - d_mixer_phase);
    d_mixer_phase = wrap(d_mixer_phase + frequency * static_cast<double>(hop_of(d_forward)));

    // In the last frame, taking out the mean would leave a tone in the silence that follows.
    const bool is_last = ((frame + 1) * hop_of(d_forward)) * decimation() > d_input_samples;
    if (d_keeps_offset && !is_last &&
        static_cast<double>(std::abs(carrier)) > offset_reach * d_symbols_per_frame) {
        clear(spectrum(frame), 1);
    }
    const split bins = d_twist ? d_twist->corrected(spectrum(frame)) : spectrum(frame);
    const index half = is_fm_audio ? d_filter.half() : d_half;
    gather_bins(bins, d_forward.size(), d_real && !is_fm_audio, carrier - half, 2 * half,
                d_bins.data());
    const split centre = d_bins.data() + half;
    if (d_tone_canceller) {
        d_tone_canceller->run(centre, d_half);
    }
    d_filter.run(band ? d_discriminator->audio_spectrum(bins, *band, d_filter.half()) : centre,
                 !d_fsk    ? mixer
                 : d_twist ? -1.0F
                           : 1.0F,
                 output.samples);
    if (d_wide_filter && is_fm_audio) {
        const index count = hop_of(d_wide_filter->frame());
        clear(output.wide.extend(count), count);
    } else if (d_wide_filter) {
        d_wide_filter->run(centre, mixer, output.wide);
    }
    d_tuning = next_tuning(frame, carrier);
    d_tuning->is_seen = found.is_seen;
    d_tuning->is_clipped = d_first_clipped && frame >= *d_first_clipped;
    d_tuning->is_strong = band && band->is_strong;
    d_tuning->bandwidth = band ? band->bandwidth : 0;
    output.tunings.push_back(*d_tuning);
}

tuning front_end::next_tuning(index frame, index carrier)
{
    while (d_steerings.size() > 1 && d_steerings[1].frame <= frame) {
        d_steerings.pop_front();
    }
    const baseband_format made = format();
    const double frequency =
        static_cast<double>(carrier) / static_cast<double>(d_filter.frame().size());
    tuning next{ frequency, 0, 0, d_steerings.front().shift * made.input_step };
    if (d_tuning) {
        const tuning& last = *d_tuning;
        next.phase = last.phase + last.frequency * static_cast<double>(made.frame_samples);
        if (std::abs(frequency - last.reference - last.frequency) * made.samples_per_symbol <
            jump) {
            next.reference = last.reference;
            next.frequency = frequency - last.reference;
        }
    }
    return next;
}

} // namespace gr::convcode::modem
