// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/frame_format.h>
#include <gnuradio/convcode/symbols.h>

#include <functional>
#include <vector>

namespace gr::convcode {

/// Takes a link's soft symbols, and gives its checked frames. The frames do not depend on how the
/// input is cut.
class link_decoder
{
public:
    link_decoder() = default;
    link_decoder(const link_decoder&) = delete;
    link_decoder& operator=(const link_decoder&) = delete;
    virtual ~link_decoder() = default;

    /// Takes soft or hard symbols; for QPSK, I and Q in turn. Long pieces are quickest.
    virtual void push(symbol_view symbols, std::vector<received_frame>& frames) = 0;
    /// Appends the frames that are still held. The next symbol begins a new stream.
    virtual void finish(std::vector<received_frame>& frames) = 0;
    /// Drops what is held, and begins a new stream.
    virtual void restart() = 0;

    /// While `is_behind` says so, it rescues no frame.
    virtual void shed_effort_when(const std::function<bool()>& is_behind) = 0;

    /// Counts run on from stream to stream.
    virtual deframer_status status() const = 0;
    /// From now on it keeps the frames that fail, and gives those since the last call.
    virtual void keep_losses() = 0;
    virtual std::vector<lost_frames> take_losses() = 0;
    /// The input symbols over which the longest frame lies.
    virtual std::int64_t span() const = 0;
    /// The fewest input symbols from the start of one frame to that of the next.
    virtual std::int64_t spacing() const = 0;
};

} // namespace gr::convcode
