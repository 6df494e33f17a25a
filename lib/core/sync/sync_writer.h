// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/sync_decoder.h"

#include <deque>

namespace gr::convcode {

/// Hands out decoded steps that are final, with the events and marks that fall on them.
class sync_writer
{
public:
    sync_writer(const scheme& scheme, const aligned_stream& stream);

    /// Steps of the aligned stream that are out.
    std::uint64_t written() const { return d_written; }
    void mark(std::int64_t position) { d_marks.push_back(position); }
    /// Events come in the order of their input positions.
    void report(std::int64_t position, const sync_status& status);

    void write(const history<std::uint8_t>& bits, std::uint64_t end_step, sync_output& output);
    /// Puts the marks and events that are left on the last step.
    void flush(sync_output& output);

private:
    std::uint64_t step_at(std::int64_t position) const;
    void write_event(std::uint64_t step, sync_output& output);

    scheme d_scheme;
    const aligned_stream& d_stream;
    std::uint64_t d_written = 0;
    std::optional<std::uint64_t> d_first_step; ///< the first whose symbols were all received
    std::deque<std::int64_t> d_marks;
    std::deque<std::pair<std::int64_t, sync_status>> d_events;
};

} // namespace gr::convcode
