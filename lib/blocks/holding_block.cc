// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <utility>

namespace gr::convcode {
namespace {

/// The scheduler sizes buffers by the rate, and a block that holds its own output needs no help
/// at extreme ones.
constexpr double most_extreme_rate = 16;

} // namespace

holding_block::holding_block(double rate, int batch_items)
    : d_rate(std::clamp(rate, 1 / most_extreme_rate, most_extreme_rate)),
      d_batch_items(batch_items),
      d_output_size(
          output_signature()->max_streams() == 0 ? 1 : output_signature()->sizeof_stream_item(0))
{
    set_relative_rate(d_rate);
    set_tag_propagation_policy(TPP_DONT);
    if (batch_items > 0 && output_signature()->max_streams() > 0) {
        set_min_output_buffer(0, static_cast<long>(2 * batch_items * d_rate));
    }
}

/// A block has no say in the size of its input buffer but through its rate, which the scheduler
/// reads between this call and start().
bool holding_block::check_topology(int /*inputs*/, int outputs)
{
    d_is_sink = outputs == 0;
    if (d_batch_items > 0) {
        set_relative_rate(1, d_batch_items);
    }
    return true;
}

/// Also called by unlock(), which keeps the block's detail.
bool holding_block::start()
{
    set_relative_rate(d_is_sink ? 1 : d_rate); // below 1, a sink is not called for its last items
    d_has_taken_first = d_has_stopped = false;
    d_drained.reset();
    if (d_run.lock() != detail()) {
        d_run = detail();
        d_input_tags.clear();
        restart();
        d_outputs.clear();
        d_output_tags.clear();
        d_first_unsent = d_taken = d_sent = d_stream_start = 0;
    } else if (!survives_unlock()) {
        end_stream();
    }
    return block::start();
}

bool holding_block::stop()
{
    const std::lock_guard lock(d_stop_mutex);
    d_has_stopped = true;
    d_stopping.notify_all();
    return block::stop();
}

void holding_block::take_leftovers()
{
    const buffer_reader_sptr input = detail()->input(0);
    const auto before = std::dynamic_pointer_cast<holding_block>(input->buffer()->link());
    const std::vector<char> held =
        before && before->can_be_drained() ? before->drain() : std::vector<char>();
    gr::thread::scoped_lock lock(*input->mutex());
    const int count = input->items_available();
    lock.unlock();
    feed(0, input->read_pointer(), count, std::exchange(d_has_taken_first, false) ? 1 : 0);
    consume(0, count);
    const std::size_t items = held.size() / input_signature()->sizeof_stream_item(0);
    d_taken += items;
    take(0, held.data(), items);
}

/// Runs on the thread of a later block, once this one's has ended. Each reader gets the same.
std::vector<char> holding_block::drain()
{
    std::unique_lock lock(d_stop_mutex);
    if (!d_stopping.wait_for(lock, std::chrono::seconds(2), [this] { return d_has_stopped; })) {
        return {};
    }
    if (!d_drained) {
        take_leftovers();
        pause();
        while (has_more()) {
            make_more();
        }
        d_drained.emplace(d_outputs.begin() + static_cast<std::ptrdiff_t>(d_first_unsent),
                          d_outputs.end());
        d_sent += unsent();
        d_first_unsent = d_outputs.size();
        d_output_tags.erase(d_output_tags.begin(), d_output_tags.lower_bound(d_sent));
    }
    return *d_drained;
}

bool holding_block::is_all_that_is_left(int items) const
{
    if (!detail()) {
        return false;
    }
    const buffer_reader_sptr input = detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() <= items;
}

/// Once the input has ended it asks for none, so that the scheduler calls it again to flush.
void holding_block::forecast(int /*output_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
    if (d_is_sink) {
        required[0] = is_all_that_is_left(1) ? 1 : 2;
    } else if (!required.empty() && unsent() == 0 && !has_more() &&
               !(wanted_input() == 0 && is_all_that_is_left(0))) {
        required[wanted_input()] = 1;
    }
}

int holding_block::general_work(int room,
                                gr_vector_int& input_items,
                                gr_vector_const_void_star& inputs,
                                gr_vector_void_star& outputs)
{
    if (outputs.empty()) {
        return work_as_sink(inputs[0], input_items[0]);
    }
    const int port = wanted_input();
    if (unsent() == 0 && !has_more() && !inputs.empty()) {
        if (input_items[port] > 0) {
            const std::uint64_t taken = d_taken;
            const std::uint64_t end = planned_end(taken).value_or(taken + input_items[port]);
            if (end == taken) {
                end_stream();
                change(taken);
            } else {
                const auto count =
                    static_cast<int>(std::min<std::uint64_t>(input_items[port], end - taken));
                feed(port, inputs[port], count);
                consume(port, count);
            }
        } else if (port == 0 && is_all_that_is_left(0)) {
            end_stream();
            if (unsent() == 0 && !has_more()) {
                return WORK_DONE;
            }
        }
    }
    while (unsent() == 0 && has_more()) {
        make_more();
    }
    return send(outputs[0], room);
}

/// The scheduler ends a sink whose input is done and empty, without calling it to flush. So the
/// latest item is taken but left in the buffer, until it is known to be the last.
int holding_block::work_as_sink(const void* items, int count)
{
    feed(0, items, count, d_has_taken_first ? 1 : 0);
    const bool has_ended = is_all_that_is_left(count);
    d_has_taken_first = !has_ended;
    consume_each(has_ended ? count : count - 1);
    if (has_ended) {
        end_stream();
    }
    return has_ended ? WORK_DONE : 0;
}

/// The first `known` of the items have been taken before.
void holding_block::feed(int port, const void* items, int count, int known)
{
    if (port == 0) {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, known, count);
        for (tag_t& tag : tags) {
            tag.offset += d_taken - nitems_read(0) - known;
            if (passes_tag(tag)) {
                expect_tag(tag.offset);
                d_input_tags.push_back(std::move(tag));
            }
        }
        d_taken += count - known;
    }
    take(port,
         static_cast<const char*>(items) + known * input_signature()->sizeof_stream_item(port),
         count - known);
    place_tags();
}

void holding_block::place_tags()
{
    for (; !d_input_tags.empty(); d_input_tags.pop_front()) {
        const std::optional<std::uint64_t> output = output_of(d_input_tags.front().offset);
        if (!output) {
            return;
        }
        d_output_tags.emplace_hint(d_output_tags.end(), d_stream_start + *output,
                                   d_input_tags.front());
    }
}

void holding_block::end_stream()
{
    if (d_taken == 0) {
        return;
    }
    finish();
    place_tags();
    d_taken = 0;
    if (has_more()) {
        return;
    }
    // Inputs that give no output, such as a tail, leave their tags on the last one.
    d_stream_start = d_sent + unsent();
    std::vector<tag_t> late;
    for (auto queued = d_output_tags.lower_bound(d_stream_start); queued != d_output_tags.end();) {
        late.push_back(queued->second);
        queued = d_output_tags.erase(queued);
    }
    late.insert(late.end(), d_input_tags.begin(), d_input_tags.end());
    d_input_tags.clear();
    for (std::size_t i = 0; i < late.size() && unsent() > 0; ++i) {
        d_output_tags.emplace(d_stream_start - 1, late[i]);
    }
}

void holding_block::give(const char* bytes, std::size_t count)
{
    if (unsent() == 0) {
        d_outputs.clear();
        d_first_unsent = 0;
    }
    d_outputs.insert(d_outputs.end(), bytes, bytes + count);
}

void holding_block::give_tag(std::uint64_t output, const char* key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.key = pmt::intern(key);
    tag.value = value;
    tag.srcid = alias_pmt();
    d_output_tags.emplace(d_stream_start + output, tag);
}

int holding_block::send(void* output, int room)
{
    const std::size_t count = std::min<std::size_t>(room, unsent());
    std::copy_n(d_outputs.data() + d_first_unsent, count * d_output_size,
                static_cast<char*>(output));
    const auto end = d_output_tags.lower_bound(d_sent + count);
    for (auto queued = d_output_tags.begin(); queued != end; ++queued) {
        queued->second.offset = nitems_written(0) + (std::max(queued->first, d_sent) - d_sent);
        add_item_tag(0, queued->second);
    }
    d_output_tags.erase(d_output_tags.begin(), end);
    d_first_unsent += count * d_output_size;
    d_sent += count;
    return static_cast<int>(count);
}

} // namespace gr::convcode
