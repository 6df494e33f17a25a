// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/streams/stream_blocks.h"

#include "blocks/streams/holding_block.h"
#include "core/soft/soft_stream.h"
#include "core/tcm/tcm_encoder.h"
#include "core/tcm/tcm_stream.h"

namespace gr::convcode {
namespace {

class soft_decoder_block : public holding_block<float>
{
public:
    soft_decoder_block(const bcjr& decoder, std::size_t frame_bits, float scale, bool has_priors)
        : holding_block("soft_decoder", has_priors ? 2 : 1, sizeof(float), decoder.scheme().rate()),
          d_stream(decoder, frame_bits, scale, has_priors)
    {
    }

private:
    int wanted_input() const override { return d_stream.lacks_priors() ? 1 : 0; }

    void take(int port, const void* items, std::size_t count, std::vector<float>& llrs) override
    {
        if (port == 0) {
            d_stream.add_symbols(static_cast<const float*>(items), count);
        } else {
            d_stream.add_priors(static_cast<const float*>(items), count);
        }
        d_stream.decode(llrs);
    }

    void finish(std::vector<float>& llrs) override { d_stream.finish(llrs); }
    std::uint64_t output_of(std::uint64_t symbol) const override { return d_stream.bit_of(symbol); }

    soft_stream d_stream;
};

class tcm_encoder_block : public holding_block<gr_complex>
{
public:
    explicit tcm_encoder_block(const tcm_code& code)
        : holding_block("tcm_encoder", 1, sizeof(std::uint8_t), 1.0 / code.bits_per_symbol()),
          d_encoder(code),
          d_width(code.bits_per_symbol())
    {
    }

private:
    void take(int /*port*/,
              const void* items,
              std::size_t count,
              std::vector<gr_complex>& symbols) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(items);
        d_bits.insert(d_bits.end(), bits, bits + count);
        encode_held(symbols);
    }

    void finish(std::vector<gr_complex>& symbols) override
    {
        d_bits.resize(d_bits.empty() ? 0 : d_width);
        encode_held(symbols);
        d_encoder.reset();
    }

    std::uint64_t output_of(std::uint64_t bit) const override { return bit / d_width; }

    void encode_held(std::vector<gr_complex>& symbols)
    {
        const std::size_t count = d_bits.size() / d_width;
        symbols.resize(symbols.size() + count);
        d_encoder.encode(d_bits.data(), count, symbols.data() + symbols.size() - count);
        d_bits.erase(d_bits.begin(), d_bits.begin() + static_cast<std::ptrdiff_t>(count * d_width));
    }

    tcm_encoder d_encoder;
    std::size_t d_width;
    std::vector<std::uint8_t> d_bits;
};

class tcm_decoder_block : public holding_block<std::uint8_t>
{
public:
    tcm_decoder_block(const tcm_code& code, std::optional<float> gain)
        : holding_block("tcm_decoder", 1, sizeof(gr_complex), code.bits_per_symbol()),
          d_stream(code, gain),
          d_width(code.bits_per_symbol())
    {
        set_min_output_buffer(0, 2 * batch_symbols * static_cast<long>(d_width));
    }

    /// The scheduler sizes the input buffer by the rate that it reads between here and start().
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        set_relative_rate(1, batch_symbols);
        return true;
    }

    bool start() override
    {
        set_relative_rate(d_width, 1);
        return holding_block::start();
    }

private:
    /// With the usual buffers, the scheduler takes longer than the decoding.
    static constexpr long batch_symbols = 1 << 14;

    void take(int /*port*/,
              const void* items,
              std::size_t count,
              std::vector<std::uint8_t>& bits) override
    {
        d_stream.push(static_cast<const gr_complex*>(items), count, bits);
    }

    void finish(std::vector<std::uint8_t>& bits) override { d_stream.finish(bits); }
    std::uint64_t output_of(std::uint64_t symbol) const override { return symbol * d_width; }

    tcm_stream d_stream;
    std::size_t d_width;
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
