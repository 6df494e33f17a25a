// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/streams/stream_blocks.h"

#include "blocks/holding_block.h"
#include "blocks/input_warnings.h"
#include "core/soft/soft_stream.h"
#include "core/tcm/tcm_encoder.h"
#include "core/tcm/tcm_stream.h"

namespace gr::convcode {
namespace {

class soft_decoder_block : public holding_block
{
public:
    soft_decoder_block(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors)
        : gr::block(
              "soft_decoder", ports(has_priors ? 2 : 1, sizeof(float)), ports(1, sizeof(float))),
          holding_block(decoder.scheme().rate()),
          d_stream(decoder, frame_bits, scale, has_priors),
          d_check(decoder.scheme(), static_cast<std::int64_t>(frame_bits))
    {
    }

private:
    int wanted_input() const override { return d_stream.lacks_priors() ? 1 : 0; }

    void take(int port, const void* items, std::size_t count) override
    {
        if (port == 0) {
            report(d_check.push({ items, count }));
            d_stream.add_symbols(static_cast<const float*>(items), count);
        } else {
            d_stream.add_priors(static_cast<const float*>(items), count);
        }
        d_stream.decode(d_llrs);
        give(d_llrs);
    }

    void finish() override
    {
        report(d_check.finish());
        d_stream.finish(d_llrs);
        give(d_llrs);
    }

    std::optional<std::uint64_t> output_of(std::uint64_t symbol) override
    {
        return d_stream.bit_of(symbol);
    }

    /// With priors, as in a turbo code, symbols that are too noisy by themselves are ordinary.
    void report(input_fault fault)
    {
        if (fault != input_fault::unfit || input_signature()->max_streams() == 1) {
            warn_of(*d_logger, fault, "map them to -1 and +1",
                    "A stream must begin at the start of a step.");
        }
    }

    soft_stream d_stream;
    input_check d_check;
    std::vector<float> d_llrs;
};

class tcm_encoder_block : public holding_block
{
public:
    explicit tcm_encoder_block(const tcm_code& code)
        : gr::block("tcm_encoder", ports(1, 1), ports(1, sizeof(gr_complex))),
          holding_block(static_cast<double>(code.step_symbols()) / code.step_bits()),
          d_encoder(code),
          d_width(code.step_bits())
    {
    }

private:
    void take(int /*port*/, const void* items, std::size_t count) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(items);
        d_check.push(*d_logger, bits, count);
        d_bits.insert(d_bits.end(), bits, bits + count);
        encode_held();
    }

    void finish() override
    {
        d_bits.resize(d_bits.empty() ? 0 : d_width);
        encode_held();
        d_encoder.reset();
    }

    std::optional<std::uint64_t> output_of(std::uint64_t bit) override
    {
        return bit / d_width * d_encoder.code().step_symbols();
    }

    void encode_held()
    {
        const std::size_t count = d_bits.size() / d_width;
        std::vector<gr_complex> symbols(count * d_encoder.code().step_symbols());
        d_encoder.encode(d_bits.data(), count, symbols.data());
        give(symbols);
        d_bits.erase(d_bits.begin(), d_bits.begin() + static_cast<std::ptrdiff_t>(count * d_width));
    }

    tcm_encoder d_encoder;
    bit_check d_check;
    std::size_t d_width;
    std::vector<std::uint8_t> d_bits;
};

class tcm_decoder_block : public holding_block
{
public:
    tcm_decoder_block(const tcm_code& code, std::optional<float> gain)
        : gr::block("tcm_decoder", ports(1, sizeof(gr_complex)), ports(1, 1)),
          holding_block(code.step_bits() / static_cast<double>(code.step_symbols()), batch_symbols),
          d_stream(code, gain),
          d_width(code.step_bits()),
          d_step_symbols(code.step_symbols())
    {
    }

private:
    /// With the usual buffers, the scheduler takes longer than the decoding.
    static constexpr int batch_symbols = 1 << 14;

    void take(int /*port*/, const void* items, std::size_t count) override
    {
        d_stream.push(static_cast<const gr_complex*>(items), count, d_bits);
        give(d_bits);
    }

    void finish() override
    {
        d_stream.finish(d_bits);
        give(d_bits);
    }

    std::optional<std::uint64_t> output_of(std::uint64_t symbol) override
    {
        return symbol / d_step_symbols * d_width;
    }

    tcm_stream d_stream;
    std::vector<std::uint8_t> d_bits;
    std::size_t d_width;
    std::size_t d_step_symbols;
};

} // namespace

gr::block_sptr
make_soft_decoder_block(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors)
{
    return gnuradio::make_block_sptr<soft_decoder_block>(decoder, frame_bits, scale, has_priors);
}

gr::block_sptr make_tcm_encoder_block(const tcm_code& code)
{
    return gnuradio::make_block_sptr<tcm_encoder_block>(code);
}

gr::block_sptr make_tcm_decoder_block(const tcm_code& code, std::optional<float> gain)
{
    return gnuradio::make_block_sptr<tcm_decoder_block>(code, gain);
}

} // namespace gr::convcode
