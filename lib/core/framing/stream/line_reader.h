// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_meter.h"
#include "core/framing/link_decoder.h"
#include "core/framing/stream/decoded_stream.h"
#include "core/soft/bcjr_stream.h"
#include "core/stages/line_codes.h"
#include "core/sync/node_sync.h"

#include <gnuradio/convcode/link.h>

#include <memory>

namespace gr::convcode {

/// Undoes the line codes that a rescuer cannot see through, and hands soft bits to an uncoded
/// reader: a self-synchronising scrambler, and the differential coding of two encoders' bits.
///
/// If they lie inside a convolutional code, it decodes that first. Where the signal is weak, the
/// BCJR algorithm says how sure each bit is, so that the next reader knows which bytes to erase.
class line_reader final : public link_decoder
{
public:
    /// `code` is empty if the symbols are the line's own bits. Throws std::invalid_argument.
    line_reader(const link_description& link,
                const std::optional<scheme>& code,
                const std::vector<symbol_transform>& ambiguities,
                effort effort,
                std::unique_ptr<link_decoder> next);

    void push(symbol_view symbols, std::vector<received_frame>& frames) override;
    void finish(std::vector<received_frame>& frames) override;
    void restart() override;
    void shed_effort_when(const std::function<bool()>& is_behind) override;
    deframer_status status() const override;
    std::int64_t span() const override { return coded_size(d_next->span()); }
    std::int64_t spacing() const override { return coded_size(d_next->spacing()); }

private:
    using place = decoded_stream::place;

    /// The symbols and the bits of one encoder.
    struct rail {
        explicit rail(const scheme& code) : stream(code, input) {}

        symbol_history input;
        decoded_stream stream;
        std::vector<float> piece;
    };

    /// What is known of the bits from one place on.
    struct stretch {
        std::int64_t position;
        double ebn0_db;
    };

    std::int64_t coded_size(std::int64_t bits) const;
    void append_to_rails(symbol_view symbols);
    void weigh_stretches(place end);
    double weigh(const rail& from, std::size_t count, float* soft);
    void hand_on(bool is_ending, std::vector<received_frame>& frames);

    std::optional<scheme> d_code;
    std::size_t d_encoders;
    int d_item_symbols;
    std::vector<int> d_taps;
    double d_outer_rate;
    std::optional<alignment_trials> d_trials;
    frame_meter d_meter;
    std::optional<bcjr> d_bcjr; ///< with full effort
    std::unique_ptr<link_decoder> d_next;
    std::function<bool()> d_is_behind;

    std::deque<rail> d_rails;
    std::vector<float> d_unpaired;
    std::optional<node_sync> d_sync;
    std::optional<self_sync_scrambler> d_scrambler;
    pair_differential d_differential;
    place d_weighed = 0;
    history<stretch> d_stretches;
    std::vector<float> d_soft;
    std::uint64_t d_symbols = 0;
    bool d_was_locked = false;
    frame_tally d_levels; ///< keeps the means of Eb/N0
};

} // namespace gr::convcode
