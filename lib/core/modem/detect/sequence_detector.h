// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/detect/phase_trellis.h"
#include "core/modem/symbol_stream.h"

#include <bitset>
#include <optional>

namespace gr::convcode::modem {

/// Detects FSK again, by its phase trellis, at the timing that a discriminator has found.
///
/// In each block of symbols it climbs to the likeliest index, carrier and steadiness, starting from
/// those of the block before. The symbols stay as they are where there is no signal of a low index,
/// and where the discriminator's are clearly right.
class sequence_detector
{
public:
    static constexpr index block = 2 * group;

    /// In AFSK a 1 is the low tone, and only the clock's lock shows a weak signal.
    explicit sequence_detector(bool is_afsk) : d_is_afsk(is_afsk) {}

    /// Works in place on whole blocks of the first `end` symbols, reading the wide baseband.
    void run(baseband& input, symbol_stream& symbols, index end);
    /// How many symbols are done.
    index end() const { return d_end; }

private:
    using model = phase_trellis::model;
    using clearness = std::bitset<block>;

    void detect_block(baseband& input, symbol_stream& symbols);
    void fit_model();
    void replace(float* values, const clearness& is_clear);
    clearness find_clear(const float* values);
    void load(baseband& input, double first_place, double period);
    bool try_model(const model& guess);
    bool climb_frequency();
    bool climb_shape();
    void acquire();
    bool try_every_index();

    bool d_is_afsk;
    phase_trellis d_trellis;
    std::optional<model> d_model; ///< empty between signals
    double d_likelihood = 0;      ///< of that model
    double d_tuned = 0;           ///< the front end's carrier, in cycles per symbol
    index d_steady_blocks = 0;
    index d_clear_symbols = 0; ///< in a row, before d_end
    index d_end = 0;
};

} // namespace gr::convcode::modem
