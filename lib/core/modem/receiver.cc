// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/receiver.h"

#include <cmath>
#include <utility>

namespace gr::convcode::modem {
namespace {

/// Real input is searched at its full rate, so this bounds the memory: about 100 MB.
constexpr double max_real_samples_per_symbol = 2048;
/// Samples taken at a time, few enough to stay in the cache from stage to stage.
constexpr index batch = 4096;
/// The filter before the discriminator passes FSK of a modulation index up to 1.
constexpr double fsk_bandwidth = 1.15;
constexpr double fsk_rolloff = 0.3;
/// FSK pulses are smoothed rectangles, which a filter with wide skirts matches best.
constexpr double min_nrz_rolloff = 0.5;

/// The lock outlasts a signal by a few groups, whose measures are wild.
constexpr std::size_t reported_groups = 15;

double median(std::vector<symbol_notes> notes, double symbol_notes::* measure)
{
    const auto middle = notes.begin() + static_cast<index>(notes.size() / 2);
    std::nth_element(notes.begin(), middle, notes.end(),
                     [=](const auto& a, const auto& b) { return a.*measure < b.*measure; });
    return *middle.*measure;
}

std::optional<tuner> make_fsk_tuner(const waveform& waveform, bool real_input)
{
    if (waveform.modulation() != modulation::nrz || real_input) {
        return std::nullopt;
    }
    return tuner({ waveform.samples_per_symbol(), false, carrier_search::evidence::power,
                   fsk_bandwidth, fsk_rolloff });
}

tuner make_tuner(const waveform& waveform, bool real_input, const std::optional<tuner>& fsk_tuner)
{
    if (waveform.modulation() == modulation::nrz) {
        const double ratio =
            fsk_tuner ? fsk_tuner->samples_per_symbol() : waveform.samples_per_symbol();
        return tuner(
            { ratio, true, std::nullopt, 1, std::max(waveform.rolloff(), min_nrz_rolloff) });
    }
    if (real_input) {
        waveform.limit_samples_per_symbol(max_real_samples_per_symbol, "real input");
    }
    const auto evidence = waveform.modulation() == modulation::bpsk
                              ? carrier_search::evidence::squared_line
                              : carrier_search::evidence::power;
    return tuner({ waveform.samples_per_symbol(), real_input, evidence, 1, waveform.rolloff() });
}

} // namespace

receiver::receiver(const waveform& waveform, bool real_input)
    : d_waveform(waveform),
      d_real_input(real_input),
      d_fsk_tuner(make_fsk_tuner(waveform, real_input)),
      d_tuner(make_tuner(waveform, real_input, d_fsk_tuner)),
      d_input_step(d_tuner.input_step() * (d_fsk_tuner ? d_fsk_tuner->input_step() : 1)),
      d_clock(d_tuner.samples_per_symbol(), waveform.modulation() == modulation::nrz),
      d_leveller(waveform.modulation())
{
    if (waveform.modulation() != modulation::nrz) {
        d_carrier.emplace(waveform.modulation());
    }
}

void receiver::push(const float* samples, index count)
{
    for (index done = 0; done < count; done += batch) {
        const index size = std::min(batch, count - done);
        d_samples += size;
        const split room = first_tuner().extend(size);
        if (d_real_input) {
            std::copy_n(samples + done, size, room.re);
            std::fill_n(room.im, size, 0.0F);
        } else {
            kernels::deinterleave(samples + 2 * done, size, room);
        }
        if (d_fsk_tuner) {
            d_fsk_tuner->run();
            discriminate();
        }
        d_tuner.run();
        demodulate();
    }
}

void receiver::finish()
{
    const auto samples = static_cast<double>(d_samples);
    if (d_fsk_tuner) {
        d_fsk_tuner->finish();
        while (static_cast<double>(d_fsk_tuner->baseband().end()) * d_fsk_tuner->input_step() <
               samples) {
            d_fsk_tuner->pad();
        }
        discriminate();
    }
    d_tuner.finish();
    while (symbols_before(samples) == available()) {
        d_tuner.pad();
        demodulate();
    }
    d_last_symbol = d_popped + symbols_before(samples);
}

index receiver::available() const { return std::min(d_leveller.end(), d_last_symbol) - d_popped; }

double receiver::position(index symbol) const
{
    return d_symbols.places[d_popped + symbol] * d_input_step;
}

index receiver::symbols_before(double position) const
{
    const double* first = d_symbols.places.at(d_popped);
    return std::lower_bound(first, first + available(), position / d_input_step) - first;
}

void receiver::pop(float* soft, index count)
{
    const split values = d_symbols.values.at(d_popped);
    if (d_waveform.modulation() == modulation::qpsk) {
        for (index i = 0; i < count; ++i) {
            soft[2 * i] = values.re[i];
            soft[2 * i + 1] = values.im[i];
        }
    } else {
        std::copy_n(values.re, count, soft);
    }
    d_popped += count;
    d_symbols.forget_before(d_popped);
}

/// Turns the FSK tuner's baseband into its frequency, as input for the second tuner.
void receiver::discriminate()
{
    split_tape& baseband = d_fsk_tuner->baseband();
    const index count = baseband.end() - d_discriminated;
    const split in = baseband.at(d_discriminated);
    const split out = d_tuner.extend(count);
    for (index i = 0; i < count; ++i) {
        out.re[i] = in.re[i] * in.re[i - 1] + in.im[i] * in.im[i - 1];
        out.im[i] = in.im[i] * in.re[i - 1] - in.re[i] * in.im[i - 1];
    }
    kernels::angle(out, count, out.re);
    // Clicks happen where the signal is faint, so weighing by its magnitude takes their edge off.
    kernels::power(in, count, out.im);
    for (index i = 0; i < count; ++i) {
        out.re[i] *= std::sqrt(std::exchange(out.im[i], 0.0F));
    }
    d_discriminated += count;
    baseband.forget_before(d_discriminated - 1);
    d_fsk_tuner->forget_tunings_before(static_cast<double>(d_discriminated));
}

void receiver::demodulate()
{
    const index first_symbol = d_leveller.end();
    d_clock.run(d_tuner.baseband(), d_symbols);
    if (d_carrier) {
        d_carrier->run(d_tuner, d_symbols);
    }
    d_leveller.run(d_symbols, d_carrier ? d_carrier->end() : d_symbols.values.end());
    if (d_leveller.end() > first_symbol) {
        d_tuner.forget_tunings_before(d_symbols.places[d_leveller.end() - 1]);
        update_status(first_symbol);
    }
}

void receiver::update_status(index first_symbol)
{
    const double baseband_rate = d_waveform.sample_rate() / d_input_step;
    for (index symbol = first_symbol; symbol < d_leveller.end(); symbol += symbol_stream::group) {
        if (d_symbols.places[symbol] * d_input_step >= static_cast<double>(d_samples)) {
            break; // this is the silence that follows the stream
        }
        const symbol_notes& notes = d_symbols.notes[symbol / symbol_stream::group];
        d_status.locked = notes.locked;
        if (notes.locked) {
            d_status.carrier_found = true;
            d_recent_notes.push_back(notes);
        }
    }
    if (d_recent_notes.size() > reported_groups) {
        d_recent_notes.erase(d_recent_notes.begin(), d_recent_notes.end() - reported_groups);
    }
    if (d_status.carrier_found) {
        d_status.frequency_offset = median(d_recent_notes, &symbol_notes::carrier) * baseband_rate;
        d_status.symbol_rate = median(d_recent_notes, &symbol_notes::clock) * baseband_rate;
    }
    d_status.esn0_db = d_leveller.esn0_db();
}

} // namespace gr::convcode::modem
