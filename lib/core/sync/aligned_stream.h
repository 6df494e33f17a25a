// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/symbol_history.h"

#include <deque>

namespace gr::convcode {

/// From input `position` on, aligned symbol number i is input symbol i + shift. Where the shift
/// grows, input is dropped; where it shrinks, erasures fill the hole.
struct splice {
    std::int64_t position;
    std::int64_t shift;
    symbol_transform transform;
};

/// The symbols as they were sent: a view of the input with its slips mended, in which symbol 0
/// starts a period of the puncture pattern.
class aligned_stream
{
public:
    explicit aligned_stream(const symbol_history& input) : d_input(input) {}

    bool is_empty() const { return d_pieces.empty(); }
    const splice& latest() const { return d_pieces.back().from; }
    /// The first input position at which another splice may be made.
    std::int64_t earliest_splice() const;
    /// The splice under which an aligned symbol is read.
    const splice& splice_at(std::int64_t symbol) const { return d_pieces[piece_of(symbol)].from; }
    /// The first splice has no greater shift than its position.
    void add(const splice& next);
    /// For a second input that slips as the first does.
    void copy_splices(const aligned_stream& other) { d_pieces = other.d_pieces; }
    void clear() { d_pieces.clear(); }
    void forget_before(std::int64_t symbol);

    /// The input position of an aligned symbol; of an inserted erasure, the next one.
    std::int64_t position_of(std::int64_t symbol) const;
    /// The aligned symbol at an input position; for a dropped one, the next.
    std::int64_t symbol_at(std::int64_t position) const;

    void read(std::int64_t first, std::size_t count, float* symbols) const;
    /// Points into the input where it can, and otherwise into `copy`.
    symbol_view view(std::int64_t first, std::size_t count, std::vector<float>& copy) const;

private:
    struct piece {
        std::int64_t first_symbol;
        splice from;
    };
    std::size_t piece_of(std::int64_t symbol) const;

    const symbol_history& d_input;
    std::deque<piece> d_pieces;
};

} // namespace gr::convcode
