// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/sync_writer.h"

namespace gr::convcode {

sync_writer::sync_writer(const scheme& scheme, const aligned_stream& stream)
    : d_scheme(scheme), d_stream(stream)
{
}

void sync_writer::report(std::int64_t position, const sync_status& status)
{
    d_events.emplace_back(position, status);
}

std::uint64_t sync_writer::step_at(std::int64_t position) const
{
    const std::uint64_t code_bit = d_scheme.pattern().position_of(d_stream.symbol_at(position));
    return std::max(code_bit / d_scheme.code().outputs(), d_written);
}

void sync_writer::write(const history<std::uint8_t>& bits,
                        std::uint64_t end_step,
                        sync_output& output)
{
    if (!d_first_step) {
        const std::int64_t missing = d_stream.symbol_at(0);
        const std::uint64_t code_bit =
            missing > 0 ? d_scheme.pattern().position_of(missing - 1) : 0;
        d_first_step = d_written = missing > 0 ? code_bit / d_scheme.code().outputs() + 1 : 0;
    }
    if (end_step <= d_written) {
        return;
    }
    const int step_bits = d_scheme.code().inputs();
    output.bits.insert(output.bits.end(), bits.at(d_written * step_bits),
                       bits.at(end_step * step_bits));
    for (; !d_marks.empty() && step_at(d_marks.front()) < end_step; d_marks.pop_front()) {
        output.marked_steps.push_back(step_at(d_marks.front()) - *d_first_step);
    }
    while (d_written < end_step) {
        const std::uint64_t next =
            d_events.empty() ? end_step : std::min(end_step, step_at(d_events.front().first));
        d_written = next;
        if (next < end_step) {
            write_event(next, output);
        }
    }
}

void sync_writer::write_event(std::uint64_t step, sync_output& output)
{
    const std::int64_t position =
        d_stream.position_of(static_cast<std::int64_t>(d_scheme.symbols_in(step)));
    output.events.push_back(
        { step - *d_first_step, static_cast<std::uint64_t>(position), d_events.front().second });
    d_events.pop_front();
}

void sync_writer::flush(sync_output& output)
{
    const std::uint64_t steps = d_written - d_first_step.value_or(0);
    output.marked_steps.insert(output.marked_steps.end(), d_marks.size(),
                               std::max<std::uint64_t>(steps, 1) - 1);
    while (steps > 0 && !d_events.empty()) {
        write_event(d_written - 1, output);
    }
}

} // namespace gr::convcode
