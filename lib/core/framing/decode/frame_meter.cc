// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/decode/frame_meter.h"

#include "core/vectorised.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <random>

namespace gr::convcode {
namespace {

/// The median symbol is scaled to this, and spikes are clipped at four times as much. A weak
/// signal reaches that once in a few thousand symbols.
constexpr float median_level = 28;
constexpr float clip_level = 4 * median_level;
constexpr std::size_t median_samples = 127;
/// Real channels have outliers, so no symbol is trusted beyond odds of e^12.
constexpr double max_llr = 12;

/// Of the misfit of noise. The weakest frames that can be rescued reach about 0.8.
constexpr double signal_misfit = 0.88;
/// The misfit of noise over this many bits is seldom 12% under its mean.
constexpr std::size_t misfit_bits = 512;
/// A sample gives Eb/N0 to about 0.15 dB.
constexpr std::size_t sampled_stretches = 4;
constexpr std::size_t sampled_bits = 256;

float median_magnitude(const std::vector<float>& symbols)
{
    // The bits of a magnitude sort as it does. So the median is found bit by bit, with no branch.
    constexpr std::int32_t magnitude_bits = std::numeric_limits<std::int32_t>::max();
    std::array<std::int32_t, median_samples + 1> sample{};
    sample.fill(magnitude_bits);
    int count = 0;
    const std::size_t stride = symbols.size() / median_samples + 1;
    for (std::size_t first = 0; first < symbols.size(); first += stride) {
        const std::size_t end = std::min(first + stride, symbols.size());
        std::int32_t word = 0;
        for (std::size_t place = first; word == 0 && place < end; ++place) {
            std::memcpy(&word, &symbols[place], sizeof word);
            word &= magnitude_bits;
        }
        if (word != 0) {
            sample[count++] = word;
        }
    }
    const std::int32_t middle = vectorised([&] {
        std::int32_t found = 0;
        for (std::int32_t bit = 1 << 30; bit != 0; bit >>= 1) {
            int below = 0;
            for (const std::int32_t word : sample) {
                below += word < (found | bit) ? 1 : 0;
            }
            found |= below <= count / 2 ? bit : 0;
        }
        return found;
    });
    float median = 0;
    std::memcpy(&median, &middle, sizeof median);
    return count == 0 ? 0 : median;
}

/// Only an erasure becomes zero.
void level(const float* symbols, std::size_t count, float gain, std::int8_t* levelled)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float size = std::min(std::max(std::abs(symbols[i]) * gain, 1.0F), clip_level);
        const float rounded = symbols[i] == 0 ? 0 : std::copysign(size + 0.5F, symbols[i]);
        levelled[i] = static_cast<std::int8_t>(static_cast<int>(rounded));
    }
}

/// Gaussian noise, near enough, and the bits that the Viterbi decoder finds in it.
class decoded_noise final : public symbol_source
{
public:
    explicit decoded_noise(const scheme& code) : d_code(code), d_sent(code.symbols_in(steps))
    {
        constexpr int uniform_terms = 12;
        std::minstd_rand random;
        for (float& symbol : d_sent) {
            for (int term = 0; term < uniform_terms; ++term) {
                symbol +=
                    static_cast<float>(random()) / static_cast<float>(std::minstd_rand::modulus) -
                    0.5F;
            }
        }
        d_bits = viterbi(code).decode({ d_sent.data(), d_sent.size() });
    }

    frame_view view() const { return { d_bits.data(), d_bits.size(), this }; }
    void read_symbols(std::int64_t /*first_step*/, std::size_t count, float* symbols) const override
    {
        d_code.pattern().depuncture(d_sent.data(), count * d_code.code().outputs(), 0, symbols);
    }

private:
    static constexpr std::size_t steps = 8192;

    scheme d_code;
    std::vector<float> d_sent;
    std::vector<std::uint8_t> d_bits;
};

} // namespace

double frame_fit::clean_llr() const
{
    const double share = sums.signal_share();
    return std::min(2 * share / std::max(1 - share, 1e-9), max_llr);
}

void frame_fit::to_llrs(std::vector<float>& symbols) const
{
    const double per_level = clean_llr() * sums.symbols / static_cast<double>(sums.correlation());
    const auto scale = static_cast<float>(per_level * gain);
    const auto limit = static_cast<float>(std::min(max_llr, per_level * clip_level));
    for (float& symbol : symbols) {
        symbol = std::min(std::max(symbol * scale, -limit), limit);
    }
}

frame_meter::frame_meter(const std::optional<scheme>& code) : d_code(code)
{
    if (!code) {
        return;
    }
    d_reencoder.emplace(scheme(code->code(), {}, termination::stream));
    d_inputs = code->code().inputs();
    d_outputs = code->code().outputs();
    d_unsettled_steps = code->code().tail_steps();
    d_rate = code->rate();
    const decoded_noise noise({ code->code(), code->pattern(), termination::stream });
    d_noise_misfit = measure(noise.view(), 0, noise.view().bits).sums.misfit();
}

frame_meter::stretch
frame_meter::whole_steps(const frame_view& frame, std::size_t first, std::size_t count) const
{
    const std::int64_t place = frame.place + static_cast<std::int64_t>(first);
    const std::int64_t skipped = (d_inputs - place % d_inputs) % d_inputs;
    return { frame.line_bits + first + skipped, (place + skipped) / d_inputs,
             (count - static_cast<std::size_t>(skipped)) / static_cast<std::size_t>(d_inputs) };
}

frame_fit frame_meter::measure(const frame_view& frame, std::size_t first, std::size_t count)
{
    return fit_of(frame.source, { whole_steps(frame, first, count) });
}

frame_fit frame_meter::sample(const frame_view& frame, std::size_t count)
{
    if (count <= sampled_stretches * sampled_bits) {
        return measure(frame, 0, count);
    }
    std::vector<stretch> stretches;
    const std::size_t part = count / sampled_stretches;
    for (std::size_t i = 0; i < sampled_stretches; ++i) {
        stretches.push_back(whole_steps(frame, i * part + (part - sampled_bits) / 2, sampled_bits));
    }
    return fit_of(frame.source, stretches);
}

frame_fit frame_meter::fit_of(const symbol_source* source, const std::vector<stretch>& stretches)
{
    if (source == nullptr) {
        return {};
    }
    std::size_t read = 0;
    for (const stretch& part : stretches) {
        d_symbols.resize(std::max(d_symbols.size(), read + part.steps * d_outputs));
        source->read_symbols(part.first_step, part.steps, d_symbols.data() + read);
        read += part.steps * d_outputs;
    }
    d_symbols.resize(read);
    const float gain = median_level / median_magnitude(d_symbols);
    if (!std::isfinite(gain)) {
        return {};
    }
    d_levelled.resize(d_symbols.size());
    vectorised([&] { level(d_symbols.data(), d_symbols.size(), gain, d_levelled.data()); });

    frame_fit fit;
    fit.gain = gain;
    const std::int8_t* levelled = d_levelled.data();
    for (const stretch& part : stretches) {
        const std::uint8_t* sent =
            d_reencoder ? d_reencoder->encode(part.bits, 0, part.steps, levelled) : part.bits;
        const std::size_t count = part.steps * d_outputs;
        const std::size_t unsettled = std::min(count, d_unsettled_steps * d_outputs);
        fit.sums += path_fit::of(levelled + unsettled, sent + unsettled, count - unsettled);
        levelled += count;
    }
    fit.sums.symbols -= fit.sums.erasures;
    fit.sums.erasures = 0;
    fit.density = static_cast<double>(fit.sums.symbols) / static_cast<double>(d_symbols.size());
    return fit.has_signal() ? fit : frame_fit{};
}

bool frame_meter::is_sparse(const frame_fit& fit) const
{
    return fit.density * d_outputs <= 0.75 * d_inputs / d_rate;
}

bool frame_meter::is_signal(const frame_fit& fit) const
{
    return d_reencoder && fit.sums.misfit() <= signal_misfit * d_noise_misfit && !is_sparse(fit);
}

bool frame_meter::is_signal_throughout(const frame_view& frame, std::size_t count)
{
    const std::size_t stretches = std::max<std::size_t>(1, count / misfit_bits);
    for (std::size_t i = 0; i < stretches; ++i) {
        if (!is_signal(measure(frame, i * count / stretches, count / stretches))) {
            return false;
        }
    }
    return true;
}

double frame_meter::ebn0_db(const frame_fit& fit, double outer_rate) const
{
    if (!fit.has_signal() || (!d_reencoder && fit.sums.is_hard())) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    link_meter meter(d_rate * outer_rate);
    meter.add(fit.sums);
    return meter.ebn0_db();
}

std::vector<float>
frame_meter::symbols(const frame_view& frame, std::int64_t first, std::size_t count) const
{
    std::vector<float> read(count * d_outputs);
    frame.source->read_symbols(frame.place + first, count, read.data());
    return read;
}

} // namespace gr::convcode
