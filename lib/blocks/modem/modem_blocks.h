// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"
#include "blocks/input_warnings.h"
#include "core/dsp/recent_items.h"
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
    void restart() override;
    bool can_be_drained() const override { return true; }
    void pause() override;
    bool survives_unlock() const override { return true; }
    std::optional<std::uint64_t> output_of(std::uint64_t sample) override;
    void give_symbols();
    void resume();
    bool join_seam();

    waveform d_waveform;
    bool d_is_audio;
    std::optional<demodulator> d_demodulator;
    std::vector<float> d_symbols;

    // After a pause, a new demodulator goes over the last samples again. Its symbols up to the seam
    // are dropped, and show how the rest must be turned to go on from the old ones.
    recent_items<float> d_samples;
    std::vector<float> d_last_symbols;
    double d_last_position = 0;
    bool d_is_paused = false;
    bool d_has_seam = false;
    double d_first_sample = 0; ///< that the demodulator has had
    index d_first_symbol = 0;  ///< the output that its first symbol would be
    symbol_transform d_turn;

    mutable std::mutex d_status_mutex;
    demodulator_status d_status;
};

} // namespace gr::convcode::modem
