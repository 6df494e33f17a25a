// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/modem/modem_blocks.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::convcode::modem {
namespace {

/// Symbols between two "sample_position" tags.
constexpr index position_interval = 1024;
constexpr index samples_at_a_time = 1 << 14;
// What is demodulated again after a pause, and what is compared at the seam.
constexpr double replayed_symbols = 512;
constexpr std::size_t seam_values = 256;

std::size_t item_size(bool complex) { return complex ? sizeof(gr_complex) : sizeof(float); }

} // namespace

modulator_block::modulator_block(const waveform& waveform)
    : gr::block("modulator", ports(1, 1), ports(1, item_size(!waveform.modulation().is_fm()))),
      holding_block(waveform.samples_per_symbol() / waveform.bits_per_symbol()),
      d_waveform(waveform)
{
    modulator_block::restart();
}

void modulator_block::restart()
{
    d_modulator =
        d_waveform.modulation().make_modulator(d_waveform, d_waveform.modulation().is_fm());
}

void modulator_block::take(int /*port*/, const void* items, std::size_t count)
{
    d_check.push(*d_logger, items, count);
    d_modulator->push(static_cast<const std::uint8_t*>(items), static_cast<index>(count));
}

void modulator_block::make_more()
{
    const index count = std::min(d_modulator->available(), samples_at_a_time);
    d_samples.resize(count * output_signature()->sizeof_stream_item(0) / sizeof(float));
    d_modulator->pop(d_samples.data(), count);
    give(d_samples);
}

std::optional<std::uint64_t> modulator_block::output_of(std::uint64_t bit)
{
    return d_modulator->sample_of(static_cast<index>(bit));
}

demodulator_block::demodulator_block(const waveform& waveform, bool audio)
    : gr::block("demodulator",
                ports(1, item_size(!audio)),
                ports(1, item_size(waveform.bits_per_symbol() == 2))),
      holding_block(1 / waveform.samples_per_symbol()),
      d_waveform(waveform),
      d_is_audio(audio),
      d_demodulator(std::in_place, waveform, audio)
{
}

demodulator_status demodulator_block::status() const
{
    const std::lock_guard lock(d_status_mutex);
    return d_status;
}

void demodulator_block::take(int /*port*/, const void* items, std::size_t count)
{
    if (count == 0) {
        return;
    }
    if (std::exchange(d_is_paused, false)) {
        resume();
    }
    const auto* samples = static_cast<const float*>(items);
    d_demodulator->push(samples, static_cast<index>(count));
    give_symbols();

    const index width = d_is_audio ? 1 : 2;
    const index kept = width * std::llround(replayed_symbols * d_waveform.samples_per_symbol());
    const index size = width * static_cast<index>(count);
    if (size > kept) {
        d_samples.restart(d_samples.end() + size - kept);
    }
    d_samples.append(samples + std::max<index>(size - kept, 0), std::min(size, kept));
    d_samples.forget_before(d_samples.end() - kept);
}

void demodulator_block::restart()
{
    d_demodulator.emplace(d_waveform, d_is_audio);
    d_samples.restart();
    d_last_symbols.clear();
    d_is_paused = d_has_seam = false;
    d_first_sample = d_last_position = 0;
    d_first_symbol = 0;
    d_turn = {};
}

void demodulator_block::pause()
{
    finish();
    d_is_paused = true;
}

void demodulator_block::resume()
{
    const index width = d_is_audio ? 1 : 2;
    const std::vector<float> recent = d_samples.since(0);
    d_demodulator.emplace(d_waveform, d_is_audio);
    d_demodulator->push(recent.data(), static_cast<index>(recent.size()) / width);
    const index first = d_samples.first() / width;
    d_first_sample = static_cast<double>(first);
    d_has_seam = true;
}

/// Returns false while the new demodulator has not got past the seam.
bool demodulator_block::join_seam()
{
    const index repeated = d_demodulator->symbols_before(d_last_position - d_first_sample +
                                                         d_waveform.samples_per_symbol() / 2);
    if (repeated == d_demodulator->available()) {
        return false;
    }
    std::vector<float> again;
    d_demodulator->pop(again, repeated);
    d_first_symbol = static_cast<index>(given()) - repeated;
    const auto count = static_cast<index>(std::min(again.size(), d_last_symbols.size()) / 2 * 2);
    float best = 0;
    for (const symbol_transform turn : phase_ambiguities(d_waveform.bits_per_symbol() == 2)) {
        std::vector<float> turned(again.end() - count, again.end());
        turn.apply(turned.data(), turned.size());
        const float fit =
            std::inner_product(turned.begin(), turned.end(), d_last_symbols.end() - count, 0.0F);
        d_turn = fit > best ? turn : d_turn;
        best = std::max(best, fit);
    }
    d_has_seam = false;
    return true;
}

void demodulator_block::finish()
{
    if (!d_is_paused) {
        d_demodulator->finish();
        give_symbols();
    }
}

std::optional<std::uint64_t> demodulator_block::output_of(std::uint64_t sample)
{
    const index symbol = d_demodulator->symbols_before(
        static_cast<double>(sample) - d_first_sample - d_waveform.samples_per_symbol() / 2);
    if (d_has_seam || symbol == d_demodulator->available()) {
        return std::nullopt;
    }
    return d_first_symbol + d_demodulator->popped() + symbol;
}

void demodulator_block::give_symbols()
{
    if (d_has_seam && !join_seam()) {
        return;
    }
    place_tags(); // while the symbols' positions are known
    const index popped = d_first_symbol + d_demodulator->popped();
    const index first = (position_interval - popped % position_interval) % position_interval;
    for (index i = first; i < d_demodulator->available(); i += position_interval) {
        give_tag(popped + i, "sample_position",
                 pmt::from_double(d_first_sample + d_demodulator->position(i)));
    }
    if (const index count = d_demodulator->available(); count > 0) {
        d_last_position = d_first_sample + d_demodulator->position(count - 1);
    }
    d_demodulator->pop(d_symbols);
    if (!d_turn.is_identity()) {
        const std::size_t size = d_symbols.size();
        d_symbols.resize(size + size % 2);
        d_turn.apply(d_symbols.data(), d_symbols.size());
        d_symbols.resize(size);
    }
    const auto last = static_cast<index>(std::min(d_symbols.size(), seam_values));
    d_last_symbols.insert(d_last_symbols.end(), d_symbols.end() - last, d_symbols.end());
    d_last_symbols.erase(d_last_symbols.begin(),
                         d_last_symbols.end() -
                             static_cast<index>(std::min(d_last_symbols.size(), seam_values)));
    give(d_symbols);
    const std::lock_guard lock(d_status_mutex);
    d_status = d_demodulator->status();
}

} // namespace gr::convcode::modem
