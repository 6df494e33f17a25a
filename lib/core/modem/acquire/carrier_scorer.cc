// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/carrier_scorer.h"

#include "core/dsp/kernels.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::convcode::modem {
namespace {

/// Slots that share a measure of the noise floor. A band is a whole number of such groups.
constexpr index slots_per_group = 4;

// In symbol rates.
constexpr double band_width = 1.2;
constexpr double flank_width = 0.2;
constexpr double centroid_width = 1.6;
/// What a band's FFT spans, so that its square does not alias.
constexpr double squared_width = 3.2;
/// To each side of a residual carrier, the sidebands that are compared.
constexpr double sideband_width = 1.5;

/// A bin with this much of the power of its neighbourhood holds a tone; noise does so once in 10^9.
constexpr float tone_share = 0.27F;
constexpr index tone_neighbours = 64;
/// Bins that a tone fills, to each side, under a Hann window.
constexpr index tone_width = 4;
/// A lobe counts in full if its flanks are lower by this share.
constexpr float full_contrast = 0.3F;
constexpr float max_excess = 1e6F;
/// A band that is weaker than a clear signal by more than this holds its image or its harmonic.
/// Levels go with the square of the power, so it is 2.6 dB.
constexpr float image_level = 0.3F;
/// Frames over which a band's best score is averaged.
constexpr float clearness_frames = 4;

/// Lines whose sidebands are compared.
constexpr int most_lines = 4;

double top_width(carrier_sign sign) { return sign == carrier_sign::centroid ? centroid_width : 1; }

double signal_half_width(carrier_sign sign)
{
    return is_lobe(sign) ? top_width(sign) / 2 + 1.5 * flank_width : 0.6;
}

/// The bins that a squared line sweeps over in a frame.
double smear_of(const carrier_scorer::settings& settings)
{
    return 2 * settings.max_drift * std::pow(settings.bins_per_symbol_rate, 2);
}

/// About 1/64 of the symbol rate; but wide enough for a ridge to keep up with the fastest pass.
index slot_size(const carrier_scorer::settings& settings)
{
    const double bins = settings.bins_per_symbol_rate / (smear_of(settings) > 24 ? 64 : 96);
    return std::max<index>(fft::power_of_two_from(16 * bins) / 16, 4);
}

/// The log-likelihood that `bins` bins, which are `ratio` times as strong as noise, hold a line. It
/// is discounted for the floor's own error, and starts from what a single bin scores in noise.
float smeared_score(float ratio, float bins)
{
    return 2 + 0.8F * bins * (ratio - 1 - std::log(ratio));
}

index round_up(double value, index multiple)
{
    return multiple * std::llround(std::ceil(value / static_cast<double>(multiple)));
}

index count_bands(bool real, index spectrum_size, index bins_per_band)
{
    const index in_half = spectrum_size / 2;
    return real ? (in_half + bins_per_band - 1) / bins_per_band
                : 2 * ((in_half + bins_per_band / 2) / bins_per_band) + 1;
}

/// Changes a spectrum into what it would be had its frame been windowed, at the same noise power.
void apply_hann_window(const float* bins, index size, float* out)
{
    for (index i = 0; i < size; ++i) {
        out[i] = (2 * bins[i] - bins[(i - 1) & (size - 1)] - bins[(i + 1) & (size - 1)]) /
                 std::sqrt(6.0F);
    }
}

/// out[i] is the mean of `width` values from values[i] on. Works in place.
void average(const float* values, index count, index width, float* out)
{
    double total = 0;
    for (index i = 0; i < width; ++i) {
        total += values[i];
    }
    const double scale = 1 / static_cast<double>(width);
    for (index i = 0; i < count; ++i) {
        const double change = static_cast<double>(values[i + width]) - values[i];
        out[i] = static_cast<float>(total * scale);
        total += change;
    }
}

} // namespace

void gather_bins(split spectrum, index size, bool real, index first, index count, split out)
{
    const index part = real ? size / 2 : size;
    for (index done = 0; done < count;) {
        const index bin = (first + done) & (size - 1);
        const index run = std::min(count - done, part - (bin & (part - 1)));
        if (bin < part) {
            copy(spectrum + bin, run, out + done);
        } else {
            clear(out + done, run);
        }
        done += run;
    }
}

carrier_scorer::carrier_scorer(const settings& settings)
    : d_settings(settings),
      d_may_smear(smear_of(settings) > 3),
      d_bins_per_slot(slot_size(settings)),
      d_slots_per_band(round_up(band_width * settings.bins_per_symbol_rate /
                                    static_cast<double>(d_bins_per_slot),
                                2 * slots_per_group)),
      d_half_width(round_up((band_width / 2 + signal_half_width(settings.sign)) *
                                settings.bins_per_symbol_rate,
                            d_bins_per_slot)),
      d_bands(
          count_bands(settings.real, settings.spectrum_size, d_slots_per_band * d_bins_per_slot)),
      d_fft(fft::power_of_two_from((settings.sign == carrier_sign::centroid ? 4 : squared_width) *
                                   settings.bins_per_symbol_rate)),
      d_cleaned(settings.spectrum_size),
      d_band(d_fft.size()),
      d_work(d_fft.size()),
      d_power(std::max(2 * d_fft.size(), settings.spectrum_size)),
      d_band_states(d_bands)
{
    if (settings.sign == carrier_sign::squared_line) { // no bin may be in the square twice
        d_half_width = std::min(d_half_width, settings.spectrum_size / 2);
    }
    if (settings.sign == carrier_sign::centroid) {
        const index count = in_slots(centroid_width);
        for (index slot = 0; slot < count; ++slot) {
            const double place =
                (2 * static_cast<double>(slot) + 1) / static_cast<double>(count) - 1;
            d_parabola.push_back(
                static_cast<float>(1.5 * (1 - place * place) / static_cast<double>(count)));
        }
    }
}

/// An even number.
index carrier_scorer::in_slots(double symbol_rates) const
{
    return 2 * std::llround(symbol_rates * d_settings.bins_per_symbol_rate / 2 /
                            static_cast<double>(d_bins_per_slot));
}

index carrier_scorer::first_bin(index slot) const
{
    return (d_settings.real ? slot : slot - slots() / 2) * d_bins_per_slot;
}

void carrier_scorer::score(split spectrum,
                           const std::vector<range>& ranges,
                           std::vector<float>& scores)
{
    for (index band = 0; band < d_bands; ++band) {
        const auto reaches_in = [&](range bins) {
            return first_bin(band * d_slots_per_band) <= bins.last &&
                   first_bin((band + 1) * d_slots_per_band) > bins.first;
        };
        if (std::any_of(ranges.begin(), ranges.end(), reaches_in)) {
            d_band_states[band].is_searched = true;
        } else {
            d_band_states[band] = {};
        }
    }
    scores.assign(slots(), 0);
    switch (d_settings.sign) {
    case carrier_sign::squared_line:
        return score_squared_lines(without_tones(spectrum), scores.data());
    case carrier_sign::power:
    case carrier_sign::centroid:
        return score_power(without_tones(spectrum), scores.data());
    case carrier_sign::line:
        return score_carriers(spectrum, scores.data());
    }
}

/// Whether d_power has a like tone one symbol rate away, as FSK of index 1 has.
bool carrier_scorer::is_one_of_two(index tone) const
{
    const index apart = std::llround(d_settings.bins_per_symbol_rate);
    for (index distance = apart - apart / 16; distance <= apart + apart / 16; ++distance) {
        for (const index other : { tone - distance, tone + distance }) {
            if (8 * d_power[other & (d_settings.spectrum_size - 1)] > d_power[tone]) {
                return true;
            }
        }
    }
    return false;
}

/// A tone's square is a line too, and a strong tone leaks over a whole band. So a spectrum with
/// tones is given a Hann window, which costs some sensitivity but gathers each tone for cutting
/// out.
split carrier_scorer::without_tones(split spectrum)
{
    const split cleaned = d_cleaned.data();
    bool windowed = false;
    kernels::power(spectrum, d_settings.spectrum_size, d_power.data());
    for (index first = 0; first < d_settings.spectrum_size; first += tone_neighbours) {
        const float* power = &d_power[first];
        if (kernels::maximum(power, tone_neighbours) <=
            tone_share * kernels::sum(power, tone_neighbours)) {
            continue;
        }
        const index tone = first + kernels::place_of_maximum(power, tone_neighbours);
        if (d_settings.sign == carrier_sign::centroid && is_one_of_two(tone)) {
            continue;
        }
        if (!std::exchange(windowed, true)) {
            apply_hann_window(spectrum.re, d_settings.spectrum_size, cleaned.re);
            apply_hann_window(spectrum.im, d_settings.spectrum_size, cleaned.im);
        }
        for (index bin = tone - tone_width; bin <= tone + tone_width; ++bin) {
            clear(cleaned + (bin & (d_settings.spectrum_size - 1)), 1);
        }
    }
    return windowed ? cleaned : spectrum;
}

/// Puts the band in the middle of d_band.
void carrier_scorer::gather_band(split spectrum, index band)
{
    const index centre = first_bin(band * d_slots_per_band + d_slots_per_band / 2);
    const index size = d_fft.size();
    const split bins = d_band.data() + (size / 2 - d_half_width);
    clear(d_band.data(), size);
    gather_bins(spectrum, d_settings.spectrum_size, d_settings.real, centre - d_half_width,
                2 * d_half_width, bins);
}

/// Scores a band's slots by their strongest line over the floor, and returns the mean floor.
/// d_power holds the band, and a group of slots to each side. Smeared lines count by their weight.
float carrier_scorer::score_lines(index bins_per_slot, float smear_weight, float* scores) const
{
    const index group = slots_per_group * bins_per_slot;
    const index bins = d_slots_per_band * bins_per_slot + 2 * group;
    const float level = kernels::sum(d_power.data(), bins) / static_cast<float>(bins);
    const auto width = static_cast<float>(bins_per_slot);
    const float by_chance = std::log(width / 8); // the largest of more bins is larger
    for (index slot = 0; slot < d_slots_per_band; slot += slots_per_group) {
        const float* around = &d_power[slot * bins_per_slot];
        const float total = kernels::sum(around, 3 * group);
        const float floor = std::max(total / static_cast<float>(3 * group), level / 2) + tiny;
        for (index i = 0; i < slots_per_group; ++i) {
            const float* own = around + group + i * bins_per_slot;
            float& score = scores[slot + i];
            score = *std::max_element(own, own + bins_per_slot) / floor - by_chance;
            if (smear_weight > 0) { // two slots' worth of bins, each of which holds a little
                const float smeared = kernels::sum(own - bins_per_slot / 2, 2 * bins_per_slot);
                const float rest = (total - smeared) / (static_cast<float>(3 * group) - 2 * width);
                const float ratio = smeared / (2 * width) / (std::max(rest, level / 2) + tiny);
                score = ratio > 1 ? std::max(score, smeared_score(ratio, 2 * width * smear_weight))
                                  : score;
            }
        }
    }
    return level;
}

/// The square of narrow noise looks like a smeared line. But a signal spreads over its band.
bool carrier_scorer::is_band_even()
{
    constexpr float largest_share = 0.2F; // of any group of slots; a signal has about 0.08
    const index run = slots_per_group * d_bins_per_slot;
    const index runs = d_fft.size() / run;
    kernels::power(d_band.data(), d_fft.size(), d_power.data());
    kernels::sum_runs(d_power.data(), run, runs, d_power.data());
    return kernels::maximum(d_power.data(), runs) <
           largest_share * kernels::sum(d_power.data(), runs);
}

/// Returns the mean power of the square.
float carrier_scorer::square_band(bool is_windowed, float* scores)
{
    // Under a window, neighbouring bins share their noise, so they count for less.
    const float smear_weight = !d_may_smear || !is_band_even() ? 0 : is_windowed ? 0.4F : 1;

    // The band's centre is at half the FFT size, so after squaring it is at zero.
    const index size = d_fft.size();
    d_fft.inverse(d_band.data(), d_work.data());
    kernels::square(d_work.data(), 1 / static_cast<float>(d_settings.spectrum_size), size,
                    d_work.data());
    d_fft.forward(d_work.data(), d_band.data());

    const index half = (d_slots_per_band + 2 * slots_per_group) * d_bins_per_slot;
    kernels::power(d_band.data() + (size - half), half, d_power.data());
    kernels::power(d_band.data(), half, d_power.data() + half);
    return score_lines(2 * d_bins_per_slot, smear_weight, scores); // squaring doubles frequencies
}

void carrier_scorer::score_squared_lines(split spectrum, float* scores)
{
    for (index band = 0; band < d_bands; ++band) {
        band_state& state = d_band_states[band];
        if (state.is_searched) {
            float* own = scores + band * d_slots_per_band;
            gather_band(spectrum, band);
            state.level = square_band(spectrum.re == d_cleaned.data().re, own);
            state.clearness +=
                (kernels::maximum(own, d_slots_per_band) - state.clearness) / clearness_frames;
        }
    }
    discount_images(scores);
}

/// Resampling leaves images of a signal and its noise, whose lines are as clear as its own.
void carrier_scorer::discount_images(float* scores) const
{
    std::vector<band_state> signals;
    std::copy_if(d_band_states.begin(), d_band_states.end(), std::back_inserter(signals),
                 [](const band_state& state) { return state.clearness > clear_score; });
    for (index band = 0; band < d_bands; ++band) {
        const band_state& own = d_band_states[band];
        float weight = 1;
        for (const band_state& signal : signals) {
            if (2 * signal.clearness > own.clearness) {
                weight = std::min(weight, own.level / (image_level * signal.level + tiny));
            }
        }
        for (index slot = band * d_slots_per_band; slot < (band + 1) * d_slots_per_band; ++slot) {
            scores[slot] *= weight;
        }
    }
}

/// Scores each slot of the gathered band by the power in a signal's width; returns the floor.
float carrier_scorer::weigh_band(float* scores)
{
    const index top = in_slots(top_width(d_settings.sign));
    const index flank = in_slots(flank_width);
    const index gap = in_slots(flank_width / 2); // between the top's end and a flank
    const index reach = top / 2 + gap + flank;
    const index count = d_slots_per_band + 2 * reach;
    kernels::power(d_band.data() + (d_fft.size() - (count - 2) * d_bins_per_slot) / 2,
                   count * d_bins_per_slot, d_power.data());
    kernels::sum_runs(d_power.data(), d_bins_per_slot, count, d_power.data());

    // Two moving averages make a trapezium, which is close to the spectrum of PSK.
    float* flanks = d_power.data();
    float* lobes = flanks + count + 1;
    for (index slot = 0; !d_parabola.empty() && slot < d_slots_per_band; ++slot) {
        lobes[slot] = kernels::dot(&d_power[slot + gap + flank], d_parabola.data(), top);
    }
    average(flanks, count - flank + 1, flank, flanks);
    if (d_parabola.empty()) {
        average(flanks + gap + flank / 2, d_slots_per_band, top, lobes);
    }
    for (index slot = 0; slot < d_slots_per_band; ++slot) {
        // A slope, or the edge of a neighbouring signal, is high on one side and does not count.
        const float side =
            std::max(flanks[slot], flanks[slot + 2 * reach - flank]) / (lobes[slot] + tiny);
        scores[slot] = lobes[slot] * std::clamp((1 - side) / full_contrast, 0.0F, 1.0F);
    }
    // In a narrow spectrum, every lobe holds some of the signal.
    const bool is_crowded = static_cast<double>(d_settings.spectrum_size) <
                            2 * top_width(d_settings.sign) * d_settings.bins_per_symbol_rate;
    return is_crowded ? *std::min_element(flanks, flanks + count - flank)
                      : *std::min_element(lobes, lobes + d_slots_per_band);
}

void carrier_scorer::score_power(split spectrum, float* scores)
{
    float floors = 0;
    float searched = 0;
    for (index band = 0; band < d_bands; ++band) {
        if (d_band_states[band].is_searched) {
            gather_band(spectrum, band);
            floors += weigh_band(scores + band * d_slots_per_band);
            ++searched;
        }
    }
    // In noise the excess is Gaussian, with a variance of about one over the bins in a signal's
    // width.
    const float scale = searched / (floors + tiny);
    for (index slot = 0; slot < slots(); ++slot) {
        float& score = scores[slot];
        const float excess = std::clamp(score * scale - 1, 0.0F, max_excess);
        score = static_cast<float>(d_settings.bins_per_symbol_rate) / 2 * excess * excess;
    }
}

void carrier_scorer::score_carriers(split spectrum, float* scores)
{
    const index half = (d_slots_per_band / 2 + slots_per_group) * d_bins_per_slot;
    for (index band = 0; band < d_bands; ++band) {
        if (d_band_states[band].is_searched) {
            gather_band(spectrum, band);
            kernels::power(d_band.data() + (d_fft.size() / 2 - half), 2 * half, d_power.data());
            score_lines(d_bins_per_slot, d_may_smear ? 1 : 0, scores + band * d_slots_per_band);
        }
    }
    discount_sidebands(spectrum, scores);
}

/// A radio's DC spike and idle data make lines too. The carrier is the one about which the
/// spectrum is most nearly symmetric.
void carrier_scorer::discount_sidebands(split spectrum, float* scores)
{
    constexpr index line_slots = 3; // to each side
    const auto around = [&](index slot) {
        return std::pair(std::max<index>(slot - line_slots, 0),
                         std::min(slot + line_slots + 1, slots()));
    };
    const index reach =
        std::llround(sideband_width * d_settings.bins_per_symbol_rate) / d_bins_per_slot;
    std::vector<float> left(scores, scores + slots());
    std::pair<float, index> best{ 0, 0 };
    int lines = 0;
    for (; lines < most_lines; ++lines) {
        const index slot = kernels::place_of_maximum(left.data(), slots());
        if (left[slot] < clear_score) {
            break;
        }
        std::fill(left.begin() + around(slot).first, left.begin() + around(slot).second, 0.0F);

        const index bins = (2 * reach + 1) * d_bins_per_slot;
        gather_bins(spectrum, d_settings.spectrum_size, d_settings.real, first_bin(slot - reach),
                    bins, d_work.data());
        kernels::power(d_work.data(), bins, d_power.data());
        kernels::sum_runs(d_power.data(), d_bins_per_slot, 2 * reach + 1, d_power.data());
        float shared = 0;
        for (index distance = 2; distance < reach; ++distance) {
            const auto near = [&](index at) { return kernels::sum(&d_power[reach + at - 1], 3); };
            shared += std::min(near(-distance), near(distance));
        }
        best = std::max(best, { shared, slot });
    }
    const float cap = scores[best.second] / 2;
    for (index slot = 0; lines > 1 && slot < slots(); ++slot) {
        scores[slot] =
            std::abs(slot - best.second) > line_slots ? std::min(scores[slot], cap) : scores[slot];
    }
}

} // namespace gr::convcode::modem
