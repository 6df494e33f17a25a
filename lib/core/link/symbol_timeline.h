// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/demodulator.h"

#include <deque>

namespace gr::convcode {

/// Says where in the input a recent symbol was, and on what carrier, from a demodulator's marks.
class symbol_timeline
{
public:
    explicit symbol_timeline(double samples_per_symbol) : d_nominal(samples_per_symbol) {}

    void add(const std::vector<modem::symbol_mark>& marks);
    void forget_before(dsp::index symbol);
    const std::deque<modem::symbol_mark>& marks() const { return d_marks; }

    /// The sample at which a symbol starts. With no marks, the input is taken to be symbols.
    double start_of(dsp::index symbol) const;
    /// The median over `count` symbols; NaN if it is not known.
    double carrier_of(dsp::index first, dsp::index count) const;

private:
    std::deque<modem::symbol_mark>::const_iterator mark_from(dsp::index symbol) const;

    double d_nominal;
    std::deque<modem::symbol_mark> d_marks;
};

} // namespace gr::convcode
