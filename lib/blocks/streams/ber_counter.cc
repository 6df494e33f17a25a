// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/streams/ber_counter.h"

#include "blocks/holding_block.h"
#include "core/stages/packed_bits.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::convcode {
namespace {

constexpr std::int64_t patience_bits = 1 << 16;
constexpr bit_comparer::stream streams[] = { bit_comparer::reference, bit_comparer::received };

} // namespace

ber_counter::ber_counter(std::int64_t max_delay, std::int64_t window, bool packed)
    : gr::block("ber_counter", ports(2, 1), io_signature::make(0, 1, sizeof(float))),
      d_fresh(max_delay, window),
      d_is_packed(packed),
      d_comparer(d_fresh)
{
    set_tag_propagation_policy(TPP_DONT);
}

bit_comparer::totals ber_counter::totals() const
{
    const std::lock_guard<std::mutex> guard(d_mutex);
    return { d_totals.bits - d_at_reset.bits, d_totals.errors - d_at_reset.errors,
             d_totals.slips - d_at_reset.slips, d_totals.latest, d_totals.locked };
}

void ber_counter::reset()
{
    const std::lock_guard<std::mutex> guard(d_mutex);
    d_at_reset = d_totals;
}

/// Also called by unlock(), which empties the buffers.
bool ber_counter::start()
{
    d_comparer = d_fresh;
    d_rates.clear();
    d_kept[0] = d_kept[1] = 0;
    publish();
    reset();
    return block::start();
}

/// An endless flowgraph leaves bits that wait for those after them.
bool ber_counter::stop()
{
    for (const auto stream : streams) {
        d_comparer.end(stream);
    }
    d_comparer.run(d_rates);
    publish();
    return block::stop();
}

ber_counter::port_state ber_counter::look_at(int port) const
{
    const buffer_reader_sptr input = detail()->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return { input->items_available(), input->done() };
}

/// Asks for nothing if there is something to do, and otherwise for an input that can still come.
void ber_counter::forecast(int /*output_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
    int awaited = -1;
    for (const auto stream : streams) {
        if (d_comparer.wants(stream)) {
            const port_state state = look_at(stream);
            if (state.items > d_kept[stream] || state.is_done) {
                return;
            }
            awaited = stream;
        }
    }
    if (awaited >= 0 && d_rates.empty()) {
        required[awaited] = d_kept[awaited] + 1;
    }
}

int ber_counter::general_work(int room,
                              gr_vector_int& input_items,
                              gr_vector_const_void_star& inputs,
                              gr_vector_void_star& outputs)
{
    for (const auto stream : streams) {
        const int count = input_items[stream];
        if (!d_comparer.wants(stream)) {
            continue;
        }
        if (const port_state state = look_at(stream); count > d_kept[stream]) {
            take(stream, static_cast<const std::uint8_t*>(inputs[stream]) + d_kept[stream],
                 count - d_kept[stream]);
            consume(stream, count - 1);
            d_kept[stream] = 1;
        } else if (state.is_done && state.items <= d_kept[stream]) {
            d_comparer.end(stream);
        }
    }
    d_comparer.run(d_rates);
    publish();
    if (outputs.empty()) {
        d_rates.clear();
    }
    if (d_rates.empty()) {
        return d_comparer.is_finished() ? WORK_DONE : 0;
    }
    const int count = static_cast<int>(std::min<std::size_t>(room, d_rates.size()));
    std::copy_n(d_rates.begin(), count, static_cast<float*>(outputs[0]));
    d_rates.erase(d_rates.begin(), d_rates.begin() + count);
    return count;
}

void ber_counter::take(int port, const std::uint8_t* items, int count)
{
    if (d_is_packed) {
        d_unpacked.resize(std::size_t{ 8 } * count);
        unpack_bits({ items, items + count }, d_unpacked.data());
        d_comparer.push(streams[port], d_unpacked.data(), d_unpacked.size());
    } else {
        d_checks[port].push(*d_logger, items, count);
        d_comparer.push(streams[port], items, count);
    }
}

void ber_counter::publish()
{
    if (!d_has_warned && d_comparer.unmatched() > (d_comparer.is_finished() ? 0 : patience_bits)) {
        d_has_warned = true;
        d_logger->warn("the two inputs match at no delay up to Max Delay, so nothing is counted: "
                       "they are other bits, or over a third of them are wrong");
    }
    const std::lock_guard<std::mutex> guard(d_mutex);
    d_totals = d_comparer.so_far();
}

} // namespace gr::convcode
