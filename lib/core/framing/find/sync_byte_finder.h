// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/find/frame_finder.h"
#include "core/rescue/fades.h"
#include "core/rescue/slips.h"
#include "core/stages/delimit/sync_byte.h"

#include <deque>

namespace gr::convcode {

/// Finds the packets of DVB-S, each of which lies spread over the length of twelve.
///
/// A packet is tried wherever the twelve sync bytes of its span show. One that fails goes to the
/// rescuer with the bytes of its neighbours pinned, which leaves each of its own between known
/// ones.
class sync_byte_finder final : public frame_finder
{
public:
    sync_byte_finder(const link_plan& plan, const finder_settings& settings);

    std::size_t look_back() const override { return neighbours * d_period; }
    std::size_t look_ahead() const override
    {
        return d_decoder.layout().line_bits() + neighbours * d_period;
    }

    place span() const override { return static_cast<place>(d_decoder.layout().line_bits()); }
    place spacing() const override { return d_period; }
    bool never_pauses() const override { return true; }

    std::optional<found_frame> search(const bit_stream& stream, place stream_end) override;
    std::optional<found_frame> follow(const bit_stream& stream) override;
    void restart() override;

private:
    /// Packets to each side whose bytes are pinned.
    static constexpr place neighbours = 3;

    /// The likeliest reading of the sync bytes from one packet on.
    struct sync_fit {
        int errors;
        int margin; ///< the next best reading has this many more
        bool inverted;
        int phase;
    };

    int sync_errors(place at) const;
    std::vector<std::uint8_t> fewest_errors(place first, std::size_t count) const;
    sync_fit fit_sync(place at) const;
    std::optional<found_frame> examine(place at, place stream_end);
    decoded_block decode(place at, const sync_fit& sync, bool may_rescue);
    int errors_as(place at, int packet, const sync_fit& sync) const;
    std::optional<slip_search> find_slip(place at, const sync_fit& sync) const;
    std::optional<fade_search>
    find_flips(place at, const sync_fit& sync, const frame_view& view) const;
    decoded_block decode_repaired(place at, const sync_fit& sync);
    std::optional<byte_string> neighbour_at(place at, bool inverted) const;

    const sync_byte_stage& d_sync;
    frame_decoder d_decoder;
    bool d_keeps_parity;
    place d_period; ///< in bits
    const bit_stream* d_stream = nullptr;
    std::deque<std::pair<place, byte_string>> d_rescued; ///< the latest, by place
    std::optional<std::pair<place, sync_fit>> d_last_passed;
    bool d_last_was_repaired = false;
};

} // namespace gr::convcode
