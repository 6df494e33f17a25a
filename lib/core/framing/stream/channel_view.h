// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"
#include "core/sync/symbol_history.h"

namespace gr::convcode {

/// A line code, and the way in which it is taken to lie in the stream.
struct phased_line {
    const line_code* code;
    int phase = 0;
};

/// The source of the values before some line codes, from that of the values after them. The codes
/// are in the transmitter's order.
soft_source undo_lines(const std::vector<phased_line>& lines, soft_source sent);
/// How far that reads to each side.
std::int64_t reach_of(const std::vector<phased_line>& lines);

/// The input as one decoder takes it: turned, with the line codes next to the channel undone, and
/// cut down to one rail. With no such work to do it is the input itself, and copies nothing.
///
/// Its positions count its own symbols. The input's are scale() times as large.
class channel_view
{
public:
    struct settings {
        symbol_transform turn{};
        std::vector<phased_line> lines{};
        /// With 2 rails, it takes every second symbol from `offset` on, and has no lines.
        int rails = 1;
        int offset = 0;

        /// If so, the turn is left to its reader.
        bool is_direct() const { return lines.empty() && rails == 1; }
    };

    channel_view(const symbol_history& input, settings given);

    const symbol_history& symbols() const { return d_settings.is_direct() ? d_input : d_own; }
    std::int64_t scale() const { return d_scale; }
    /// The input symbols that it reads to each side.
    std::int64_t reach() const { return d_reach; }
    /// And before those.
    std::int64_t memory() const { return d_memory; }

    /// Drops all, and goes on from a position.
    void restart(std::int64_t position) { d_own.restart(std::max<std::int64_t>(position, 0)); }
    /// Makes the symbols that the input before `input_end` settles, but none beyond `wanted`.
    /// Returns the position before which they may be read.
    std::int64_t fill(std::int64_t input_end, std::int64_t wanted);
    /// Makes all that are left.
    void finish() { extend_to(d_input.end() / d_scale); }
    void forget_before(std::int64_t position) { d_own.keep_from(position); }

private:
    void extend_to(std::int64_t end);

    const symbol_history& d_input;
    settings d_settings;
    std::int64_t d_scale;
    std::int64_t d_reach;
    std::int64_t d_memory = 0;
    soft_source d_undone;
    symbol_history d_own;
};

} // namespace gr::convcode
