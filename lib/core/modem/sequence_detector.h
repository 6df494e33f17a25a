// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/phase_trellis.h"
#include "core/modem/symbol_stream.h"

#include <optional>

namespace gr::convcode::modem {

/// Detects FSK again, by its phase trellis, at the timing that a discriminator has found.
///
/// In each block of symbols it climbs to the likeliest index, carrier and steadiness, starting from
/// those of the block before. Where the front end saw no signal, the symbols stay as they are.
class sequence_detector
{
public:
    /// `place_step` is the baseband samples for each unit of the symbols' places.
    explicit sequence_detector(double place_step) : d_place_step(place_step) {}

    /// Works in place on whole blocks of the first `end` symbols, reading the wide baseband.
    void run(baseband& input, symbol_stream& symbols, index end);
    /// How many symbols are done.
    index end() const { return d_end; }

private:
    using model = phase_trellis::model;

    void detect_block(baseband& input, symbol_stream& symbols);
    void load(baseband& input, double first_place, double period);
    bool try_model(const model& guess);
    bool climb_frequency();
    bool climb_shape();
    void acquire();
    bool try_every_index();

    double d_place_step;
    phase_trellis d_trellis;
    std::optional<model> d_model; ///< empty between signals
    double d_likelihood = 0;      ///< of that model
    double d_tuned = 0;           ///< the front end's carrier, in cycles per symbol
    index d_steady_blocks = 0;
    index d_end = 0;
};

} // namespace gr::convcode::modem
