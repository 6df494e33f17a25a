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
    turbo_block(const block_layout& layout, effort effort)
        : d_layout(layout),
          d_has_crc(layout.frame.has_crc()),
          d_plain(*layout.turbo, {}),
          d_full(*layout.turbo, { full_effort_iterations }),
          d_rescues({ false, d_has_crc, true, nullptr, true }, effort)
    {
    }

    result decode(const std::vector<float>& symbols, const context& known) override
    {
        const turbo_decoder& decoder =
            d_rescues.has(rescue::iterations) && known.may_rescue && known.is_in_place ? d_full
                                                                                       : d_plain;
        bit_string line(d_layout.frame.line_bits());
        const bit_string::iterator body = line.begin() + block_layout::lead_bits;
        const turbo_report report =
            decoder.decode({ symbols.data(), symbols.size() }, &*body).front();

        result found{ std::vector<frame>(1), 0, ebn0_db(esn0_db_of(known.header)) };
        // The CRC is asked only now, and once, so that the decoder has not steered by it.
        const std::optional<byte_string> data =
            is_sure(report) ? d_layout.frame.open(d_layout.frame.from_line(line.data(), false))
                            : std::nullopt;
        if (data) {
            const turbo_fit fit(d_plain.code(), symbols, &*body);
            frame& own = found.frames.front();
            own = { true,
                    { convergence_evidence, d_layout.frame.checks().check_bits() },
                    *data,
                    report.iterations > turbo_options{}.iterations };
            // Wrong bits are slow to win over sound parity, and only a CRC would catch them.
            const bool is_suspect =
                !d_has_crc && report.iterations > 2 * turbo_options{}.iterations;
            own.proof.stands = !fit.has_wrong_parity(is_suspect) &&
                               stands_without_misfits(decoder, symbols, fit, { body, line.end() });
            found.is_signal = true;
            found.ebn0_db = ebn0_db(fit.esn0_db());
        }
        return found;
    }

    const rescue_set& rescues() const override { return d_rescues; }
    /// A gap of L bits in a block of N hides L^2 / N bits from both encoders, and their states make
    /// up for eight. With two on average, nearly every gap is made up for.
    std::int64_t cut_step() const override
    {
        return std::llround(static_cast<double>(d_layout.span()) *
                            std::sqrt(2.0 / static_cast<double>(d_layout.body_bits())));
    }

    /// Noise passes it at one place in 60,000, and a failure takes about a millisecond.
    double least_correlation() const override { return 4.3; }
    /// No misplaced block passes, but half of a marker may be the complement of the other.
    std::int64_t reach() const override
    {
        return static_cast<std::int64_t>(d_layout.marker_bits / 2);
    }

private:
    bool is_sure(const turbo_report& report) const
    {
        return report.doubts <= (d_has_crc ? most_doubts_with_crc : 0);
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

    const block_layout& d_layout;
    bool d_has_crc;
    turbo_decoder d_plain;
    turbo_decoder d_full;
    rescue_set d_rescues;
};

} // namespace

std::unique_ptr<block_code> make_turbo_block(const block_layout& layout, effort effort)
{
    return std::make_unique<turbo_block>(layout, effort);
}

} // namespace gr::convcode
