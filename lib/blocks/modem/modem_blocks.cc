// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/modem/modem_blocks.h"

#include "blocks/end_of_input.h"

#include <gnuradio/io_signature.h>

namespace gr::convcode::modem {
namespace {

/// Symbols between two "sample_position" tags.
constexpr index position_interval = 1024;

std::size_t item_size(bool complex) { return complex ? sizeof(gr_complex) : sizeof(float); }

double samples_per_bit(const waveform& waveform)
{
    return waveform.samples_per_symbol() / waveform.bits_per_symbol();
}

} // namespace

converter_block::converter_block(const std::string& name,
                                 std::size_t input_size,
                                 std::size_t output_size,
                                 double rate)
    : gr::block(name,
                io_signature::make(1, 1, static_cast<int>(input_size)),
                io_signature::make(1, 1, static_cast<int>(output_size)))
{
    // The scheduler sizes buffers by this rate, and the converter needs no help at extreme ones.
    set_relative_rate(std::clamp(rate, 1.0 / 16, 16.0));
    set_tag_propagation_policy(TPP_DONT);
}

bool converter_block::start()
{
    if (d_ended && available() == 0) {
        restart();
        d_tags.clear();
        d_pushed = 0;
        d_ended = false;
    }
    return gr::block::start();
}

void converter_block::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    ninput_items_required[0] = available() > 0 || input_has_ended(*this) ? 0 : 1;
}

int converter_block::general_work(int noutput_items,
                                  gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    if (!d_ended && input_has_ended(*this)) {
        finish();
        d_ended = true;
    }
    if (d_ended && available() == 0) {
        return WORK_DONE;
    }
    if (!d_ended && available() < noutput_items) {
        take_input(input_items[0], ninput_items[0]);
    }
    const index count = std::min<index>(available(), noutput_items);
    place_tags(count);
    pop(static_cast<float*>(output_items[0]), count);
    return static_cast<int>(count);
}

void converter_block::take_input(const void* items, index count)
{
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, 0, 0, count);
    for (gr::tag_t& tag : tags) {
        tag.offset += d_pushed - nitems_read(0);
        d_tags.push_back(tag);
    }
    push(items, count);
    d_pushed += count;
    consume_each(static_cast<int>(count));
}

void converter_block::place_tags(index count)
{
    const bool last_items = d_ended && count == available();
    for (; count > 0 && !d_tags.empty(); d_tags.pop_front()) {
        gr::tag_t tag = d_tags.front();
        const index item = output_for(static_cast<index>(tag.offset));
        if (item >= count && !last_items) {
            break;
        }
        tag.offset = nitems_written(0) + std::min(item, count - 1);
        add_item_tag(0, tag);
    }
}

modulator_block::modulator_block(const waveform& waveform)
    : converter_block("pulse_shaper",
                      1,
                      item_size(waveform.modulation() != modulation::nrz),
                      samples_per_bit(waveform)),
      d_waveform(waveform),
      d_shaper(waveform)
{
}

void modulator_block::push(const void* items, index count)
{
    d_shaper.push(static_cast<const std::uint8_t*>(items), count);
}

demodulator_block::demodulator_block(const waveform& waveform, bool real_input)
    : converter_block("receiver",
                      item_size(!real_input),
                      item_size(waveform.modulation() == modulation::qpsk),
                      1 / waveform.samples_per_symbol()),
      d_waveform(waveform),
      d_real_input(real_input),
      d_receiver(waveform, real_input)
{
}

reception demodulator_block::status() const
{
    const std::lock_guard lock(d_status_mutex);
    return d_status;
}

void demodulator_block::push(const void* items, index count)
{
    d_receiver.push(static_cast<const float*>(items), count);
    publish_status();
}

void demodulator_block::finish()
{
    d_receiver.finish();
    publish_status();
}

index demodulator_block::output_for(index input) const
{
    return d_receiver.symbols_before(static_cast<double>(input) -
                                     d_waveform.samples_per_symbol() / 2);
}

void demodulator_block::pop(float* items, index count)
{
    static const pmt::pmt_t key = pmt::intern("sample_position");
    const auto written = static_cast<index>(nitems_written(0));
    const index first = (position_interval - written % position_interval) % position_interval;
    for (index i = first; i < count; i += position_interval) {
        add_item_tag(0, written + i, key, pmt::from_double(d_receiver.position(i)), alias_pmt());
    }
    d_receiver.pop(items, count);
}

void demodulator_block::publish_status()
{
    const std::lock_guard lock(d_status_mutex);
    d_status = d_receiver.status();
}

} // namespace gr::convcode::modem
