// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/end_of_input.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <deque>

namespace gr::convcode {

/// A block around a core class that takes any number of items and holds some of its output
/// back. It flushes when its input ends, and moves the tags of its first input.
template <class Output>
class holding_block : public gr::block
{
public:
    /// Each run is a new stream. So is what follows unlock(), if that emptied the buffers.
    bool start() override
    {
        if (nitems_written(0) == 0 && nitems_read(0) == 0) {
            finish(d_outputs);
            d_outputs.clear();
            d_tags.clear();
            d_first_unsent = 0;
            d_taken = 0;
            d_stream_start = 0;
        }
        return block::start();
    }

    void forecast(int /*output_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (unsent() == 0 && !(wanted_input() == 0 && input_has_ended(*this))) {
            required[wanted_input()] = 1;
        }
    }

    int general_work(int room,
                     gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (unsent() == 0) {
            d_outputs.clear();
            d_first_unsent = 0;
            const int port = wanted_input();
            if (input_items[port] > 0) {
                if (port == 0) {
                    queue_tags(input_items[port]);
                }
                take(port, inputs[port], input_items[port], d_outputs);
                consume(port, input_items[port]);
            } else if (port == 0 && input_has_ended(*this) && !end_stream()) {
                return WORK_DONE;
            }
        }
        return send(static_cast<Output*>(outputs[0]), room);
    }

protected:
    holding_block(const std::string& name, int inputs, int input_size, double rate)
        : gr::block(name,
                    io_signature::make(inputs, inputs, input_size),
                    io_signature::make(1, 1, sizeof(Output)))
    {
        set_relative_rate(rate);
        set_tag_propagation_policy(TPP_DONT);
    }

    /// The input without which the core cannot go on.
    virtual int wanted_input() const { return 0; }
    virtual void
    take(int port, const void* items, std::size_t count, std::vector<Output>& made) = 0;
    /// Appends what is held back, and starts afresh.
    virtual void finish(std::vector<Output>& made) = 0;
    /// The output that gets the tags of this input, both counted from the start of the stream.
    virtual std::uint64_t output_of(std::uint64_t item) const = 0;

private:
    std::size_t unsent() const { return d_outputs.size() - d_first_unsent; }

    void queue_tags(int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (tag_t& tag : tags) {
            tag.offset = d_stream_start + output_of(d_taken + tag.offset - nitems_read(0));
            d_tags.push_back(std::move(tag));
        }
        d_taken += count;
    }

    /// Returns whether that left anything to send.
    bool end_stream()
    {
        finish(d_outputs);
        d_taken = 0;
        d_stream_start = nitems_written(0) + unsent();
        if (unsent() == 0) {
            d_tags.clear();
        }
        for (tag_t& tag : d_tags) { // those of a last, incomplete step
            tag.offset = std::min(tag.offset, d_stream_start - 1);
        }
        return unsent() > 0;
    }

    int send(Output* output, int room)
    {
        const std::size_t count = std::min<std::size_t>(room, unsent());
        std::copy_n(d_outputs.data() + d_first_unsent, count, output);
        d_first_unsent += count;
        while (!d_tags.empty() && d_tags.front().offset < nitems_written(0) + count) {
            add_item_tag(0, d_tags.front());
            d_tags.pop_front();
        }
        return static_cast<int>(count);
    }

    std::vector<Output> d_outputs;
    std::size_t d_first_unsent = 0;
    std::deque<tag_t> d_tags;         ///< with their offsets in the output
    std::uint64_t d_taken = 0;        ///< items of this stream, from the first input
    std::uint64_t d_stream_start = 0; ///< outputs of earlier streams
};

} // namespace gr::convcode
