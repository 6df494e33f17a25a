// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/pulse_shaper.h"
#include "core/modem/receiver.h"

#include <gnuradio/block.h>

#include <deque>
#include <mutex>

namespace gr::convcode::modem {

/// A block around a converter that holds items back: it feeds the converter, moves tags to their
/// places in the output, and flushes when the input ends.
class converter_block : public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    converter_block(const std::string& name,
                    std::size_t input_size,
                    std::size_t output_size,
                    double rate);

    virtual void push(const void* items, index count) = 0;
    virtual void finish() = 0;
    virtual void restart() = 0;
    virtual index available() const = 0;
    /// Which of the available items stands for an input item; available() or more if a later one.
    virtual index output_for(index input) const = 0;
    virtual void pop(float* items, index count) = 0;

private:
    void take_input(const void* items, index count);
    void place_tags(index count);

    std::deque<gr::tag_t> d_tags; ///< with offsets that count the items pushed
    index d_pushed = 0;
    bool d_ended = false;
};

/// Code bits to samples; see pulse_shaper.
class modulator_block : public converter_block
{
public:
    explicit modulator_block(const waveform& waveform);

private:
    void push(const void* items, index count) override;
    void finish() override { d_shaper.finish(); }
    void restart() override { d_shaper = pulse_shaper(d_waveform); }
    index available() const override { return d_shaper.available(); }
    index output_for(index input) const override { return d_shaper.samples_until(input); }
    void pop(float* items, index count) override { d_shaper.pop(items, count); }

    waveform d_waveform;
    pulse_shaper d_shaper;
};

/// Samples to soft symbols; see receiver.
class demodulator_block : public converter_block
{
public:
    demodulator_block(const waveform& waveform, bool real_input);

    /// Safe to call from any thread.
    reception status() const;

private:
    void push(const void* items, index count) override;
    void finish() override;
    void restart() override { d_receiver = receiver(d_waveform, d_real_input); }
    index available() const override { return d_receiver.available(); }
    index output_for(index input) const override;
    void pop(float* items, index count) override;
    void publish_status();

    waveform d_waveform;
    bool d_real_input;
    receiver d_receiver;
    mutable std::mutex d_status_mutex;
    reception d_status;
};

} // namespace gr::convcode::modem
