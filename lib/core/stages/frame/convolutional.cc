// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/convolutional.h"

#include "core/codes/text.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr std::size_t most_other_punctures = 8;

bool is_ccsds_pattern(const puncture_pattern& pattern)
{
    const auto names = { "ccsds-2/3", "ccsds-3/4", "ccsds-5/6", "ccsds-7/8" };
    return !pattern.sends_all() && std::any_of(names.begin(), names.end(), [&](const char* name) {
        return pattern.mask() == puncture_pattern::parse(name).mask();
    });
}

/// CCSDS 131.0-B drops the inversion of its second output when it punctures.
scheme sent_scheme(const stage_parameters& given)
{
    const code named = code::parse(given.text("code"));
    const std::string pattern = normalise(given.text("puncture"));
    const bool is_standard = pattern.rfind("ccsds", 0) == 0 && named == code::parse("ccsds");
    return { is_standard ? code::parse("ccsds-punctured") : named, puncture_pattern::parse(pattern),
             parse_termination(given.text("termination")) };
}

class rail_encoders final : public bit_encoder
{
public:
    rail_encoders(const scheme& scheme, int rails)
        : d_scheme(scheme), d_encoders(rails, stream_encoder(scheme.code()))
    {
    }

    bit_string push(bit_string bits) override
    {
        const code& code = d_scheme.code();
        const std::size_t rails = d_encoders.size();
        append(d_waiting, bits);
        const std::size_t steps = d_waiting.size() / rails / code.inputs();
        bits.resize(steps * code.inputs());
        bit_string code_bits(steps * code.outputs());
        bit_string kept(code_bits.size());
        bit_string sent;
        for (std::size_t rail = 0; rail < rails; ++rail) {
            for (std::size_t bit = 0; bit < bits.size(); ++bit) {
                bits[bit] = d_waiting[bit * rails + rail];
            }
            d_encoders[rail].encode(bits.data(), steps, code_bits.data());
            const std::size_t count = d_scheme.pattern().puncture(
                code_bits.data(), code_bits.size(), d_code_bits, kept.data());
            sent.resize(count * rails);
            for (std::size_t bit = 0; bit < count; ++bit) {
                sent[bit * rails + rail] = kept[bit];
            }
        }
        d_code_bits += code_bits.size();
        d_waiting.erase(d_waiting.begin(),
                        d_waiting.begin() + static_cast<std::ptrdiff_t>(bits.size() * rails));
        return sent;
    }

private:
    scheme d_scheme;
    std::vector<stream_encoder> d_encoders;
    std::uint64_t d_code_bits = 0; ///< of each rail: its place in the puncture pattern
    bit_string d_waiting;          ///< less than a step
};

} // namespace

convolutional_stage::convolutional_stage(const stage_parameters& given)
    : d_scheme(sent_scheme(given)),
      d_has_termination(given.has("termination")),
      d_has_other_punctures(given.has("other-punctures")),
      d_encoders(static_cast<int>(given.number("encoders")))
{
    const auto add_form = [&](const code& code, const puncture_pattern& pattern) {
        if (std::none_of(d_stream_forms.begin(), d_stream_forms.end(), [&](const scheme& form) {
                return form.code() == code && form.pattern().mask() == pattern.mask();
            })) {
            d_stream_forms.emplace_back(code, pattern, termination::stream);
        }
    };
    add_form(d_scheme.code(), d_scheme.pattern());
    // Senders differ on whether CCSDS's punctured code keeps the inversion.
    if (is_ccsds_pattern(d_scheme.pattern()) &&
        code::parse(given.text("code")) == code::parse("ccsds")) {
        add_form(code::parse("ccsds"), d_scheme.pattern());
        add_form(code::parse("ccsds-punctured"), d_scheme.pattern());
    }
    const std::string others = d_has_other_punctures ? given.text("other-punctures") : "";
    for (const std::string_view name :
         d_has_other_punctures ? split(others, ",") : std::vector<std::string_view>{}) {
        add_form(d_scheme.code(), puncture_pattern::parse(name));
        require(d_stream_forms.size() <= most_other_punctures + 1,
                "there are at most 8 other-punctures");
    }
}

std::size_t convolutional_stage::output_bits(std::size_t bits) const
{
    return d_scheme.symbols_in(bits + d_scheme.tail_steps());
}

std::string convolutional_stage::objection(std::size_t bits) const
{
    if (d_scheme.code().inputs() != 1) {
        return "block framing takes a code of rate 1/n, punctured or not";
    }
    const bool is_too_short = d_scheme.termination() == termination::tailbiting &&
                              bits < static_cast<std::size_t>(d_scheme.code().memory());
    return is_too_short ? "a tail-biting frame is at least as long as the encoder's memory" : "";
}

std::unique_ptr<bit_encoder> convolutional_stage::make_encoder() const
{
    return std::make_unique<rail_encoders>(d_stream_forms.front(), d_encoders);
}

stage_type convolutional_type()
{
    return { "code",
             "A convolutional code. Before the marker it encodes each frame. After the marker it "
             "never restarts.",
             { { "code", "ccsds", "A preset, or octal generators such as \"171,~133\"." },
               { "puncture", "none", "A preset such as dvb-3/4, a matrix or a mask." },
               { "termination", "terminated",
                 "Before the marker: terminated adds a tail, truncated adds none, and tailbiting "
                 "is a loop. With stream, the encoder keeps its state from frame to frame." },
               { "encoders", "1", "After the marker: with 2, I and Q each have an encoder.", 1, 2 },
               { "other-punctures", "",
                 "After the marker: presets that a receiver tries as well, as in [dvb-2/3, "
                 "dvb-3/4]." } },
             make_stage<convolutional_stage> };
}

} // namespace gr::convcode
