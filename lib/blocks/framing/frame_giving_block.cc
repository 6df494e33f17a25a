// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_giving_block.h"

#include "blocks/subscribers.h"

#include <cmath>

namespace gr::convcode {
namespace {

/// The blocks that run, with the names of their subscribers.
struct running_blocks {
    std::mutex mutex;
    std::condition_variable changed;
    std::multimap<const frame_giving_block*, std::string> subscribers;

    static running_blocks& all()
    {
        static running_blocks blocks;
        return blocks;
    }
};

/// GNU Radio lets only a block's own class call its handlers.
struct handler_access : gr::basic_block {
    using basic_block::dispatch_msg;
    using basic_block::has_msg_handler;
};

/// Handles the messages that wait for a block's subscribers, and what comes of those.
void deliver_messages(gr::basic_block& block, const pmt::pmt_t& port, int depth = 8)
{
    for (auto list = block.message_subscribers(port); pmt::is_pair(list); list = pmt::cdr(list)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(list));
        const pmt::pmt_t input = pmt::cdar(list);
        if (!((*subscriber).*&handler_access::has_msg_handler)(input)) {
            continue;
        }
        while (const pmt::pmt_t message = subscriber->delete_head_nowait(input)) {
            ((*subscriber).*&handler_access::dispatch_msg)(input, message);
        }
        const pmt::pmt_t outputs = subscriber->message_ports_out();
        for (std::size_t i = 0; depth > 0 && i < pmt::length(outputs); ++i) {
            deliver_messages(*subscriber, pmt::vector_ref(outputs, i), depth - 1);
        }
    }
}

pmt::pmt_t nil_unless_known(double value)
{
    return std::isnan(value) ? pmt::PMT_NIL : pmt::from_double(value);
}

} // namespace

frame_giving_block::frame_giving_block(double rate, int batch_items)
    : holding_block(rate, batch_items)
{
    message_port_register_out(pmt::mp("out"));
}

bool frame_giving_block::start()
{
    d_has_finished = false;
    running_blocks& running = running_blocks::all();
    std::unique_lock lock(running.mutex);
    for (auto list = message_subscribers(pmt::mp("out")); pmt::is_pair(list);
         list = pmt::cdr(list)) {
        running.subscribers.emplace(this,
                                    global_block_registry.block_lookup(pmt::caar(list))->alias());
    }
    lock.unlock();
    return holding_block::start();
}

bool frame_giving_block::stop()
{
    try {
        if (!d_has_finished && detail()) {
            take_leftovers();
            pause();
            wait_for_subscribers(*this, pmt::mp("out"), std::chrono::milliseconds(100));
            deliver_messages(*this, pmt::mp("out"));
        }
    } catch (const std::exception& error) { // the scheduler calls this from a destructor
        d_logger->error("the last frames may be lost: {}", error.what());
    }
    running_blocks& running = running_blocks::all();
    std::unique_lock lock(running.mutex);
    running.subscribers.erase(this);
    running.changed.notify_all();
    lock.unlock();
    return holding_block::stop();
}

void frame_giving_block::wait_for_last_frames(const std::string& subscriber)
{
    running_blocks& running = running_blocks::all();
    std::unique_lock lock(running.mutex);
    running.changed.wait_for(lock, std::chrono::seconds(30), [&] {
        return std::none_of(running.subscribers.begin(), running.subscribers.end(),
                            [&](const auto& each) { return each.second == subscriber; });
    });
}

void frame_giving_block::publish(const std::vector<received_frame>& frames)
{
    for (const received_frame& frame : frames) {
        pmt::pmt_t keys = pmt::make_dict();
        const auto add = [&keys](const char* key, const pmt::pmt_t& value) {
            keys = pmt::dict_add(keys, pmt::mp(key), value);
        };
        add("carrier_hz", nil_unless_known(frame.carrier_hz));
        add("time", nil_unless_known(frame.time));
        add("seconds", nil_unless_known(frame.seconds));
        add("verified", pmt::from_bool(frame.verified));
        add("ebn0_db", pmt::from_double(frame.ebn0_db));
        add("rescued", pmt::from_bool(frame.rescued));
        add("inverted", pmt::from_bool(frame.inverted));
        add("marker_errors", pmt::from_long(frame.marker_errors));
        add("corrected", pmt::from_long(frame.corrected));
        add("position", pmt::from_uint64(frame.position));
        message_port_pub(pmt::mp("out"),
                         pmt::cons(keys, pmt::init_u8vector(frame.data.size(), frame.data)));
    }
}

void frame_giving_block::wait_until_taken()
{
    d_has_finished = true;
    wait_for_subscribers(*this, pmt::mp("out"));
}

void frame_giving_block::warn_if_all_are_constant(const deframer_status& status)
{
    if (status.frames > 0 && status.constant == status.frames) {
        d_logger->warn("every frame was one byte, repeated, which passes Reed-Solomon under wrong "
                       "options too; check that the link has this code");
    }
}

} // namespace gr::convcode
