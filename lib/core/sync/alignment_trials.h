// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/aligned_stream.h"
#include "core/sync/path_fit.h"
#include "core/viterbi/window_decoder.h"

namespace gr::convcode {

/// Costs are kept for each *cell* of input, and a *round* of cells is decoded at a time.
constexpr int cell_symbols = 32;
constexpr int round_cells = 20;
constexpr int round_symbols = round_cells * cell_symbols;
/// Every one of them is decoded while searching.
constexpr std::size_t max_alignments = 4096;

struct alignment {
    int offset; ///< periods of the pattern start at input positions offset + i * period
    symbol_transform transform;
};

/// What one round costs under each alignment, and last under the decoy.
struct round_costs {
    std::vector<int> cells; ///< [alignment][cell]; only for rounds with no stride
    std::vector<path_fit> fits;
};

/// What noise costs. A wrongly aligned signal costs as much or more.
struct noise_costs {
    double mean = 0;          ///< a symbol, if it is Gaussian
    double spread = 0;        ///< of the difference between two alignments, a root of a symbol
    double widest_spread = 0; ///< the same, or that of hard decisions if it is more
};

/// Decodes pieces of the input under every alignment, to see which of them fits.
///
/// The decoder finds *some* path through anything, so a cost means little by itself. The
/// *decoy* gives the yardstick: the same symbols with their signs scrambled, which is noise
/// with exactly the input's amplitudes, be they hard, faded or erased.
class alignment_trials
{
public:
    /// Tries the alignments of one reading, counted from 0. Throws std::invalid_argument if there
    /// is no redundancy, if there are too many alignments, or if there is no such reading.
    alignment_trials(const scheme& scheme,
                     const std::vector<symbol_transform>& ambiguities,
                     int threads,
                     int reading = 0);

    const scheme& code() const { return d_decoder.scheme(); }
    const std::vector<alignment>& alignments() const { return d_alignments; }
    /// The alignment that a splice stands for.
    std::size_t alignment_of(const splice& from) const;
    /// Some punctured codes fit a signal under two alignments, such as QPSK before and after a
    /// quarter turn, and give other bits under each. Only a marker can tell which is right. So
    /// such twins go to different *readings*, each of which is searched by itself.
    int readings() const { return d_readings; }
    /// In sent symbols.
    int period() const { return d_period; }
    const noise_costs& noise() const { return d_noise; }
    /// Symbols that are read on either side of a round, or of a slip.
    int reach() const { return d_reach; }

    /// Rounds to try at a time, so that they fill the kernel's lanes.
    int batch() const;
    /// Tries rounds that start at even positions: `stride` symbols apart, or else back to back.
    std::vector<round_costs>
    run(const symbol_history& input, std::int64_t first, int rounds, int stride = 0);

    /// Joins `next` to `before` near `position` where one path through both fits best: that
    /// finds a slip to a few symbols, and tells a lost symbol from a surplus one.
    splice best_splice(const symbol_history& input,
                       const splice& before,
                       const alignment& next,
                       std::int64_t position,
                       std::int64_t earliest);
    /// How far from `position` best_splice() looks.
    static constexpr int splice_range = 48;

private:
    struct trial {
        const std::int8_t* symbols;
        std::uint64_t first_step;
    };

    void list_alignments(const std::vector<symbol_transform>& transforms);
    std::vector<alignment> perfect_fits(int offset);
    void choose_reading(int reading);
    void measure_noise();
    int steps_covering(int symbols) const;
    std::uint64_t step_of(std::int64_t symbol) const;
    /// Calls `use(index, sent code bits)` for each trial, all `steps` long.
    template <class Use>
    void decode(const std::vector<trial>& trials, int steps, const Use& use);

    window_decoder d_decoder;
    reencoder d_reencoder;
    bool d_acts_on_pairs;
    int d_period;
    int d_margin; ///< symbols in which a path settles
    int d_round_steps = 0;
    int d_reach = 0;
    std::vector<alignment> d_alignments;
    int d_readings = 1;
    bool d_hides_polarity = false;
    noise_costs d_noise;
};

} // namespace gr::convcode
