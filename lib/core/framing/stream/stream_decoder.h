// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/stream/soft_bit_stream.h"
#include "core/sync/code_detector.h"
#include "core/sync/node_sync.h"

#include <deque>

namespace gr::convcode {

/// One guess at how the input lies, as far as no search of the code's phase can settle it.
struct stream_guess {
    /// One for each encoder.
    std::vector<channel_view::settings> rails;
    /// The alignments of the stream's code. Null without one.
    std::shared_ptr<alignment_trials> trials;
    /// Whether frames are sought among soft bits, and the line codes to undo before that.
    bool hides_code = false;
    std::vector<phased_line> inner_lines{};
};

/// Undoes a link's stream stages under one guess: from the input's symbols to a bit_stream.
///
///     input -> channel_view -> node_sync and decoded_stream -> soft_bit_stream
///
/// While *searching*, it tries every alignment of the code. While *tracking*, one alignment holds.
/// While *resting*, it decodes nothing, and only tests whether the code shows.
class stream_decoder
{
public:
    using place = bit_stream::place;

    /// Its reader looks back by up to `look_back` bits. A rest misses no frame of `frame_bits`.
    stream_decoder(stream_guess guess,
                   const symbol_history& input,
                   std::size_t look_back,
                   place frame_bits,
                   effort effort);
    stream_decoder(const stream_decoder&) = delete;
    stream_decoder& operator=(const stream_decoder&) = delete;

    const bit_stream& bits() const;
    /// Null unless the code is hidden.
    soft_bit_stream* soft_bits() { return d_soft ? &*d_soft : nullptr; }

    /// Starts a search from an even input position, which becomes place 0. The bits from `first` on
    /// will be there to read.
    void start_search(std::int64_t position, place first);
    /// Starts to track from a place at which an alignment holds.
    void resume(const splice& alignment, place cursor, place first);
    /// After resume(): searches from that place on.
    void search_from(place cursor);
    /// Decodes the input before `end`. While tracking, it stops soon after `wanted`.
    void decode(std::int64_t end, place wanted);
    /// Decodes all that is left, and appends `zeros` more. Returns where they start.
    place finish(std::size_t zeros);
    void forget_before(place first);

    /// None if it cannot rest, for lack of a code or because frames are too short.
    const std::optional<code_detector>& detector() const { return d_detector; }
    void start_resting(std::int64_t position);
    /// The input position at which the code may show, if the input before `end` holds one.
    std::optional<std::int64_t> rest(std::int64_t end);
    std::int64_t resting_position() const { return d_detector->position() * scale(); }

    /// False until a search has decided on its first alignment.
    bool is_aligned() const { return !first_rail().aligned().is_empty(); }
    std::int64_t position_of(place at) const
    {
        return first_rail().position_of(at / rails()) * scale();
    }
    const splice& splice_at(place at) const { return first_rail().splice_at(at / rails()); }
    /// Bits to decode at a time for full speed.
    place batch() const { return first_rail().batch() * rails(); }
    /// The most input symbols before a cursor that it reads, or that resume() there needs.
    std::int64_t look_back() const
    {
        return d_look_back * scale() + d_rails.front().view.reach() + d_rails.front().view.memory();
    }

    bool has_code() const { return d_trials != nullptr; }
    double code_rate() const { return d_trials ? d_trials->code().rate() : 1; }
    /// Input symbols for each place.
    double place_symbols() const
    {
        return static_cast<double>(scale()) / static_cast<double>(rails()) / code_rate();
    }
    /// Of the search; all false without a code.
    sync_status status() const { return d_sync ? d_sync->status() : sync_status{}; }

private:
    struct rail {
        rail(const symbol_history& input,
             channel_view::settings settings,
             const std::optional<scheme>& code)
            : view(input, std::move(settings)), stream(code, view.symbols())
        {
        }
        channel_view view;
        decoded_stream stream;
    };

    const decoded_stream& first_rail() const { return d_rails.front().stream; }
    place rails() const { return static_cast<place>(d_rails.size()); }
    std::int64_t scale() const { return d_rails.front().view.scale(); }
    place rail_reach() const { return d_soft ? d_soft->rail_reach() : 0; }
    void restart(place first);
    void restart_views(std::int64_t position);
    void share_splices();

    const symbol_history& d_input;
    symbol_transform d_turn; ///< of an uncoded input that no view turns
    std::shared_ptr<alignment_trials> d_trials;
    std::deque<rail> d_rails;
    std::optional<soft_bit_stream> d_soft;
    std::int64_t d_look_back; ///< in a rail's symbols
    std::optional<node_sync> d_sync;
    std::optional<code_detector> d_detector;
};

} // namespace gr::convcode
