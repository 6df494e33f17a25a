// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/alignment_search.h"

#include <cmath>

namespace gr::convcode {
namespace {

/// How far decisions trail the input when in doubt: 10,000 symbols show a rate 1/2 code at 0.5 dB.
constexpr int longest_delay = 16 * round_cells;

// In standard deviations of chance:
/// Noise beats two rivals by this much less than once in 10^9 tries.
constexpr double lock_margin = 5.5;
/// Of one round. Less lets a weak signal hop; more loses short bursts.
constexpr double change_penalty = 2;
constexpr double clear_margin = 4.5;
constexpr int clear_span = 3 * round_cells;

// In units of the cost of noise:
/// Half the advantage of the weakest signal that is worth decoding.
constexpr double faintest_signal = 0.12;
/// Half that of a good one. A fade to less counts as a loss until it locks anew.
constexpr double firm_signal = 0.25;

/// Noise that comes in spikes looks no cleaner than this, and nor does a signal below its
/// threshold.
constexpr double spiky_cleanness = 0.15;

/// The natural logarithm of the odds at which lock is given up.
constexpr double loss_odds = 20;
/// Closer than this, the end of one signal and the start of the next are the same place.
constexpr int shortest_gap = 8;

} // namespace

void alignment_search::restart(std::int64_t position)
{
    d_origin = position;
    d_cells = d_decided = d_first_record = d_lock_changed = 0;
    d_records.assign(1, {});
    d_totals.restart(columns(), columns());
    d_path.assign(1, { 0, d_latest ? d_latest->alignment : 0 });
    d_is_locked = d_latest && d_latest->locked;
    d_clear_rounds = 0;
}

void alignment_search::resume(std::int64_t position, std::size_t alignment)
{
    d_latest = { position, alignment, true, false };
    restart(position);
}

std::int64_t alignment_search::cost(std::size_t column, cell_index first, cell_index end) const
{
    return totals(end)[column] - totals(first)[column];
}

double alignment_search::advantage(std::size_t alignment, cell_index first, cell_index end) const
{
    return static_cast<double>(cost(d_trials.alignments().size(), first, end) -
                               cost(alignment, first, end));
}

double alignment_search::chance(cell_index cells) const
{
    return d_trials.noise().widest_spread * std::sqrt(static_cast<double>(cells * cell_symbols));
}

/// How many times chance() the costs of wrong alignments differ here; at least 1. In noise that
/// comes in spikes, a few cells decide the costs, which then have long tails too: so a lock must
/// beat the square of this.
double alignment_search::unrest(cell_index first, cell_index end) const
{
    const std::size_t decoy = d_trials.alignments().size();
    double squares = 0;
    for (std::size_t rival = 0; rival < decoy; ++rival) {
        for (cell_index cell = first; rival != best_alignment() && cell < end; ++cell) {
            squares += std::pow(advantage(rival, cell, cell + 1), 2);
        }
    }
    const double spread =
        std::sqrt(squares / static_cast<double>(std::max<std::size_t>(decoy - 1, 1)));
    return std::max(spread / chance(end - first), 1.0);
}

/// Where the signal that lasts until `end` most likely began.
alignment_search::cell_index
alignment_search::signal_start(std::size_t alignment, cell_index first, cell_index end) const
{
    const double toll = faintest_signal * d_trials.noise().mean * cell_symbols;
    cell_index best = end;
    double most = 0;
    for (cell_index cell = end; cell >= first; --cell) {
        const double gain =
            advantage(alignment, cell, end) - toll * static_cast<double>(end - cell);
        best = gain > most ? cell : best;
        most = std::max(most, gain);
    }
    return best;
}

/// Where the signal that was there at `first` most likely ended.
alignment_search::cell_index
alignment_search::signal_end(std::size_t alignment, cell_index first, cell_index end) const
{
    const double toll = faintest_signal * d_trials.noise().mean * cell_symbols;
    cell_index best = first;
    double most = 0;
    for (cell_index cell = first; cell <= end; ++cell) {
        const double gain =
            advantage(alignment, first, cell) - toll * static_cast<double>(cell - first);
        best = gain > most ? cell : best;
        most = std::max(most, gain);
    }
    return best;
}

void alignment_search::add(const round_costs& round, int cells, link_meter& meter)
{
    for (int cell = 0; cell < cells; ++cell) {
        d_records.back().locked = d_is_locked;
        d_records.emplace_back();
        std::int64_t* after = d_totals.extend(columns());
        const std::int64_t* before = after - columns();
        for (std::int64_t column = 0; column < columns(); ++column) {
            after[column] = before[column] + round.cells[column * round_cells + cell];
        }
    }
    d_cells += cells;
    if (cells == round_cells) {
        record(d_cells - 1).fits = round.fits;
    }
    for (; d_first_record < std::min(d_decided, d_cells - longest_delay); ++d_first_record) {
        d_records.pop_front();
    }
    d_totals.forget_before(d_first_record * columns());

    d_cleanness += (round.fits.front().cleanness() - d_cleanness) * (d_cells == cells ? 1 : 0.5);
    find_best_path();
    if (d_is_locked) {
        look_for_loss();
    }
    look_for_lock(round, meter);
    d_clear_rounds = is_clear() ? d_clear_rounds + 1 : 0;
}

void alignment_search::find_best_path()
{
    const std::size_t count = d_trials.alignments().size();
    const auto penalty = static_cast<std::int64_t>(change_penalty * chance(round_cells));
    std::vector<std::int64_t> metrics(count, d_latest ? penalty : 0);
    std::size_t leader = d_latest ? d_latest->alignment : 0;
    metrics[leader] = 0;

    // A survivor is the cell at which it entered its alignment, always from the leader there.
    std::vector<cell_index> entered(count, d_decided);
    std::vector<leg> leaders(d_cells - d_decided);
    const std::int64_t* before = totals(d_decided);
    std::int64_t lowest = 0;
    for (cell_index cell = d_decided; cell < d_cells; ++cell, before += count + 1) {
        leaders[cell - d_decided] = { entered[leader], leader };
        const std::int64_t changed = lowest + penalty;
        const std::int64_t* after = before + count + 1;
        lowest = metrics[leader] + after[leader] - before[leader];
        for (std::size_t index = 0; index < count; ++index) {
            const std::int64_t own = metrics[index];
            const std::int64_t metric = std::min(own, changed) + after[index] - before[index];
            entered[index] += (cell - entered[index]) * (changed < own ? 1 : 0);
            metrics[index] = metric;
            leader = metric < lowest ? index : leader;
            lowest = std::min(lowest, metric);
        }
    }

    d_path.assign(1, { entered[leader], leader });
    while (d_path.front().first > d_decided) {
        d_path.insert(d_path.begin(), leaders[d_path.front().first - d_decided]);
    }
    for (std::size_t index = 0; index < d_path.size(); ++index) {
        const cell_index end = index + 1 < d_path.size() ? d_path[index + 1].first : d_cells;
        for (cell_index cell = d_path[index].first; cell < end; ++cell) {
            record(cell).alignment = d_path[index].alignment;
        }
    }
}

void alignment_search::look_for_lock(const round_costs& round, link_meter& meter)
{
    const std::size_t best = best_alignment();
    const cell_index earliest = std::max(d_first_record, d_lock_changed);
    std::vector<std::int64_t> costs(d_trials.alignments().size() + 1);
    double widest = lock_margin;
    for (cell_index span = round_cells, first = d_cells; first > earliest;
         span += std::max<cell_index>(round_cells, span / 3)) {
        first = std::max(earliest, d_cells - span);
        for (std::size_t column = 0; column < costs.size(); ++column) {
            costs[column] = cost(column, first, d_cells);
        }
        const std::int64_t own = costs[best];
        const auto rival = costs.begin() + 1;
        std::nth_element(costs.begin(), rival, costs.end());
        const double margin = static_cast<double>(*rival - own) /
                              chance(std::max<cell_index>(d_cells - first, shortest_gap));
        const double saving = 1 - static_cast<double>(own) / static_cast<double>(*rival);
        if (margin > widest && saving >= least_saving(d_cleanness) &&
            (d_cleanness > spiky_cleanness ||
             margin > lock_margin * std::pow(unrest(first, d_cells), 2))) {
            widest = margin;
            d_strength = advantage(best, first, d_cells) /
                         static_cast<double>((d_cells - first) * cell_symbols);
        }
    }
    if (d_is_locked || widest == lock_margin) {
        return;
    }
    const cell_index from = std::max(d_decided, d_lock_changed);
    const cell_index start = signal_start(best, from, d_cells);
    const bool resumes = d_latest && from == d_lock_changed; // a moment's dip is no loss
    set_locked(start - from < (resumes ? 2 : 1) * shortest_gap ? from : start, true);
    if (meter.is_empty() || start - from > longest_delay / 2) { // perhaps another sender
        meter.reset();
        meter.add(round.fits[best]);
    }
}

/// A sequential test of "as strong as it was" against "noise", along the best path.
void alignment_search::look_for_loss()
{
    const noise_costs& noise = d_trials.noise();
    const double toll =
        std::clamp(d_strength / 2, faintest_signal * noise.mean / 2, firm_signal * noise.mean);
    const double limit = std::min(loss_odds * std::pow(noise.widest_spread, 2) / (2 * toll),
                                  toll * longest_delay * cell_symbols * 2 / 3);
    double shortfall = 0;
    double most = limit;
    std::optional<cell_index> lost;
    for (cell_index cell = d_cells - 1; cell >= std::max(d_first_record, d_lock_changed); --cell) {
        shortfall += toll * cell_symbols - advantage(record(cell).alignment, cell, cell + 1);
        if (shortfall > most) {
            most = shortfall;
            lost = cell;
        }
    }
    if (lost) {
        set_locked(std::max(*lost, d_decided), false);
    }
}

void alignment_search::set_locked(cell_index first, bool locked)
{
    d_is_locked = locked;
    d_lock_changed = first;
    for (cell_index cell = first; cell < d_cells; ++cell) {
        record(cell).locked = locked;
    }
}

bool alignment_search::is_clear() const
{
    const cell_index first = d_cells - clear_span;
    if (!d_is_locked || first < d_lock_changed || first < d_first_record ||
        (d_path.size() > 1 && d_path.back().first > first)) {
        return false;
    }
    const std::size_t best = best_alignment();
    return advantage(best, first, d_cells) > clear_margin * chance(clear_span) &&
           advantage(best, d_cells - round_cells, d_cells) > chance(round_cells);
}

/// Where noise lies between two alignments, the best path changes anywhere in it, even a
/// little inside either signal; the middle is safe. Returns the changes that are slips instead.
/// It leaves out those that cannot move to before `limit`.
std::vector<alignment_search::cell_index> alignment_search::move_changes_into_gaps(cell_index limit)
{
    std::vector<cell_index> slips;
    leg before{ d_first_record, d_latest ? d_latest->alignment : d_path.front().alignment };
    for (std::size_t index = 0; index < d_path.size() && before.first < limit; ++index) {
        leg after = d_path[index];
        if (after.alignment == before.alignment) {
            continue;
        }
        const cell_index end = index + 1 < d_path.size() ? d_path[index + 1].first : d_cells;
        const cell_index gap_start = signal_end(before.alignment, before.first, end);
        const cell_index gap_end = signal_start(after.alignment, before.first, end);
        if (gap_end - gap_start < shortest_gap) {
            slips.push_back(after.first);
        } else {
            const cell_index middle = std::max((gap_start + gap_end) / 2, d_decided);
            for (cell_index cell = std::min(middle, after.first);
                 cell < std::max(middle, after.first); ++cell) {
                record(cell).alignment = cell < middle ? before.alignment : after.alignment;
            }
            after.first = middle;
        }
        before = after;
    }
    return slips;
}

std::vector<sync_decision> alignment_search::decide(bool everything, link_meter& meter)
{
    const cell_index end = d_cells - (everything           ? 0
                                      : d_clear_rounds > 0 ? round_cells
                                                           : longest_delay);
    std::vector<sync_decision> decisions;
    if (end <= d_decided) {
        return decisions;
    }
    const std::vector<cell_index> slips = move_changes_into_gaps(end);
    for (; d_decided < end; ++d_decided) {
        const cell_record& cell = record(d_decided);
        if (!d_latest || cell.alignment != d_latest->alignment || cell.locked != d_latest->locked) {
            const bool is_slip = std::count(slips.begin(), slips.end(), d_decided) > 0;
            d_latest = { position_of(d_decided), cell.alignment, cell.locked, is_slip };
            decisions.push_back(*d_latest);
        }
        if (!cell.fits.empty() && cell.locked &&
            d_latest->position <= position_of(d_decided + 1 - round_cells)) {
            meter.add(cell.fits[cell.alignment]);
        }
    }
    return decisions;
}

} // namespace gr::convcode
