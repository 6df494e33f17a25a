// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/carrier_search.h"

#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

namespace gr::convcode::modem {
namespace {

constexpr index bins_per_slot = 4;
/// Squaring doubles frequencies, so a slot is twice as wide afterwards.
constexpr index squared_bins_per_slot = 2 * bins_per_slot;
/// Slots that share a measure of the noise floor. A band is a whole number of such groups.
constexpr index slots_per_group = 4;

// In symbol rates.
constexpr double band_width = 1.2;

constexpr double follow_range = 0.25;
constexpr double flank_width = 0.2;

/// A bin with this much of the power of its neighbourhood holds a tone; noise does so once in 10^9.
constexpr float tone_share = 0.27F;
constexpr index tone_neighbours = 64;
/// Bins that a tone fills, to each side, under a Hann window.
constexpr index tone_width = 4;
/// A hump counts in full if its flanks are lower by this share.
constexpr float full_contrast = 0.3F;
/// Noise alone seldom scores this.
constexpr float clear_score = 10;
constexpr float max_excess = 1e6F;
/// A band that is weaker than a clear signal by more than this holds its image or its harmonic.
/// Levels go with the square of the power, so it is 2.6 dB.
constexpr float image_level = 0.3F;
/// Frames over which a band's best score is averaged.
constexpr float clearness_frames = 4;

// When the carrier is held. In audio it never is: images and idle data make strong lines in other
// places, and audio is slow.
constexpr float strong_score = 3 * clear_score;
/// In symbol rates. A matched filter that is off by this loses 0.02 dB.
constexpr double calm_range = 0.025;
/// The same for a single frame.
constexpr double scatter = 0.12;
/// Each this many calm searches allow one more stride between searches, up to the longest hold.
constexpr index searches_for_each_hold = 4;
constexpr index longest_hold = 11;
/// The ratio by which a sideband's power may change: four standard deviations.
constexpr float sideband_tolerance = 1.3F;

double signal_half_width(carrier_search::method method)
{
    return method == carrier_search::method::power ? 0.5 + 1.5 * flank_width : 0.6;
}

index round_up(double value, index multiple)
{
    return multiple * std::lround(std::ceil(value / static_cast<double>(multiple)));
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

carrier_search::carrier_search(
    method method, bool real, index spectrum_size, double bins_per_symbol_rate, index band_size)
    : d_method(method),
      d_real(real),
      d_spectrum_size(spectrum_size),
      d_bins_per_symbol_rate(bins_per_symbol_rate),
      d_slots_per_band(
          round_up(band_width * bins_per_symbol_rate / bins_per_slot, 2 * slots_per_group)),
      d_half_width(
          std::min(round_up((band_width / 2 + signal_half_width(method)) * bins_per_symbol_rate,
                            bins_per_slot),
                   spectrum_size / 2)),
      d_bands(count_bands(real, spectrum_size, d_slots_per_band * bins_per_slot)),
      d_carrier(real ? spectrum_size / 4 : 0),
      d_fft(band_size),
      d_cleaned(spectrum_size),
      d_band(band_size),
      d_work(band_size),
      d_power(std::max(2 * band_size, spectrum_size)),
      d_scores(d_bands * d_slots_per_band),
      d_band_states(d_bands),
      d_ridge({ d_bands * d_slots_per_band, false, lag, 4.5F, 12, { 2, 4, 6 } })
{
}

carrier_search::carriers carrier_search::push(const spectra& frames)
{
    carriers found{};
    if (may_hold(frames)) {
        ++d_held;
    } else {
        found = search(frames);
        note_calm(frames, found);
    }
    if (d_calm_searches >= searches_for_each_hold) {
        found.fill(std::lround(d_mean_carrier));
    }
    return found;
}

carrier_search::sidebands carrier_search::measure_sidebands(const spectra& frames)
{
    const auto width = static_cast<index>(d_bins_per_symbol_rate / 2);
    sidebands powers{};
    for (const split spectrum : frames) {
        gather_bins(spectrum, d_spectrum_size, d_real, std::lround(d_mean_carrier) - width,
                    2 * width, d_work.data());
        for (const int side : { 0, 1 }) {
            const split bins = d_work.data() + side * width;
            powers[side] +=
                kernels::dot(bins.re, bins.re, width) + kernels::dot(bins.im, bins.im, width);
        }
    }
    return powers;
}

bool carrier_search::may_hold(const spectra& frames)
{
    if (d_held >= std::min(d_calm_searches / searches_for_each_hold, longest_hold)) {
        return false;
    }
    const sidebands now = measure_sidebands(frames);
    const bool is_alike =
        std::equal(now.begin(), now.end(), d_sidebands.begin(), [](float a, float b) {
            return a < sideband_tolerance * b && b < sideband_tolerance * a;
        });
    d_calm_searches = is_alike ? d_calm_searches : 0;
    return is_alike;
}

void carrier_search::note_calm(const spectra& frames, const carriers& found)
{
    const double change =
        std::accumulate(found.begin(), found.end(), 0.0) / stride - d_mean_carrier;
    const bool is_calm =
        !d_real && d_is_strong_at_mean && std::abs(change) < calm_range * d_bins_per_symbol_rate;
    d_calm_searches = is_calm ? d_calm_searches + 1 : 0;
    d_mean_carrier += is_calm ? change / 4 : change;
    d_held = 0;
    if (d_calm_searches >= searches_for_each_hold) {
        d_sidebands = measure_sidebands(frames);
    }
}

carrier_search::carriers carrier_search::search(const spectra& frames)
{
    // A clear signal that is where it was `stride` frames ago has been there in between. Power is
    // cheap to score, and needs every frame to be exact.
    score(frames.back());
    const index slot =
        kernels::place_of_maximum(d_scores.data(), static_cast<index>(d_scores.size()));
    const index before =
        std::exchange(d_strong_slot, d_scores[slot] > clear_score ? slot : ridge_finder::none);
    const bool steady = d_method == method::squared_line && before != ridge_finder::none &&
                        d_strong_slot != ridge_finder::none && std::abs(slot - before) <= 1;
    // The decided frames lag behind, so the newest gives the first sign of a move.
    d_is_strong_at_mean = d_scores[slot] > strong_score &&
                          std::abs(static_cast<double>(bin_of_slot(slot)) - d_mean_carrier) <
                              scatter * d_bins_per_symbol_rate;
    d_newest_scores = d_scores;
    carriers found{};
    for (index frame = 0; frame < stride; ++frame) {
        if (frame == stride - 1) {
            d_scores.swap(d_newest_scores);
        } else if (!steady) {
            score(frames[frame]);
        }
        found[frame] = decide();
    }
    return found;
}

void carrier_search::score(split spectrum)
{
    spectrum = without_tones(spectrum);
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    if (d_method == method::squared_line) {
        score_squared_lines(spectrum);
    } else {
        score_power(spectrum);
    }
}

index carrier_search::decide()
{
    d_ridge.push(d_scores.data());
    if (const auto guide = d_ridge.guide()) {
        d_carrier = bin_of_slot(d_ridge.bin(*guide)) + bins_per_slot / 2;
    }
    return d_carrier;
}

index carrier_search::bin_of_slot(index slot) const
{
    return (d_real ? slot : slot - d_bands * d_slots_per_band / 2) * bins_per_slot;
}

bool carrier_search::is_searched(index band) const
{
    const index range = std::lround(follow_range * d_bins_per_symbol_rate);
    return d_real || band == d_bands / 2 ||
           (bin_of_slot(band * d_slots_per_band) < d_carrier + range &&
            bin_of_slot((band + 1) * d_slots_per_band) > d_carrier - range);
}

/// A tone's square is a line too, and a strong tone leaks over a whole band. So a spectrum with
/// tones is given a Hann window, which costs some sensitivity but gathers each tone for cutting
/// out.
split carrier_search::without_tones(split spectrum)
{
    const split cleaned = d_cleaned.data();
    bool windowed = false;
    kernels::power(spectrum, d_spectrum_size, d_power.data());
    for (index first = 0; first < d_spectrum_size; first += tone_neighbours) {
        const float* power = &d_power[first];
        if (kernels::maximum(power, tone_neighbours) <=
            tone_share * kernels::sum(power, tone_neighbours)) {
            continue;
        }
        if (!std::exchange(windowed, true)) {
            apply_hann_window(spectrum.re, d_spectrum_size, cleaned.re);
            apply_hann_window(spectrum.im, d_spectrum_size, cleaned.im);
        }
        const index tone = first + kernels::place_of_maximum(power, tone_neighbours);
        for (index bin = tone - tone_width; bin <= tone + tone_width; ++bin) {
            clear(cleaned + (bin & (d_spectrum_size - 1)), 1);
        }
    }
    return windowed ? cleaned : spectrum;
}

/// Puts the band in the middle of d_band.
void carrier_search::gather_band(split spectrum, index band)
{
    const index centre = bin_of_slot(band * d_slots_per_band + d_slots_per_band / 2);
    const index size = d_fft.size();
    const split bins = d_band.data() + (size / 2 - d_half_width);
    clear(d_band.data(), size);
    gather_bins(spectrum, d_spectrum_size, d_real, centre - d_half_width, 2 * d_half_width, bins);
}

/// Scores each slot of the gathered band by its strongest line over the floor; returns the mean
/// floor.
float carrier_search::square_band(float* scores)
{
    // The band's centre is at half the FFT size, so after squaring it is at zero.
    const index size = d_fft.size();
    d_fft.inverse(d_band.data(), d_work.data());
    kernels::square(d_work.data(), 1 / static_cast<float>(d_spectrum_size), size, d_work.data());
    d_fft.forward(d_work.data(), d_band.data());

    constexpr index group = slots_per_group * squared_bins_per_slot;
    const index half = d_slots_per_band * squared_bins_per_slot / 2 + group;
    kernels::power(d_band.data() + (size - half), half, d_power.data());
    kernels::power(d_band.data(), half, d_power.data() + half);
    const float level = kernels::sum(d_power.data(), 2 * half) / static_cast<float>(2 * half);
    for (index slot = 0; slot < d_slots_per_band; slot += slots_per_group) {
        const float* around = &d_power[slot * squared_bins_per_slot];
        const float floor =
            std::max(kernels::sum(around, 3 * group) / (3 * group), level / 2) + tiny;
        for (index i = 0; i < slots_per_group; ++i) {
            const float* bins = around + group + i * squared_bins_per_slot;
            scores[slot + i] = *std::max_element(bins, bins + squared_bins_per_slot) / floor;
        }
    }
    return level;
}

void carrier_search::score_squared_lines(split spectrum)
{
    for (index band = 0; band < d_bands; ++band) {
        band_state& state = d_band_states[band];
        if (is_searched(band)) {
            float* scores = &d_scores[band * d_slots_per_band];
            gather_band(spectrum, band);
            state.level = square_band(scores);
            state.clearness +=
                (kernels::maximum(scores, d_slots_per_band) - state.clearness) / clearness_frames;
        } else {
            state = {};
        }
    }
    discount_images();
}

/// Resampling leaves images of a signal and its noise, whose lines are as clear as its own.
void carrier_search::discount_images()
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
            d_scores[slot] *= weight;
        }
    }
}

/// Scores each slot of the gathered band by the power in a signal's width; returns the least.
float carrier_search::weigh_band(float* scores)
{
    const auto in_slots = [&](double width) {
        return 2 * std::lround(width * d_bins_per_symbol_rate / 2 / bins_per_slot);
    };
    const index top = in_slots(1);
    const index flank = in_slots(flank_width);
    const index gap = in_slots(flank_width / 2); // between the top's end and a flank
    const index reach = top / 2 + gap + flank;
    const index slots = d_slots_per_band + 2 * reach;
    kernels::power(d_band.data() + (d_fft.size() - (slots - 2) * bins_per_slot) / 2,
                   slots * bins_per_slot, d_power.data());
    kernels::sum_runs(d_power.data(), bins_per_slot, slots, d_power.data());

    // Two moving averages make a trapezium, which is close to the signal's spectrum.
    float* flanks = d_power.data();
    float* humps = flanks + slots + 1;
    average(flanks, slots - flank + 1, flank, flanks);
    average(flanks + gap + flank / 2, d_slots_per_band, top, humps);
    for (index slot = 0; slot < d_slots_per_band; ++slot) {
        // A slope, or the edge of a neighbouring signal, is high on one side and does not count.
        const float side =
            std::max(flanks[slot], flanks[slot + 2 * reach - flank]) / (humps[slot] + tiny);
        scores[slot] = humps[slot] * std::clamp((1 - side) / full_contrast, 0.0F, 1.0F);
    }
    return *std::min_element(humps, humps + d_slots_per_band);
}

void carrier_search::score_power(split spectrum)
{
    float floors = 0;
    float searched = 0;
    for (index band = 0; band < d_bands; ++band) {
        if (is_searched(band)) {
            gather_band(spectrum, band);
            floors += weigh_band(&d_scores[band * d_slots_per_band]);
            ++searched;
        }
    }
    // In noise the excess is Gaussian, with a variance of about one over the bins in a signal's
    // width.
    const float scale = searched / (floors + tiny);
    for (float& score : d_scores) {
        const float excess = std::clamp(score * scale - 1, 0.0F, max_excess);
        score = static_cast<float>(d_bins_per_symbol_rate) / 2 * excess * excess;
    }
}

} // namespace gr::convcode::modem
