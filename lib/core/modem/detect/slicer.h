// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"

#include <memory>

namespace gr::convcode::modem {

/// Turns the real data signal of a phase-modulated carrier into symbols, by integrate-and-dump.
///
/// Rectangular pulses have much of their energy far from the carrier, so this works on the signal
/// at its full rate. The symbols' places are in its samples.
class slicer
{
public:
    virtual ~slicer() = default;
    /// Appends whole groups of symbols, and forgets the data that it no longer needs.
    virtual void run(history<float>& data, symbol_stream& symbols) = 0;
};

std::unique_ptr<slicer> nrz_slicer(const waveform& waveform, double samples_per_symbol);
std::unique_ptr<slicer> biphase_slicer(const waveform& waveform, double samples_per_symbol);
std::unique_ptr<slicer> subcarrier_slicer(const waveform& waveform, double samples_per_symbol);

} // namespace gr::convcode::modem
