// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/turbo_fit.h"
#include "core/framing/decode/block_code.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

/// For a block whose marker is beyond doubt. They gain about 0.15 dB.
constexpr int full_effort_iterations = 50;
/// In bits. Noise never converges.
constexpr double convergence_evidence = 64;

class turbo_block final : public block_code
{
public:
    turbo_block(const turbo_code& code, const frame_format& format, effort effort)
        : d_format(format),
          d_check(format.crc ? std::optional(crc::parse("ccsds")) : std::nullopt),
          d_plain(code, {}),
          d_full(code, { full_effort_iterations }),
          d_has_full_effort(effort == effort::full),
          d_mask(code.frame_symbols())
    {
        for (std::size_t bit = 0; !format.scrambler.empty() && bit < d_mask.size(); ++bit) {
            d_mask[bit] = bit_at(format.scrambler, bit % (8 * format.scrambler.size())) ? 1 : 0;
        }
    }

    std::size_t symbols() const override { return d_mask.size(); }

    byte_string encode(const std::uint8_t* data) const override
    {
        byte_string bits(d_plain.code().frame_bits());
        unpack_bits({ data, data + d_format.data_size() }, bits.data());
        if (d_check) {
            d_check->seal(bits.data(), bits.size());
        }
        byte_string sent(symbols());
        d_plain.code().encode(bits.data(), sent.data());
        std::transform(sent.begin(), sent.end(), d_mask.begin(), sent.begin(), std::bit_xor<>());
        return sent;
    }

    result decode(const std::vector<float>& symbols, const context& known) override
    {
        std::vector<float> plain(symbols.size());
        std::transform(
            symbols.begin(), symbols.end(), d_mask.begin(), plain.begin(),
            [](float symbol, std::uint8_t flips) { return flips != 0 ? -symbol : symbol; });
        const turbo_decoder& decoder =
            d_has_full_effort && known.may_rescue && known.is_in_place ? d_full : d_plain;
        byte_string bits(d_plain.code().frame_bits());
        const turbo_report report =
            decoder.decode({ plain.data(), plain.size() }, bits.data()).front();

        result found;
        found.frame.ebn0_db = ebn0_db(esn0_db_of(known.header));
        // The CRC is asked only now, and once, so that the decoder has not steered by it.
        if (is_sure(report) && (!d_check || d_check->passes(bits.data(), bits.size()))) {
            const turbo_fit fit(d_plain.code(), plain, bits.data());
            found.passed = found.is_signal = true;
            found.proof = { convergence_evidence, d_check ? crc_bits : 0 };
            found.frame.rescued = report.iterations > turbo_options{}.iterations;
            // Wrong bits are slow to win over sound parity, and only a CRC would catch them.
            const bool is_suspect = !d_check && report.iterations > 2 * turbo_options{}.iterations;
            found.proof.stands = !fit.has_wrong_parity(is_suspect) &&
                                 stands_without_misfits(decoder, std::move(plain), fit, bits);
            found.frame.data = pack_bits(bits.data(), d_format.frame_size);
            found.frame.ebn0_db = ebn0_db(fit.esn0_db());
        }
        return found;
    }

    /// Noise passes it at one place in 60,000, and a failure takes about a millisecond.
    double least_correlation() const override { return 4.3; }
    /// No misplaced block passes, but half of a marker may be the complement of the other.
    std::int64_t reach() const override
    {
        return static_cast<std::int64_t>(4 * d_format.marker.size());
    }

private:
    bool is_sure(const turbo_report& report) const
    {
        return report.doubts <= (d_check ? most_doubts_with_crc : 0);
    }

    bool stands_without_misfits(const turbo_decoder& decoder,
                                std::vector<float> symbols,
                                const turbo_fit& fit,
                                const byte_string& bits) const
    {
        const std::vector<misfit> misfits = fit.misfits();
        erase(misfits, symbols);
        byte_string again(bits.size());
        return misfits.empty() ||
               (is_sure(decoder.decode({ symbols.data(), symbols.size() }, again.data()).front()) &&
                again == bits);
    }

    double ebn0_db(double esn0_db) const
    {
        return esn0_db - 10 * std::log10(d_plain.code().rate());
    }

    frame_format d_format;
    std::optional<crc> d_check;
    turbo_decoder d_plain;
    turbo_decoder d_full;
    bool d_has_full_effort;
    byte_string d_mask; ///< the scrambler, a byte a bit
};

} // namespace

std::unique_ptr<block_code>
make_turbo_block(const turbo_code& code, const frame_format& format, const frame_options& options)
{
    return std::make_unique<turbo_block>(code, format, options.effort);
}

} // namespace gr::convcode
