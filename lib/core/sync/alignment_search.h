// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/alignment_trials.h"

#include <deque>

namespace gr::convcode {

/// What the search has settled for good, from an input position on.
struct sync_decision {
    std::int64_t position;
    std::size_t alignment;
    bool locked;
    bool is_slip; ///< the alignment changes with a signal close by on both sides
};

/// The search of node synchronisation: picks an alignment for every cell of the input, and tells
/// signal from noise.
///
/// The alignments are the states of a small trellis of their own, in which a change costs a
/// penalty; its best path is the best guess even where the signal is too weak to be sure of.
/// Lock is a separate and stricter matter: one alignment must beat all the others, and the
/// decoy, by more than chance ever does, and by as much as the signal's strength predicts.
/// A constant fits several alike, so it never locks.
/// Decisions trail the input, and so reach back to where a signal began.
class alignment_search
{
public:
    explicit alignment_search(const alignment_trials& trials) : d_trials(trials) {}

    /// Forgets all costs, and goes on from an even position in the state last decided.
    void restart(std::int64_t position);
    /// The same, from lock under an alignment that is known to hold there.
    void resume(std::int64_t position, std::size_t alignment);
    /// Takes the next round, of which only the last of a stream has fewer than round_cells.
    void add(const round_costs& round, int cells, link_meter& meter);
    /// Settles what can be settled now, or everything.
    std::vector<sync_decision> decide(bool everything, link_meter& meter);

    std::int64_t start() const { return d_origin; }
    std::int64_t decided() const { return position_of(d_decided); }
    std::int64_t end() const { return position_of(d_cells); }
    /// At the end of what was added.
    bool is_locked() const { return d_is_locked; }
    std::size_t best_alignment() const { return d_path.back().alignment; }
    /// Rounds in a row in which the signal was beyond doubt.
    int clear_rounds() const { return d_clear_rounds; }

private:
    using cell_index = std::int64_t;
    struct leg {
        cell_index first;
        std::size_t alignment;
    };
    struct cell_record {
        std::size_t alignment = 0; ///< on the best path
        bool locked = false;
        std::vector<path_fit> fits; ///< of the round that it ends
    };

    std::int64_t position_of(cell_index cell) const { return d_origin + cell * cell_symbols; }
    cell_record& record(cell_index cell) { return d_records[cell - d_first_record]; }
    std::int64_t columns() const
    {
        return static_cast<std::int64_t>(d_trials.alignments().size()) + 1;
    }
    /// The costs of all cells before this one: for each alignment, and last for the decoy.
    const std::int64_t* totals(cell_index cell) const { return d_totals.at(cell * columns()); }
    std::int64_t cost(std::size_t column, cell_index first, cell_index end) const;
    /// How much less an alignment costs than the decoy.
    double advantage(std::size_t alignment, cell_index first, cell_index end) const;
    /// The standard deviation of an advantage in noise.
    double chance(cell_index cells) const;
    double unrest(cell_index first, cell_index end) const;
    cell_index signal_start(std::size_t alignment, cell_index first, cell_index end) const;
    cell_index signal_end(std::size_t alignment, cell_index first, cell_index end) const;

    void find_best_path();
    void look_for_lock(const round_costs& round, link_meter& meter);
    void look_for_loss();
    void set_locked(cell_index first, bool locked);
    bool is_clear() const;
    std::vector<cell_index> move_changes_into_gaps(cell_index limit);

    const alignment_trials& d_trials;
    std::int64_t d_origin = 0;
    cell_index d_cells = 0;
    cell_index d_decided = 0;
    cell_index d_first_record = 0;
    std::deque<cell_record> d_records; ///< up to and including cell d_cells
    history<std::int64_t> d_totals;
    std::vector<leg> d_path; ///< through the undecided cells
    std::optional<sync_decision> d_latest;

    bool d_is_locked = false;
    cell_index d_lock_changed = 0;
    double d_strength = 0;  ///< the signal's advantage, a symbol
    double d_cleanness = 0; ///< a running mean over the latest rounds
    int d_clear_rounds = 0;
};

} // namespace gr::convcode
