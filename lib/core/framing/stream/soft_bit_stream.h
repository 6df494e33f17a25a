// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_meter.h"
#include "core/framing/stream/channel_view.h"
#include "core/framing/stream/decoded_stream.h"

#include <gnuradio/convcode/bcjr.h>

#include <map>

namespace gr::convcode {

/// The decoded bits of one or two encoders, with the line codes before those undone. To a frame
/// decoder it looks like an uncoded link, whose symbols are soft bits.
///
/// Those are made only when they are read. Where the signal is weak, the BCJR algorithm says how
/// sure each bit is, so that Reed-Solomon knows which bytes to erase.
class soft_bit_stream final : public bit_stream
{
public:
    /// The rails give their bits in turn.
    soft_bit_stream(const scheme& code,
                    std::vector<const decoded_stream*> rails,
                    const std::vector<phased_line>& lines,
                    effort effort);
    soft_bit_stream(const soft_bit_stream&) = delete;
    soft_bit_stream& operator=(const soft_bit_stream&) = delete;

    /// The bits of a rail that it reads to each side of a place.
    place rail_reach() const;

    void restart(place first);
    /// Takes up what the rails have decoded.
    void update();
    /// The rails' signal ends at `rail_end`, and they hold zeros beyond. It keeps `zeros` of those.
    void finish(place rail_end, std::size_t zeros);
    void forget_before(place first);
    /// While this says so, all bits count as equally sure.
    void shed_effort_when(std::function<bool()> is_behind) { d_is_behind = std::move(is_behind); }

    place end() const override { return d_bits.end(); }
    const std::uint8_t* bits(place at) const override { return d_bits.at(at); }
    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override;

    /// Near the start of `count` bits, for which `outer_rate` is the share of information.
    double ebn0_db(place first, place count, double outer_rate) const;

private:
    place rails() const { return static_cast<place>(d_rails.size()); }
    void extend_to(place end);
    void read_hard(place first, std::size_t count, float* soft) const;
    void read_weighed(place first, std::size_t count, float* soft) const;
    const std::vector<float>& weighed(std::int64_t stretch) const;
    void weigh(const decoded_stream& rail, place first, std::size_t count, float* soft) const;

    std::vector<const decoded_stream*> d_rails;
    double d_rate;
    place d_line_reach;
    soft_source d_hard_source;
    soft_source d_soft_source;
    std::optional<bcjr> d_bcjr; ///< with full effort
    std::function<bool()> d_is_behind;

    history<std::uint8_t> d_bits;
    place d_first = 0;
    place d_rail_end = 0;
    mutable frame_meter d_meter;
    mutable std::map<std::int64_t, std::vector<float>> d_stretches;
};

} // namespace gr::convcode
