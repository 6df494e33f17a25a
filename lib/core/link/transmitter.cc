// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/link_encoder.h"
#include "core/modem/modulation.h"

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/transmitter.h>

#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::convcode {
namespace {

/// Leaves the code bits as +1 and -1.
class symbol_writer final : public modem::modulator
{
public:
    void push(const std::uint8_t* bits, dsp::index count) override
    {
        const symbol_view hard{ bits, static_cast<std::size_t>(count), symbol_format::hard };
        hard.copy_as_floats(d_symbols.extend(count));
    }
    void finish() override {}
    dsp::index available() const override { return d_symbols.end() - d_popped; }
    void pop(float* symbols, dsp::index count) override
    {
        std::copy_n(d_symbols.at(d_popped), count, symbols);
        d_popped += count;
        d_symbols.forget_before(d_popped);
    }
    dsp::index sample_of(dsp::index bit) const override { return bit; }

private:
    history<float> d_symbols;
    dsp::index d_popped = 0;
};

std::unique_ptr<modem::modulator>
make_modulator(const link_description& link, signal_kind output, double sample_rate)
{
    if (output == signal_kind::symbols) {
        return std::make_unique<symbol_writer>();
    }
    const modem::waveform waveform(link, sample_rate);
    if (output == signal_kind::audio && !waveform.modulation().is_fm()) {
        throw std::invalid_argument(
            "only FSK is sent as audio; mix the IQ of the others onto a carrier");
    }
    return waveform.modulation().make_modulator(waveform, output == signal_kind::audio);
}

} // namespace

class transmitter::chain
{
public:
    chain(const link_description& link, signal_kind output, double sample_rate)
        : d_encoder(link),
          d_data_size(link.frames.data_size()),
          d_swaps_iq(link.swap_iq),
          d_modulator(make_modulator(link, output, sample_rate))
    {
    }

    std::size_t data_size() const { return d_data_size; }

    void push(const std::uint8_t* frame, std::size_t count)
    {
        if (count > d_data_size) {
            throw std::invalid_argument("a frame of this link holds " +
                                        std::to_string(d_data_size) + " bytes, not " +
                                        std::to_string(count));
        }
        if (!std::exchange(d_is_in_burst, true)) {
            d_encoder.begin_burst(d_unsent);
        }
        d_encoder.encode(frame, count, d_unsent);
        modulate();
    }

    void end_burst()
    {
        if (std::exchange(d_is_in_burst, false)) {
            d_encoder.end_burst(d_unsent);
            modulate();
            d_modulator->finish();
        }
    }

    std::uint64_t start_of(std::uint64_t frame) const
    {
        return d_modulator->sample_of(std::llround(d_encoder.bits_before(frame))) -
               d_modulator->sample_of(0);
    }

    modem::modulator& output() { return *d_modulator; }

private:
    void modulate()
    {
        const auto ready =
            static_cast<dsp::index>(d_unsent.size() - (d_swaps_iq ? d_unsent.size() % 2 : 0));
        for (dsp::index bit = 0; d_swaps_iq && bit < ready; bit += 2) {
            std::swap(d_unsent[bit], d_unsent[bit + 1]);
        }
        d_modulator->push(d_unsent.data(), ready);
        d_unsent.erase(d_unsent.begin(), d_unsent.begin() + ready);
    }

    link_encoder d_encoder;
    std::size_t d_data_size;
    bool d_swaps_iq;
    std::unique_ptr<modem::modulator> d_modulator;
    byte_string d_unsent; ///< half a symbol, between calls
    bool d_is_in_burst = false;
};

transmitter::transmitter(const link_description& link, signal_kind output, double sample_rate)
    : d_chain(std::make_unique<chain>(link, output, sample_rate))
{
}

transmitter::transmitter(transmitter&&) noexcept = default;
transmitter& transmitter::operator=(transmitter&&) noexcept = default;
transmitter::~transmitter() = default;

void transmitter::push(const std::uint8_t* frame) { d_chain->push(frame, d_chain->data_size()); }

void transmitter::push(const std::uint8_t* frame, std::size_t count)
{
    d_chain->push(frame, count);
}

std::uint64_t transmitter::start_of(std::uint64_t frame) const { return d_chain->start_of(frame); }

void transmitter::end_burst() { d_chain->end_burst(); }

std::size_t transmitter::available() const { return d_chain->output().available(); }

void transmitter::pop(float* values, std::size_t count)
{
    d_chain->output().pop(values, static_cast<dsp::index>(count));
}

} // namespace gr::convcode
