// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/streams/turbo_blocks.h"

#include "blocks/holding_block.h"
#include "blocks/input_warnings.h"

#include <utility>

namespace gr::convcode {
namespace {

double bits_per_symbol_of(const turbo_code& code)
{
    return static_cast<double>(code.frame_bits()) / static_cast<double>(code.frame_symbols());
}

class turbo_encoder_block : public holding_block
{
public:
    explicit turbo_encoder_block(const turbo_code& code)
        : gr::block("turbo_encoder", ports(1, 1), ports(1, 1)),
          holding_block(1 / bits_per_symbol_of(code)),
          d_code(code)
    {
    }

private:
    void take(int /*port*/, const void* items, std::size_t count) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(items);
        d_check.push(*d_logger, bits, count);
        for (std::size_t bit = 0; bit < count; ++bit) {
            d_bits.push_back(bits[bit] & 1U);
            if (d_bits.size() == d_code.frame_bits()) {
                finish();
            }
        }
    }

    void finish() override
    {
        if (!d_bits.empty()) {
            d_bits.resize(d_code.frame_bits());
            std::vector<std::uint8_t> sent(d_code.frame_symbols());
            d_code.encode(d_bits.data(), sent.data());
            give(sent);
            d_bits.clear();
        }
    }

    std::optional<std::uint64_t> output_of(std::uint64_t bit) override
    {
        return bit / d_code.frame_bits() * d_code.frame_symbols();
    }

    turbo_code d_code;
    bit_check d_check;
    std::vector<std::uint8_t> d_bits;
};

class turbo_decoder_block : public holding_block
{
public:
    explicit turbo_decoder_block(const turbo_decoder& decoder)
        : gr::block("turbo_decoder", ports(1, sizeof(float)), ports(1, 1)),
          holding_block(bits_per_symbol_of(decoder.code()), batch_symbols),
          d_decoder(decoder)
    {
    }

private:
    /// Enough short frames to fill the lanes.
    static constexpr int batch_symbols = 1 << 16;

    void take(int /*port*/, const void* items, std::size_t count) override
    {
        const turbo_code& code = d_decoder.code();
        const auto* symbols = static_cast<const float*>(items);
        d_check.push(*d_logger, { symbols, count });
        d_symbols.insert(d_symbols.end(), symbols, symbols + count);
        const std::size_t frames = d_symbols.size() / code.frame_symbols();
        if (frames == 0) {
            return;
        }
        std::vector<std::uint8_t> bits(frames * code.frame_bits());
        std::uint64_t output = given();
        for (const turbo_report report :
             d_decoder.decode({ d_symbols.data(), frames * code.frame_symbols() }, bits.data())) {
            give_tag(output, "converged", pmt::from_bool(report.converged));
            give_tag(output, "iterations", pmt::from_long(report.iterations));
            output += code.frame_bits();
            if (!report.converged && !std::exchange(d_has_warned, true)) {
                d_logger->warn(
                    "a frame did not converge, so its bits are a guess. The tag \"converged\" "
                    "marks each such frame. "
                    "If all fail, check the code, that the stream begins with a frame, and that a "
                    "positive symbol means 1.");
            }
        }
        give(bits);
        d_symbols.erase(d_symbols.begin(), d_symbols.begin() + static_cast<std::ptrdiff_t>(
                                                                   frames * code.frame_symbols()));
    }

    void finish() override
    {
        if (!d_symbols.empty()) {
            d_logger->warn("the input ended inside a frame, so its last {} symbols give no bits",
                           d_symbols.size());
        }
        d_symbols.clear();
    }

    void restart() override { d_symbols.clear(); }

    std::optional<std::uint64_t> output_of(std::uint64_t symbol) override
    {
        return symbol / d_decoder.code().frame_symbols() * d_decoder.code().frame_bits();
    }

    turbo_decoder d_decoder;
    range_check d_check;
    std::vector<float> d_symbols;
    bool d_has_warned = false;
};

} // namespace

gr::block_sptr make_turbo_encoder_block(const turbo_code& code)
{
    return gnuradio::make_block_sptr<turbo_encoder_block>(code);
}

gr::block_sptr make_turbo_decoder_block(const turbo_decoder& decoder)
{
    return gnuradio::make_block_sptr<turbo_decoder_block>(decoder);
}

} // namespace gr::convcode
