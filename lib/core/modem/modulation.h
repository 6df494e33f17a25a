// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/front_end.h"
#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"
#include "core/sync/symbol_history.h"

#include <memory>

namespace gr::convcode::modem {

/// Code bits in, samples of mean power 1 out.
class modulator
{
public:
    virtual ~modulator() = default;

    /// Takes bits, one a byte.
    virtual void push(const std::uint8_t* bits, index count) = 0;
    /// Ends a burst: pads the last symbol with zeros, and lets the last pulses die away.
    virtual void finish() = 0;

    virtual index available() const = 0;
    /// Writes `count` samples, at most available(): (I, Q) pairs, or single floats for audio.
    virtual void pop(float* samples, index count) = 0;
    /// The sample at the centre of the pulse that carries a bit of the first burst.
    virtual index sample_of(index bit) const = 0;
};

/// The part of a demodulator that differs between modulations: baseband in, soft symbols out.
class detector
{
public:
    virtual ~detector() = default;

    /// Takes up what has been added to the baseband, and forgets what it no longer needs.
    virtual void run(baseband& input, symbol_stream& symbols) = 0;
    /// How many of the symbols are final.
    virtual index end() const = 0;
    /// Baseband samples for each unit of the symbols' places and notes.
    virtual double place_step() const { return 1; }
    /// Over the last few thousand symbols that were locked; NaN if none was.
    virtual double esn0_db() const = 0;
};

/// All that the modem needs to know of a modulation. A new one is a source file with a class like
/// this, and a line in the table in modulation.cc.
class modulation
{
public:
    /// Throws std::invalid_argument, listing the names.
    static const modulation& named(std::string_view name);
    static std::vector<std::string_view> names();

    virtual ~modulation() = default;

    /// Soft values of each symbol: 1, or 2 for I and Q.
    virtual int bits_per_symbol() const = 0;
    /// How its symbols may be turned when they leave the demodulator. The code, the marker and
    /// the outer check then settle which it is, in that order.
    virtual std::vector<symbol_transform> ambiguities() const = 0;
    /// Whether its audio is that of an FM radio. If not, audio holds the IQ signal on a carrier.
    virtual bool is_fm() const { return false; }

    /// The least that its spectrum fits into, as IQ.
    virtual double least_samples_per_symbol(const link_description& /*link*/) const { return 1.25; }
    /// The share of the sent power that carries the data.
    virtual double data_share(const link_description& /*link*/) const { return 1; }
    /// Throws std::invalid_argument for a subcarrier or an index that it cannot have.
    virtual void check(const link_description& link) const;

    /// `audio` is only for a modulation that is_fm().
    virtual std::unique_ptr<modulator> make_modulator(const waveform& waveform,
                                                      bool audio) const = 0;
    /// Throws std::invalid_argument for input that it cannot take.
    virtual front_end::settings front_end_for(const waveform& waveform, bool audio) const = 0;
    virtual std::unique_ptr<detector>
    make_detector(const waveform& waveform, bool audio, const baseband_format& input) const = 0;
};

/// The settings of a front end that looks for a carrier, but for its filter. Throws
/// std::invalid_argument for audio that cannot hold the signal, or is too wide to search.
front_end::settings searching_front_end(const waveform& waveform, bool audio, carrier_sign sign);

const modulation& bpsk();
const modulation& qpsk();
const modulation& oqpsk();
const modulation& dbpsk();
const modulation& fsk();
const modulation& afsk();
const modulation& pm();
const modulation& pm_biphase();
const modulation& pm_subcarrier();

} // namespace gr::convcode::modem
