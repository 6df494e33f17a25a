// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/demodulator.h"

#include <cmath>
#include <stdexcept>

namespace gr::convcode::modem {
namespace {

/// Samples taken at a time, few enough to stay in the cache from stage to stage.
constexpr index batch = 4096;
/// The lock outlasts a signal by a few groups, whose measures are wild.
constexpr index reported_groups = 15;

/// A pass at 437 MHz and 1200 baud moves by 17 symbol rates.
constexpr double roaming_span = 128;

front_end::settings front_end_for(const waveform& waveform, bool audio, bool roams)
{
    front_end::settings settings = waveform.modulation().front_end_for(waveform, audio);
    settings.span = roams && !audio ? std::max(settings.span, roaming_span) : settings.span;
    return settings;
}

double median(std::vector<symbol_notes> notes, double symbol_notes::* measure)
{
    const auto middle = notes.begin() + static_cast<index>(notes.size() / 2);
    std::nth_element(notes.begin(), middle, notes.end(),
                     [=](const auto& a, const auto& b) { return a.*measure < b.*measure; });
    return *middle.*measure;
}

} // namespace

demodulator::demodulator(const waveform& waveform, bool audio, bool roams)
    : d_waveform(waveform),
      d_is_audio(audio),
      d_front_end(front_end_for(waveform, audio, roams)),
      d_baseband(d_front_end.format()),
      d_detector(waveform.modulation().make_detector(waveform, audio, d_front_end.format())),
      d_input_step(d_front_end.format().input_step * d_detector->place_step())
{
}

void demodulator::set_frequency_offset(double hertz)
{
    if (d_is_audio && hertz != 0) {
        throw std::invalid_argument("a frequency offset is for IQ; in audio the carrier is found");
    }
    if (!(std::abs(hertz) <= d_waveform.sample_rate() / 2)) {
        throw std::invalid_argument("the frequency offset must be within half the sample rate");
    }
    d_frequency_offset = hertz;
}

/// The front end can go anywhere in the band that its decimator leaves. Retuning the mixer before
/// it breaks the carrier's phase, so for a signal that drifts, that is put off for as long as
/// possible.
void demodulator::steer(std::optional<double> hertz)
{
    const double frequency = hertz.value_or(0) / d_waveform.sample_rate();
    const bool is_drifting =
        hertz && d_steered && std::abs(*hertz - *d_steered) < d_waveform.symbol_rate();
    const auto decimation = static_cast<double>(d_front_end.decimation());
    if (decimation > 1 && std::abs(frequency - d_shift) * decimation > (is_drifting ? 0.3 : 0)) {
        d_shift = frequency;
    }
    d_steered = hertz;
    tell_front_end();
}

void demodulator::tell_front_end()
{
    d_front_end.steer(d_steered ? std::optional(*d_steered / d_waveform.sample_rate() - d_shift)
                                : std::nullopt,
                      d_tuned + d_shift);
}

void demodulator::push(const float* samples, index count)
{
    for (index done = 0; done < count; done += batch) {
        filter(samples + (d_is_audio ? 1 : 2) * done, std::min(batch, count - done), d_frames);
        detect(d_frames);
    }
}

void demodulator::filter(const float* samples, index count, baseband_frames& frames)
{
    if (const double wanted = d_frequency_offset / d_waveform.sample_rate(); wanted != d_tuned) {
        d_tuned = wanted;
        tell_front_end();
    }
    d_mixer.set_frequency(d_tuned + d_shift);
    if (!d_is_audio && !d_clipping.has_clipped()) {
        const index clean = d_clipping.push(samples, count);
        if (d_clipping.has_clipped()) {
            d_front_end.note_clipping(clean);
        }
    }
    for (index done = 0; done < count; done += batch) {
        const index size = std::min(batch, count - done);
        const split room = d_front_end.extend(size);
        if (d_is_audio) {
            std::copy_n(samples + done, size, room.re);
            std::fill_n(room.im, size, 0.0F);
        } else {
            kernels::deinterleave(samples + 2 * done, size, room);
            d_mixer.mix_down(room, size);
        }
        d_front_end.run(frames);
    }
    d_samples += count;
}

void demodulator::detect(baseband_frames& frames)
{
    const auto total = static_cast<index>(frames.tunings.size());
    const index at_a_time = 2 * batch / d_baseband.format().frame_samples + 1;
    const index locked_before = d_locked_notes.end();
    for (index first = 0; first < total; first += at_a_time) {
        d_baseband.append(frames, first, std::min(at_a_time, total - first));
        const index first_symbol = d_detector->end();
        d_detector->run(d_baseband, d_symbols);
        if (d_detector->end() > first_symbol) {
            note_locks(first_symbol);
            d_baseband.forget_tunings_before(d_symbols.places[d_detector->end() - 1] *
                                             d_detector->place_step());
        }
    }
    frames.clear();
    if (d_locked_notes.end() > locked_before) {
        update_status();
    }
}

void demodulator::finish()
{
    d_last_position = static_cast<double>(d_samples);
    d_front_end.finish();
    while (d_popped + available() == d_detector->end()) {
        d_front_end.pad(d_frames);
        detect(d_frames);
    }
}

index demodulator::available() const
{
    const double* first = d_symbols.places.at(d_popped);
    const double* end = d_symbols.places.at(d_detector->end());
    return std::lower_bound(first, end, d_last_position / d_input_step) - first;
}

double demodulator::position(index symbol) const
{
    return d_symbols.places[d_popped + symbol] * d_input_step;
}

index demodulator::symbols_before(double position) const
{
    const double* first = d_symbols.places.at(d_popped);
    return std::lower_bound(first, first + available(), position / d_input_step) - first;
}

void demodulator::pop(std::vector<float>& soft, index most)
{
    const index count = std::min(available(), most);
    const split values = d_symbols.values.at(d_popped);
    if (d_waveform.bits_per_symbol() == 2) {
        constexpr index run = 256; // through the cache, so that `soft` is written only once
        std::array<float, 2 * run> pairs;
        for (index first = 0; first < count; first += run) {
            const index size = std::min(run, count - first);
            for (index i = 0; i < size; ++i) {
                pairs[2 * i] = values.re[first + i];
                pairs[2 * i + 1] = values.im[first + i];
            }
            soft.insert(soft.end(), pairs.begin(), pairs.begin() + 2 * size);
        }
    } else {
        soft.insert(soft.end(), values.re, values.re + count);
    }
    d_popped += count;
    d_symbols.forget_before(d_popped);
}

void demodulator::plot(std::vector<std::complex<float>>& points)
{
    for (index symbol = d_popped, end = d_popped + available(); symbol < end; ++symbol) {
        const auto value = d_symbols.values.at(symbol);
        points.emplace_back(*value.re, *value.im);
    }
}

void demodulator::mark(std::vector<symbol_mark>& marks) const
{
    const double rate = d_waveform.sample_rate() / d_input_step;
    const index end = d_popped + available();
    for (index symbol = (d_popped + group - 1) / group * group; symbol < end; symbol += group) {
        const symbol_notes& notes = d_symbols.notes[symbol / group];
        marks.push_back(
            { symbol, position(symbol - d_popped),
              notes.is_fm_audio ? std::numeric_limits<double>::quiet_NaN() : notes.carrier * rate,
              notes.locked || notes.is_seen });
    }
}

void demodulator::note_locks(index first_symbol)
{
    for (index symbol = first_symbol; symbol < d_detector->end(); symbol += group) {
        if (d_symbols.places[symbol] * d_input_step >= d_last_position) {
            break; // this is the silence that follows the stream
        }
        symbol_notes& notes = d_symbols.notes[symbol / group];
        if (d_waveform.modulation().is_fm()) { // a discriminator tracks no carrier
            const double step = d_detector->place_step();
            const tuning tuned = d_baseband.tuning_at(d_symbols.places[symbol] * step);
            notes.carrier = (tuned.shift + tuned.reference + tuned.frequency) * step;
            notes.is_seen = tuned.is_seen;
            notes.is_fm_audio = d_is_audio && (tuned.bandwidth == 0 || d_waveform.subcarrier() > 0);
        }
        d_status.locked = notes.locked;
        if (notes.locked) {
            d_locked_notes.append(notes);
        }
    }
    d_locked_notes.forget_before(d_locked_notes.end() - reported_groups);
}

void demodulator::update_status()
{
    const index end = d_locked_notes.end();
    const std::vector<symbol_notes> recent(
        d_locked_notes.at(std::max<index>(end - reported_groups, 0)), d_locked_notes.at(end));
    const double rate = d_waveform.sample_rate() / d_input_step;
    d_status.carrier_found = true;
    d_status.frequency_offset = median(recent, &symbol_notes::carrier) * rate;
    d_status.symbol_rate = median(recent, &symbol_notes::clock) * rate;
    d_status.esn0_db = d_detector->esn0_db();
}

} // namespace gr::convcode::modem
