// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/stream/bit_stream.h"
#include "core/rescue/repair.h"
#include "core/sync/marker_correlator.h"

namespace gr::convcode {

/// Where the uncoded marker of blocks shows among the symbols of a stream.
///
/// An interleaver may *spread* the marker over its block. A slip or a flip inside the block then
/// spoils the correlation, but one half of the marker is still whole. So each half is followed too.
class block_markers
{
public:
    using place = bit_stream::place;

    /// A marker that shows only under a repair.
    struct broken_marker {
        seam change;
        bool inverted;
    };

    /// From `least_correlation` on, a marker counts as seen. A better one rules out those within
    /// `reach`.
    block_markers(marker_correlator marker, double least_correlation, place reach);

    const marker_correlator& marker() const { return d_marker; }
    bool is_spread() const { return d_marker.span() > d_marker.size(); }

    /// Drops all, and goes on from a place. Earlier markers then rule out nothing.
    void restart(place at);
    /// Makes ready for questions about `at`. Places rise, and the stream settles all before `end`.
    void advance(const bit_stream& stream, place at, place end)
    {
        if (at + d_reach >= d_correlations.end()) {
            correlate(stream, at, end);
        }
    }

    /// After advance(): the first place from `at` on at which a marker or a half may show, or else
    /// that for which it must advance again.
    place next_sign(place at) const;

    /// In standard deviations of noise. It is negative for an inverted marker.
    float correlation(place at) const { return d_correlations[at]; }
    bool is_seen(place at) const { return std::abs(correlation(at)) >= d_least_correlation; }
    bool is_best_around(place at) const;

    /// Whether half of a spread marker shows, for a block that starts here.
    bool shows_half(place at) const;
    /// The change under which that marker fits best, if it is then beyond chance.
    std::optional<broken_marker> best_repair(place at) const;

    /// The marker of the block that follows one of `span` symbols, as the change that it shows.
    std::optional<seam>
    next_marker(const bit_stream& stream, place at, place span, bool inverted) const;
    /// How far that may be displaced.
    static constexpr int most_displacement = 16;

private:
    /// What shows at a place.
    enum sign : std::uint8_t { whole = 1, first_half = 2, second_half = 4 };

    void correlate(const bit_stream& stream, place at, place end);

    marker_correlator d_marker;
    marker_correlator d_first_half;
    marker_correlator d_second_half;
    float d_least_correlation;
    place d_reach;
    history<float> d_symbols;
    history<float> d_correlations;
    history<std::uint8_t> d_signs;
    place d_at_a_time = 0;
    place d_floor = 0;
};

} // namespace gr::convcode
