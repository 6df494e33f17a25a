// SPDX-License-Identifier: GPL-3.0-or-later
// Offset QPSK: Q is sent half a symbol after I.
#include "core/modem/detect/psk.h"
#include "core/modem/pulse_shaper.h"
#include "core/modem/track/baseband_carrier.h"

#include <cmath>

namespace gr::convcode::modem {
namespace {

/// Appends the samples before `end`, with Q taken `advance` samples later than I.
void append_aligned(split_history& input, index end, double advance, split_history& output)
{
    constexpr index run = 256;
    const auto whole = static_cast<index>(advance);
    while (output.end() + run + whole + 3 <= end) {
        const split in = input.at(output.end());
        const split out = output.extend(run);
        kernels::interpolate(in + whole, static_cast<float>(advance - std::floor(advance)), 1, run,
                             out);
        std::copy_n(in.re, run, out.re);
    }
    input.forget_before(output.end() - 1);
}

/// The envelope of OQPSK shows no clock. So the carrier is removed first, and Q is moved up to I,
/// which makes it QPSK. After a quarter turn, that pairs each bit with its other neighbour.
class offset_detector final : public detector
{
public:
    offset_detector(const waveform& waveform, const baseband_format& input)
        : d_carrier(4, carrier_averaging(waveform), waveform, input),
          d_aligned(input),
          d_timing({ input.samples_per_symbol, waveform.averaging(), input.wide_frame_samples > 0 },
                   clock_line::law::power),
          d_pulses(waveform, 2),
          d_agc(2)
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        d_carrier.run(input);
        const double half_symbol = input.format().samples_per_symbol / 2;
        if (const double ratio = input.wide_ratio(); ratio > 0) {
            append_aligned(input.wide(),
                           static_cast<index>(static_cast<double>(d_carrier.end()) * ratio),
                           half_symbol * ratio, d_aligned.wide());
        }
        append_aligned(input.samples(), d_carrier.end(), half_symbol, d_aligned.samples());
        d_timing.run(d_aligned, symbols);
        d_carrier.describe(input, symbols);
        d_pulses.run(symbols, symbols.values.end());
        d_agc.run(symbols, d_pulses.end());
    }

    index end() const override { return d_agc.end(); }
    double esn0_db() const override { return d_agc.esn0_db(); }

private:
    baseband_carrier d_carrier;
    baseband d_aligned;
    timing_recovery d_timing;
    pulse_chooser d_pulses;
    symbol_agc d_agc;
};

class offset_qpsk final : public psk
{
public:
    offset_qpsk() : psk(2) {}

    /// Either rail may be the late one, and the bits may be paired either way.
    std::vector<symbol_transform> ambiguities() const override { return offset_ambiguities(); }

    std::unique_ptr<modulator> make_modulator(const waveform& waveform,
                                              bool /*audio*/) const override
    {
        return std::make_unique<pulse_shaper>(waveform, true, 0.5);
    }

    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool /*audio*/,
                                            const baseband_format& input) const override
    {
        return std::make_unique<offset_detector>(waveform, input);
    }
};

} // namespace

const modulation& oqpsk()
{
    static const offset_qpsk instance;
    return instance;
}

} // namespace gr::convcode::modem
