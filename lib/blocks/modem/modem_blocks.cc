// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/modem/modem_blocks.h"

namespace gr::convcode::modem {
namespace {

/// Symbols between two "sample_position" tags.
constexpr index position_interval = 1024;
constexpr index samples_at_a_time = 1 << 14;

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
    d_demodulator->push(static_cast<const float*>(items), static_cast<index>(count));
    give_symbols();
}

void demodulator_block::finish()
{
    d_demodulator->finish();
    give_symbols();
}

std::optional<std::uint64_t> demodulator_block::output_of(std::uint64_t sample)
{
    const index symbol = d_demodulator->symbols_before(static_cast<double>(sample) -
                                                       d_waveform.samples_per_symbol() / 2);
    if (symbol == d_demodulator->available()) {
        return std::nullopt;
    }
    return d_demodulator->popped() + symbol;
}

void demodulator_block::give_symbols()
{
    place_tags(); // while the symbols' positions are known
    const index popped = d_demodulator->popped();
    const index first = (position_interval - popped % position_interval) % position_interval;
    for (index i = first; i < d_demodulator->available(); i += position_interval) {
        give_tag(popped + i, "sample_position", pmt::from_double(d_demodulator->position(i)));
    }
    d_demodulator->pop(d_symbols);
    give(d_symbols);
    const std::lock_guard lock(d_status_mutex);
    d_status = d_demodulator->status();
}

} // namespace gr::convcode::modem
