// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/node_sync.h"

#include <gnuradio/convcode/viterbi.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::convcode {

struct sync_options {
    /// The symbols are I and Q in turn, perhaps rotated or swapped.
    bool qpsk = false;
    /// max_delay holds while the decoder is tracking.
    viterbi_options viterbi;
    /// See alignment_trials::readings().
    int reading = 0;
};

/// A lock, a loss of lock, a realignment while locked, or a routine report.
struct sync_event {
    std::uint64_t step;     ///< of the output
    std::uint64_t position; ///< the input symbol at which that step starts
    sync_status status;
};

/// A decoder appends to this.
struct sync_output {
    std::vector<std::uint8_t> bits; ///< k a step; a best guess while there is no lock
    std::vector<sync_event> events;
    std::vector<std::uint64_t> marked_steps; ///< one for each call of mark(), in order

    void clear()
    {
        bits.clear();
        events.clear();
        marked_steps.clear();
    }
};

/// Decodes a stream that starts anywhere, slips, fades and comes back.
///
/// *Searching*, it runs node_sync, and decodes the spliced stream like any other.
/// After a long clear stretch it changes to *tracking*: it only re-encodes a few bits of each
/// window, and searches again from the window before if they do not fit their symbols.
/// Every decision falls at a fixed place, so the output does not depend on how the input is cut.
class sync_decoder
{
public:
    /// Throws std::invalid_argument unless the scheme is a stream with some redundancy.
    explicit sync_decoder(const scheme& scheme, sync_options options = {});
    sync_decoder(sync_decoder&&) noexcept;
    sync_decoder& operator=(sync_decoder&&) noexcept;
    ~sync_decoder();

    void push(symbol_view symbols, sync_output& output);
    /// Appends the rest. The next symbol begins a new stream.
    void finish(sync_output& output);
    /// Drops what is held. The next symbol begins a new stream.
    void restart();
    /// Asks for the step in which input symbol `position` ends up. Call it before that symbol
    /// is pushed, and in rising order.
    void mark(std::uint64_t position);

    /// Sent symbols after which steps and the pattern both repeat: offsets are below it.
    int period() const;
    /// See alignment_trials::readings().
    int readings() const;
    /// As of the latest symbols, which are ahead of the output. finish() leaves it standing.
    const sync_status& status() const { return d_status; }

private:
    class stream;

    sync_status d_status;
    std::unique_ptr<stream> d_stream;
};

} // namespace gr::convcode
