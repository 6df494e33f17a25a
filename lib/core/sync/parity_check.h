// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/alignment_trials.h"

namespace gr::convcode {

/// Sent symbols whose bits have the same parity in every period of a code's stream.
///
/// Testing that needs no decoder, and one pass tests all offsets. It takes far more symbols than a
/// decoder to show a weak signal, but each costs so little that it pays for a punctured code.
class parity_check
{
public:
    /// The shortest check of these trials' code, if it has one of up to 128 symbols.
    static std::optional<parity_check> of(const alignment_trials& trials);

    /// The symbols in which hard decisions with this error rate give a mean score of `score`.
    double symbols_for(double score, double error_rate) const;

    /// For each way in which the input may lie: how well the check holds over `count` symbols from
    /// an even position. Noise gives 0 +- 1, and a signal gives either sign.
    std::vector<double> scores(const symbol_history& input, std::int64_t first, int count) const;
    /// `count` must be a multiple of this.
    int row() const { return d_row; }
    /// Symbols that are read on either side.
    int reach() const { return (d_places.back() + 4) / 2 * 2; }

private:
    parity_check(std::vector<int> places, const alignment_trials& trials);

    std::vector<int> d_places;
    int d_code_period;
    int d_period; ///< after which the code and the pairs of I and Q both repeat
    int d_row;
    std::vector<symbol_transform> d_orders; ///< the turns, as far as they move symbols
};

} // namespace gr::convcode
