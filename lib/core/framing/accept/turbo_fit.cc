// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/turbo_fit.h"

#include "core/turbo/constituent.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace gr::convcode {
namespace {

// These are in nats, as find_misfits takes them, and were set by ./dev bench false_frames.
/// Real channels have outliers, so no symbol is trusted more.
constexpr double most_ratio = 8;
/// A false alarm only costs a second decoding.
constexpr float damage_depth = 9;
constexpr float damage_margin = 24;
/// The block's own bits are only a part of the symbols, and a false alarm only spares a stretch.
constexpr float own_bits_depth = 4;
constexpr float own_bits_margin = 3;
/// A false alarm loses the block. Chance gives one in a million blocks.
constexpr float parity_depth = 18;
/// And this in one of a hundred.
constexpr float suspect_parity_depth = 9;

struct moments {
    double mean = 0;
    double variance = 0;
};

/// Erased symbols do not count.
moments moments_of(const std::vector<float>& values)
{
    double sum = 0;
    double energy = 0;
    double count = 0;
    for (const double value : values) {
        sum += value;
        energy += value * value;
        count += value != 0 ? 1 : 0;
    }
    const double mean = sum / std::max(count, 1.0);
    return { mean, energy / std::max(count, 1.0) - mean * mean };
}

/// Of the symbols at these places, as places among all symbols.
std::vector<misfit> misfits_among(const std::vector<float>& agreements,
                                  const std::vector<std::size_t>& places,
                                  float depth,
                                  float margin)
{
    std::vector<float> chosen(places.size());
    std::transform(places.begin(), places.end(), chosen.begin(),
                   [&](std::size_t place) { return agreements[place]; });
    std::vector<misfit> found = find_misfits(chosen, depth, margin);
    for (misfit& each : found) {
        each = { places[each.first],
                 each.end < places.size() ? places[each.end] : agreements.size() };
    }
    return found;
}

} // namespace

double esn0_db_of(const std::vector<float>& agreements)
{
    const auto [mean, variance] = moments_of(agreements);
    return mean > 0 && variance > 0 ? 10 * std::log10(mean * mean / variance / 2)
                                    : std::numeric_limits<double>::quiet_NaN();
}

turbo_fit::turbo_fit(const turbo_code& code,
                     const std::vector<float>& symbols,
                     const std::uint8_t* bits)
    : d_code(code), d_agreements(symbols.size())
{
    std::vector<std::uint8_t> sent(symbols.size());
    code.encode(bits, sent.data());
    std::transform(symbols.begin(), symbols.end(), sent.begin(), d_agreements.begin(),
                   [](float symbol, std::uint8_t bit) { return bit != 0 ? symbol : -symbol; });
    d_esn0_db = esn0_db_of(d_agreements);

    // The decoder raises its gain in a quiet stretch, so even a small symbol counts with a quarter
    // of the usual ratio.
    const auto [mean, variance] = moments_of(d_agreements);
    const double usual =
        variance > 0 ? std::min(2 * mean * mean / variance, most_ratio) : most_ratio;
    for (float& value : d_agreements) {
        const double size = std::clamp(std::abs(value * usual / mean), usual / 4, most_ratio);
        value = value == 0 ? 0 : std::copysign(static_cast<float>(size), value);
    }
}

std::vector<misfit> turbo_fit::misfits() const
{
    return find_misfits(d_agreements, damage_depth, damage_margin);
}

bool turbo_fit::has_wrong_parity(bool is_suspect) const
{
    std::map<std::pair<int, int>, std::vector<std::size_t>> outputs;
    for (std::size_t place = 0; place < d_agreements.size(); ++place) {
        const turbo_code::source& source = d_code.sources()[place];
        outputs[{ source.encoder, source.output }].push_back(place);
    }
    const std::optional<int> own = systematic_output(d_code.constituent(0));
    if (!own) {
        return false;
    }
    std::vector<float> sound = d_agreements;
    erase(misfits_among(d_agreements, outputs[{ 0, *own }], own_bits_depth, own_bits_margin),
          sound);
    const float depth = is_suspect ? suspect_parity_depth : parity_depth;
    return std::any_of(outputs.begin(), outputs.end(), [&](const auto& output) {
        return !misfits_among(sound, output.second, depth, 0).empty();
    });
}

} // namespace gr::convcode
