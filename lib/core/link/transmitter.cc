// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_layout.h"
#include "core/modem/modulation.h"

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/transmitter.h>

#include <random>
#include <stdexcept>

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
        : d_framer(frame_layout(link.frames)),
          d_inner(link.inner),
          d_swaps_iq(link.swap_iq),
          d_modulator(make_modulator(link, output, sample_rate))
    {
        if (d_inner) {
            d_encoder.emplace(d_inner->code());
        }
    }

    void push(const std::uint8_t* frame)
    {
        if (!d_is_in_burst) {
            add_idle_bits();
            d_framer.follow(d_bits.back());
            d_is_in_burst = true;
        }
        const std::size_t count = d_framer.format().sent_bits();
        d_bits.resize(d_bits.size() + count);
        d_framer.encode(frame, &d_bits[d_bits.size() - count]);
        send();
    }

    void end_burst()
    {
        if (d_is_in_burst) {
            add_idle_bits();
            send();
            d_modulator->finish();
            d_is_in_burst = false;
        }
    }

    modem::modulator& output() { return *d_modulator; }

private:
    void add_idle_bits()
    {
        std::mt19937 random;
        std::generate_n(std::back_inserter(d_bits), idle_bits, [&] { return random() >> 31; });
    }

    /// Encodes, punctures and modulates all whole steps.
    void send()
    {
        if (!d_inner) {
            modulate(d_bits.data(), d_bits.size());
            d_bits.clear();
            return;
        }
        const code& code = d_inner->code();
        const std::size_t steps = d_bits.size() / code.inputs();
        std::vector<std::uint8_t> code_bits(steps * code.outputs());
        d_encoder->encode(d_bits.data(), steps, code_bits.data());
        d_bits.erase(d_bits.begin(),
                     d_bits.begin() + static_cast<std::ptrdiff_t>(steps * code.inputs()));

        std::vector<std::uint8_t> sent(code_bits.size());
        const std::size_t count = d_inner->pattern().puncture(code_bits.data(), code_bits.size(),
                                                              d_code_bits, sent.data());
        d_code_bits += code_bits.size();
        modulate(sent.data(), count);
    }

    void modulate(const std::uint8_t* bits, std::size_t count)
    {
        d_unsent.insert(d_unsent.end(), bits, bits + count);
        const auto ready =
            static_cast<dsp::index>(d_unsent.size() - (d_swaps_iq ? d_unsent.size() % 2 : 0));
        for (dsp::index bit = 0; d_swaps_iq && bit < ready; bit += 2) {
            std::swap(d_unsent[bit], d_unsent[bit + 1]);
        }
        d_modulator->push(d_unsent.data(), ready);
        d_unsent.erase(d_unsent.begin(), d_unsent.begin() + ready);
    }

    framer d_framer;
    std::optional<scheme> d_inner;
    bool d_swaps_iq;
    std::optional<stream_encoder> d_encoder;
    std::unique_ptr<modem::modulator> d_modulator;
    std::vector<std::uint8_t> d_bits;   ///< line bits that are yet to be encoded
    std::vector<std::uint8_t> d_unsent; ///< half a symbol
    std::uint64_t d_code_bits = 0;
    bool d_is_in_burst = false;
};

transmitter::transmitter(const link_description& link, signal_kind output, double sample_rate)
    : d_chain(std::make_unique<chain>(link, output, sample_rate))
{
}

transmitter::transmitter(transmitter&&) noexcept = default;
transmitter& transmitter::operator=(transmitter&&) noexcept = default;
transmitter::~transmitter() = default;

void transmitter::push(const std::uint8_t* frame) { d_chain->push(frame); }

void transmitter::end_burst() { d_chain->end_burst(); }

std::size_t transmitter::available() const { return d_chain->output().available(); }

void transmitter::pop(float* values, std::size_t count)
{
    d_chain->output().pop(values, static_cast<dsp::index>(count));
}

} // namespace gr::convcode
