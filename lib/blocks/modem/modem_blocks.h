// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"
#include "blocks/input_warnings.h"
#include "core/modem/demodulator.h"

#include <mutex>

namespace gr::convcode::modem {

/// Code bits to samples, or for FSK to audio.
class modulator_block : public holding_block
{
public:
    explicit modulator_block(const waveform& waveform);

private:
    void take(int port, const void* items, std::size_t count) override;
    bool has_more() const override { return d_modulator->available() > 0; }
    void make_more() override;
    void finish() override { d_modulator->finish(); }
    void restart() override;
    bool survives_unlock() const override { return true; }
    std::optional<std::uint64_t> output_of(std::uint64_t bit) override;

    waveform d_waveform;
    std::unique_ptr<modulator> d_modulator;
    std::vector<float> d_samples;
    bit_check d_check;
};

/// Samples to soft symbols; see demodulator.
class demodulator_block : public holding_block
{
public:
    demodulator_block(const waveform& waveform, bool audio);

    /// Safe to call from any thread.
    demodulator_status status() const;

private:
    void take(int port, const void* items, std::size_t count) override;
    void finish() override;
    void restart() override { d_demodulator.emplace(d_waveform, d_is_audio); }
    bool survives_unlock() const override { return true; }
    std::optional<std::uint64_t> output_of(std::uint64_t sample) override;
    void give_symbols();

    waveform d_waveform;
    bool d_is_audio;
    std::optional<demodulator> d_demodulator;
    std::vector<float> d_symbols;
    mutable std::mutex d_status_mutex;
    demodulator_status d_status;
};

} // namespace gr::convcode::modem
