// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>

namespace gr::convcode {

/// `count` ports, which may be none, for items of one size.
inline io_signature::sptr ports(int count, std::size_t item_size)
{
    return io_signature::make(count, count, count == 0 ? 0 : static_cast<int>(item_size));
}

/// The base of every block around a core class that holds items back. It feeds that class, hands
/// out what it makes, moves the tags of the first input, flushes when the input ends, and starts
/// each run anew. A block may lack a stream input or have the message port "out" in place of a
/// stream output.
///
/// Items are counted from the start of their *stream*: a run, or for some blocks what follows
/// unlock(), which empties every buffer.
class holding_block : public virtual gr::block
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int output_items, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    /// `rate` is outputs for each input. With `batch_items`, the block asks for buffers that hold
    /// this many inputs and their outputs.
    explicit holding_block(double rate, int batch_items = 0);

    /// The input without which the core cannot go on.
    virtual int wanted_input() const { return 0; }
    virtual void take(int port, const void* items, std::size_t count) = 0;
    /// For a core that makes much from little: whether make_more() would give output.
    virtual bool has_more() const { return false; }
    virtual void make_more() {}
    /// Gives what is held back. Further input is a new stream.
    virtual void finish() = 0;
    /// Drops what is held back. By default it is finished, and the output is dropped.
    virtual void restart() { finish(); }
    /// If not, unlock() finishes the stream, as it does for the blocks before this one.
    virtual bool survives_unlock() const { return false; }

    /// When the flowgraph stops, a block after this one may ask for what it holds. It then gives
    /// that through pause(), since the stop may be for lock() and the stream go on.
    virtual bool can_be_drained() const { return false; }
    virtual void pause() { end_stream(); }
    /// For stop(): takes the input that has come, and what the blocks before this one hold.
    void take_leftovers();

    /// If the block is to change: at which input, from `taken` on, this stream is finished for it.
    virtual std::optional<std::uint64_t> planned_end(std::uint64_t /*taken*/) const { return {}; }
    /// Makes that change. The stream had `taken` inputs.
    virtual void change(std::uint64_t /*taken*/) {}

    /// Tells that an input has a tag, before that input is taken.
    virtual void expect_tag(std::uint64_t /*item*/) {}
    /// Sees a tag, with its place in the stream, before that input is taken. If it returns false,
    /// the tag goes no further.
    virtual bool passes_tag(const tag_t& /*tag*/) { return true; }
    /// The output that gets the next tag, which is on this input; empty if that is not known yet.
    virtual std::optional<std::uint64_t> output_of(std::uint64_t /*item*/) { return 0; }

    /// Appends to the output, and leaves `values` empty. They make whole items.
    template <class T>
    void give(std::vector<T>& values)
    {
        const auto* bytes = reinterpret_cast<const char*>(values.data());
        give(bytes, values.size() * sizeof(T));
        values.clear();
    }
    void give_tag(std::uint64_t output, const char* key, const pmt::pmt_t& value);
    /// Outputs of this stream so far, and of earlier ones.
    std::uint64_t given() const { return d_sent + unsent() - d_stream_start; }
    std::uint64_t stream_start() const { return d_stream_start; }
    /// Asks output_of() for all tags that wait. It is called after take() and finish() anyway.
    void place_tags();

private:
    std::size_t unsent() const { return (d_outputs.size() - d_first_unsent) / d_output_size; }
    bool is_all_that_is_left(int items) const;
    void give(const char* bytes, std::size_t count);
    void feed(int port, const void* items, int count, int known = 0);
    std::vector<char> drain();
    void end_stream();
    int work_as_sink(const void* items, int count);
    int send(void* output, int room);

    const double d_rate;
    const int d_batch_items;
    const std::size_t d_output_size;
    std::weak_ptr<block_detail> d_run;
    bool d_is_sink = false;

    std::mutex d_stop_mutex; ///< guards the next three, and the whole block once it has stopped
    std::condition_variable d_stopping;
    bool d_has_stopped = false;
    std::optional<std::vector<char>> d_drained;

    std::uint64_t d_taken = 0;      ///< of this stream, from the first input
    bool d_has_taken_first = false; ///< for a sink: the first item in its buffer
    std::vector<char> d_outputs;
    std::size_t d_first_unsent = 0;
    std::uint64_t d_sent = 0;
    std::uint64_t d_stream_start = 0;
    std::deque<tag_t> d_input_tags;                    ///< whose outputs are not known yet
    std::multimap<std::uint64_t, tag_t> d_output_tags; ///< by output, counted as d_sent is
};

} // namespace gr::convcode
