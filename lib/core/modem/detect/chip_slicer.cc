// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/detect/slicer.h"
#include "core/modem/track/pulse_clock.h"

#include <numeric>

namespace gr::convcode::modem {
namespace {

/// NRZ, or biphase, whose symbols are two *chips* of opposite sign.
class chip_slicer final : public slicer
{
public:
    chip_slicer(int chips_per_symbol, double samples_per_symbol, int averaging)
        : d_is_biphase(chips_per_symbol == 2),
          d_length(samples_per_symbol / chips_per_symbol),
          d_reach(d_is_biphase ? 16 * averaging : 0),
          d_clock(d_length, 2 * chips_per_symbol * averaging),
          d_pairings(d_reach)
    {
    }

    void run(history<float>& data, symbol_stream& symbols) override
    {
        d_data.append(data.at(d_taken), data.end() - d_taken);
        data.forget_before(d_taken = data.end());
        d_clock.run(d_data, nullptr);
        while (d_chips.end() + group + 1 < d_clock.pulses.values.end()) {
            integrate_group();
        }
        while (d_next / group + d_reach + 3 < d_pairings.end()) {
            slice_group(symbols);
        }
        d_clock.pulses.forget_before(d_next);
        d_chips.forget_before(d_next - 1);
        d_pairings.forget_before(d_next / group - d_reach);
    }

private:
    void integrate_group()
    {
        float pairing = 0;
        for (index i = 0; i < group; ++i) {
            const index chip = d_chips.end();
            d_chips.append(d_clock.integral(d_data, chip));
            pairing += (i % 2 == 0 ? 1.0F : -1.0F) * d_chips[chip] * d_chips[chip - 1];
        }
        d_pairings.append(pairing);
        d_data.forget_before(d_clock.centre(d_chips.end()) - d_length);
    }

    void slice_group(symbol_stream& symbols)
    {
        if (d_is_biphase) {
            const float* around = d_pairings.at(d_next / group - d_reach);
            const bool starts_even = std::accumulate(around, around + 2 * d_reach + 1, 0.0F) >= 0;
            d_next += starts_even == (d_next % 2 == 0) ? 0 : 1;
        }
        symbols.notes.append(d_clock.notes(d_next, d_is_biphase ? 2 : 1));
        for (index i = 0; i < group; ++i, d_next += d_is_biphase ? 2 : 1) {
            if (d_is_biphase) {
                symbols.append_real(d_chips[d_next] - d_chips[d_next + 1],
                                    d_clock.extent(d_next).second);
            } else {
                symbols.append_real(d_chips[d_next], d_clock.centre(d_next));
            }
        }
    }

    bool d_is_biphase;
    double d_length;
    index d_reach; ///< groups of chips to each side that say how they pair
    running_sum d_data;
    pulse_clock d_clock;
    history<float> d_chips{ 1 };
    /// By group: how much more even chips differ from the next than from the one before.
    history<float> d_pairings;
    index d_taken = 0;
    index d_next = 0; ///< the first chip of the next symbol
};

} // namespace

std::unique_ptr<slicer> nrz_slicer(const waveform& waveform, double samples_per_symbol)
{
    return std::make_unique<chip_slicer>(1, samples_per_symbol, waveform.averaging());
}

std::unique_ptr<slicer> biphase_slicer(const waveform& waveform, double samples_per_symbol)
{
    return std::make_unique<chip_slicer>(2, samples_per_symbol, waveform.averaging());
}

} // namespace gr::convcode::modem
