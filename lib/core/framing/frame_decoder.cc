// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_decoder.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <tuple>
#include <utility>

namespace gr::convcode {
namespace {

/// Of the misfit of noise. The weakest frames that can be rescued reach about 0.8.
constexpr double signal_misfit = 0.88;
/// The misfit of noise over this many steps is seldom 12% under its mean.
constexpr std::size_t stretch_steps = 512;

/// The Viterbi decoder finds a path near any noise; how near depends on the code's redundancy.
double misfit_of_noise(const scheme& inner)
{
    constexpr std::size_t steps = 8192;
    constexpr int uniform_terms = 12;
    const scheme stream(inner.code(), inner.pattern(), termination::stream);
    std::minstd_rand random;
    std::vector<float> sent(stream.symbols_in(steps));
    for (float& symbol : sent) {
        for (int term = 0; term < uniform_terms; ++term) {
            symbol += static_cast<float>(random()) / std::minstd_rand::modulus - 0.5F;
        }
    }
    const std::vector<std::uint8_t> bits = viterbi(stream).decode({ sent.data(), sent.size() });
    const std::vector<float> expected = expected_symbols(inner.code(), bits.data(), bits.size());
    std::vector<float> symbols(expected.size());
    inner.pattern().depuncture(sent.data(), symbols.size(), 0, symbols.data());
    return measure_fit(expected, symbols.data()).misfit;
}

} // namespace

frame_decoder::frame_decoder(frame_layout layout, std::optional<scheme> inner, effort effort)
    : d_layout(std::move(layout)),
      d_inner(std::move(inner)),
      d_effort(effort),
      d_has_soft_code(d_inner && d_inner->code().is_single_register() &&
                      d_inner->code().is_feed_forward() &&
                      d_inner->code().memory() <= rescuer::max_memory)
{
    if (d_has_soft_code) {
        d_noise_misfit = misfit_of_noise(*d_inner);
        d_rescuer.emplace(d_layout, d_inner->code());
    }
}

channel_fit
frame_decoder::fit_of(const reception& received, std::size_t first, std::size_t steps) const
{
    return measure_fit(expected_symbols(*soft_code(), received.line_bits + first, steps),
                       received.symbols + first * soft_code()->outputs());
}

bool frame_decoder::is_signal(const channel_fit& fit) const
{
    if (!d_has_soft_code) {
        return false;
    }
    // A path can be found through any symbols that are no more than its bits.
    return fit.misfit <= signal_misfit * d_noise_misfit &&
           fit.density * soft_code()->outputs() > 0.75 / d_inner->rate();
}

bool frame_decoder::is_signal_throughout(const reception& received) const
{
    const std::size_t steps = d_layout.format().sent_bits();
    const std::size_t stretches = std::max<std::size_t>(1, steps / stretch_steps);
    for (std::size_t i = 0; i < stretches; ++i) {
        if (!is_signal(fit_of(received, i * steps / stretches, steps / stretches))) {
            return false;
        }
    }
    return true;
}

double frame_decoder::ebn0_db(const channel_fit& fit) const
{
    if (fit.density == 0) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    const frame_format& format = d_layout.format();
    return 10 *
           std::log10(fit.esn0() / d_inner->rate() * format.codeblock_size() / format.frame_size);
}

decoded_block frame_decoder::decode(const reception& received, bool may_rescue)
{
    decoded_block result;
    const byte_string uncorrected = d_layout.from_line(received.line_bits, received.inverted);
    result.block = uncorrected;
    if (received.symbols != nullptr) {
        result.fit = fit_of(received, 0, d_layout.format().sent_bits());
    }
    may_rescue = may_rescue && d_effort == effort::full && is_signal(result.fit);
    result.passed = d_layout.words() > 0 ? decode_words(received, may_rescue, result)
                                         : check_crc(received, may_rescue, result);
    if (!result.passed) {
        result.block = uncorrected;
        return result;
    }
    for (std::size_t i = d_layout.codeblock_start(); i < uncorrected.size(); ++i) {
        result.corrected += result.block[i] != uncorrected[i] ? 1 : 0;
    }
    return result;
}

bool frame_decoder::decode_words(const reception& received, bool may_rescue, decoded_block& result)
{
    const word_code& code = d_layout.code();
    bool is_started = false;
    const auto started = [&]() -> rescuer& {
        if (!std::exchange(is_started, true)) {
            d_rescuer->start(received, result.fit);
        }
        return *d_rescuer;
    };

    std::vector<int> decoded_words;
    for (int word = 0; word < d_layout.words(); ++word) {
        const byte_string bytes = d_layout.word(result.block, word);
        const std::optional<byte_string> decoded = code.decode(bytes);
        double evidence = decoded ? code.evidence(bytes, *decoded) : 0;
        bool is_good = decoded.has_value();
        if (is_good && evidence < sure_bits && result.fit.density > 0) {
            is_good = started().bears_out(word, bytes, *decoded);
            evidence = std::max(evidence, std::min(sure_bits, 4.0 * code.parity()));
        }
        if (is_good) {
            d_layout.set_word(result.block, word, *decoded);
            decoded_words.push_back(word);
            result.evidence += evidence;
        } else if (!may_rescue) {
            return false;
        }
    }

    if (static_cast<int>(decoded_words.size()) < d_layout.words()) {
        for (const int word : decoded_words) {
            started().pin(word, d_layout.word(result.block, word));
        }
        result.rescued = true;
        if (!started().decode_words(result.block)) {
            return false;
        }
        result.evidence += std::min(sure_bits, 4.0 * code.parity());
    }
    return d_layout.crc_residue(result.block) == 0;
}

bool frame_decoder::check_crc(const reception& received, bool may_rescue, decoded_block& result)
{
    if (d_layout.crc_residue(result.block) == 0) {
        result.evidence = d_layout.format().crc ? crc_bits : 0;
        return true;
    }
    if (!may_rescue) {
        return false;
    }
    result.rescued = true;
    d_rescuer->start(received, result.fit);
    auto listed = d_rescuer->decode_by_list();
    if (listed) {
        std::tie(result.block, result.evidence) = std::move(*listed);
    }
    return listed.has_value();
}

} // namespace gr::convcode
