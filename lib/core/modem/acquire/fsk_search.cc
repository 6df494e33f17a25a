// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/fsk_search.h"

#include "core/dsp/kernels.h"
#include "core/dsp/two_levels.h"
#include "core/modem/acquire/carrier_scorer.h"

#include <numeric>
#include <utility>

namespace gr::convcode::modem {
namespace {

// In symbol rates.
constexpr double slot_width = 0.125;
/// To each side of a known place, which may be one of the tones.
constexpr double search_reach = 10;
/// FM audio is centred below this, and SSB audio has no tone below the second figure.
constexpr double lowest_carrier = 0.66;
constexpr double lowest_tone = 0.3;
constexpr double least_shift = 0.2;
/// Up to this index the usual filter serves, and the carrier search finds even a weak signal.
constexpr double narrow_shift = 1.25;
/// The band of a signal of such an index.
constexpr double least_narrow_band = 0.7;
constexpr double most_narrow_band = 1.9;

/// Slots this far below the strongest lie outside a radio's filter.
constexpr float stop_band = 1e-3F;
/// A slot counts for a band with this many times the noise floor.
constexpr float floor_ratio = 1.5F;
/// It always counts if a symbol rate of such slots would hold this share of all the power.
constexpr float sure_share = 1.0F / 12;
/// It never counts if that would hold less than this share of the signal's power.
constexpr float least_share = 1.0F / 100;

/// A cell of a wide band has more samples, so its envelope counts as steady up to this.
constexpr float wide_kurtosis = 1.65F;
/// The frequency is averaged over this many symbols.
constexpr double smoothing = 0.6;
/// That leaves its levels at this share of the tones', and its eye at 4 to 7.
constexpr double reached_share = 0.8;
constexpr float least_eye = 3;
/// A wide signal has no other way to be found. Over this many cells, noise stays below this eye.
constexpr float many_cells = 4;
constexpr float least_wide_eye = 2.3F;
constexpr float least_rare_symbols = 4;
constexpr float balanced_share = 0.25F;

/// Frames through which a band is kept, where nothing else would find the signal.
constexpr index longest_keep = 16;

float quantile(std::vector<float>& values, double share)
{
    const auto chosen =
        values.begin() + static_cast<index>(share * static_cast<double>(values.size()));
    std::nth_element(values.begin(), chosen, values.end());
    return *chosen;
}

} // namespace

fsk_search::fsk_search(index spectrum_size, double symbols_per_frame, bool real)
    : d_spectrum_size(spectrum_size),
      d_symbols_per_frame(symbols_per_frame),
      d_real(real),
      d_bins_per_slot(fft::power_of_two_from(16 * 0.75 * slot_width * symbols_per_frame) / 16),
      d_slots(std::min(real ? spectrum_size / 2 : spectrum_size,
                       real ? spectrum_size
                            : static_cast<index>(2 * search_reach * symbols_per_frame)) /
              d_bins_per_slot),
      d_bins(real ? 0 : d_slots * d_bins_per_slot),
      d_power(d_slots * d_bins_per_slot)
{
}

void fsk_search::push(split spectrum, std::optional<index> near, discriminator& discriminate)
{
    // Most audio is FM. Until it has shown two tones, every other frame will do.
    const bool is_trusted = near || d_has_found;
    finding found;
    if (is_trusted || d_last.kind == finding::two_tones || d_findings.end() % 2 == 0) {
        found = find(spectrum, near, discriminate);
    }
    const finding last = std::exchange(d_last, found);
    if (found.kind == finding::two_tones) {
        // The edge of a weak burst can look like a wide shift, and the harmonics of NRZ like low
        // tones. Such findings count only if the last frame had the same.
        const bool is_sure = is_trusted ? found.is_strong || found.shift <= narrow_shift
                                        : found.is_strong && found.carrier > 2 * lowest_carrier;
        const bool is_repeated =
            last.kind == finding::two_tones &&
            std::abs(found.carrier - last.carrier) < std::max(least_shift, found.shift / 5);
        found = is_sure || is_repeated ? found : finding{};
        d_has_found = d_has_found || is_sure || is_repeated;
    }
    d_findings.append(found);
}

/// The run of slots with the most power over the threshold (Kadane's algorithm).
fsk_search::span fsk_search::occupied(span within, float threshold) const
{
    span best;
    float most = 0;
    float total = 0;
    for (index slot = within.first, first = slot; slot < within.end; ++slot) {
        total += d_power[slot] - threshold;
        if (total <= 0) {
            total = 0;
            first = slot + 1;
        } else if (total > most) {
            most = total;
            best = { first, slot + 1 };
        }
    }
    return best;
}

fsk_search::finding
fsk_search::find(split spectrum, std::optional<index> near, discriminator& discriminate)
{
    const index bins = d_slots * d_bins_per_slot;
    const index first_bin = d_real ? 0 : (bins < d_spectrum_size ? *near : 0) - bins / 2;
    if (!d_real) {
        gather_bins(spectrum, d_spectrum_size, false, first_bin, bins, d_bins.data());
    }
    kernels::power(d_real ? spectrum : d_bins.data(), bins, d_power.data());
    kernels::sum_runs(d_power.data(), d_bins_per_slot, d_slots, d_power.data());
    d_power[0] = d_real ? d_power[1] : d_power[0]; // an offset
    const double slot = static_cast<double>(d_bins_per_slot) / d_symbols_per_frame;

    span band{ 0, d_slots };
    if (d_real && near) { // the tones are no further above their middle than that is above zero
        band.end = std::min(2 * *near / d_bins_per_slot + 1, d_slots);
    }
    // If the first band is a radio's filter full of noise, the signal may stand out within it.
    for (const double floor_share : { 0.25, 0.5 }) {
        const float* powers = &d_power[band.first];
        const index slots = band.end - band.first;
        const float peak = kernels::maximum(powers, slots);
        d_values.clear();
        std::copy_if(powers, powers + slots, std::back_inserter(d_values),
                     [&](float power) { return power >= stop_band * peak; });
        const float floor = quantile(d_values, floor_share);
        const float total = kernels::sum(powers, slots) * static_cast<float>(slot);
        const float excess = total - floor * static_cast<float>(slot * d_values.size());
        if (!(peak > 2.5F * floor)) {
            break;
        }
        band = occupied(band, std::max(std::min(floor_ratio * floor, sure_share * total),
                                       least_share * excess));
        const double width = static_cast<double>(band.end - band.first) * slot;
        const index centre = first_bin + (band.first + band.end) * d_bins_per_slot / 2;
        const double carrier = static_cast<double>(centre) / d_symbols_per_frame;
        if (width == 0) {
            break;
        }
        if (!near && (carrier < lowest_carrier || (band.first == 0 && d_power[1] > peak / 3))) {
            return { finding::baseband };
        }
        const finding found =
            examine(discriminate.run(spectrum, { centre, 1.1 * width }), carrier, width);
        const bool is_in_place =
            near ? std::abs(found.carrier - static_cast<double>(*near) / d_symbols_per_frame) <
                       found.bandwidth / 2 + 0.5
                 : found.carrier - found.shift / 2 > lowest_tone && found.carrier > lowest_carrier;
        if (found.kind == finding::one_tone || (found.kind == finding::two_tones && is_in_place)) {
            return found;
        }
        if (width < most_narrow_band) {
            break;
        }
    }
    return {};
}

/// `carrier` and `width` are those of the band that was discriminated.
fsk_search::finding
fsk_search::examine(const discriminator::output& output, double carrier, double width)
{
    const index samples = std::llround(discriminator::symbols_per_cell * output.samples_per_symbol);
    const index window = std::llround(smoothing * output.samples_per_symbol);
    float loudest = 0;
    for (const discriminator::cell& cell : output.cells) {
        loudest = std::max(loudest, cell.energy);
    }
    d_values.clear();
    const float steady = width > most_narrow_band ? wide_kurtosis : discriminator::steady_kurtosis;
    float cells = 0;
    float kurtoses = 0;
    for (const auto [frequency, energy, kurtosis] : output.cells) {
        if (kurtosis < steady && energy > loudest / 4) {
            ++cells;
            kurtoses += kurtosis;
            for (index i = 0; i < samples; i += (window + 1) / 2) {
                d_values.push_back(std::accumulate(frequency + i, frequency + i + window, 0.0F) /
                                   static_cast<float>(window));
            }
        }
    }
    const bool is_strong = kurtoses < discriminator::strong_kurtosis * cells;
    if (cells < (is_strong ? 2.0F : 3.0F)) {
        return {};
    }

    const auto count = static_cast<float>(d_values.size());
    const level_fitter fitter(d_values.data(), static_cast<index>(d_values.size()));
    const two_levels levels = fitter.fit();
    const double shift = 2 * levels.half / reached_share;
    const float rare_share = levels.minority / count;
    const bool is_wide = shift > narrow_shift && width > most_narrow_band;
    if (levels.eye() > (is_wide && cells >= many_cells ? least_wide_eye : least_eye) &&
        shift > least_shift && shift < width + least_shift &&
        rare_share * cells * discriminator::symbols_per_cell >= least_rare_symbols) {
        // Carson's rule; but pulses that overshoot are wider, and the spectrum shows that.
        const double bandwidth = std::max(std::min(width, 1.6 * shift + 0.4), shift + 0.6);
        // In a weaker signal, a rare level may be nothing but clicks.
        const bool is_balanced = rare_share > balanced_share;
        if (is_strong || (is_balanced && (d_real || is_wide))) {
            return { finding::two_tones,
                     carrier + levels.middle,
                     shift,
                     is_strong || shift > narrow_shift ? bandwidth : fsk_band::narrow,
                     is_balanced,
                     is_strong };
        }
    }
    const double spread = 2 * std::sqrt(fitter.variance());
    const bool is_narrow = width > least_narrow_band && width < most_narrow_band;
    if (d_real && is_narrow && spread > least_shift && cells >= 4) { // too weak to show its tones
        return { finding::two_tones, carrier + fitter.mean(), 0.5, fsk_band::narrow, false };
    }
    return is_strong && (width < 1 || spread < least_shift)
               ? finding{ finding::one_tone, carrier + fitter.mean() }
               : finding{};
}

/// Small changes are mostly noise, and each would be a step in the audio.
void fsk_search::follow(const finding& found)
{
    const double change = found.carrier - d_followed.carrier;
    const double tolerance = (found.is_balanced ? 0.12 : 0.4) * std::max(d_followed.shift, 0.5);
    if (d_followed.kind != finding::two_tones || std::abs(change) > tolerance ||
        found.bandwidth > 1.4 * d_followed.bandwidth ||
        (found.is_balanced && found.bandwidth < d_followed.bandwidth / 1.4)) {
        d_followed = found;
    } else {
        d_followed.is_strong = found.is_strong;
        d_followed.carrier += change * (found.is_balanced ? 0.3 : 0.1);
    }
}

/// For how many frames a finding holds. Narrow FSK in IQ is soon left to the carrier search.
index fsk_search::reach_of(const finding& found, index frames) const
{
    return found.kind != finding::two_tones       ? -1
           : d_real || found.shift > narrow_shift ? frames
                                                  : 1;
}

std::optional<fsk_band> fsk_search::decide()
{
    const index frame = d_decided++;
    const finding& own = d_findings[frame];
    const bool is_in_run = own.kind == finding::one_tone &&
                           std::abs(own.carrier - d_followed.carrier) < d_followed.bandwidth / 2;
    d_age = is_in_run ? 0 : d_age + 1;
    if (own.kind == finding::baseband || d_age > reach_of(d_followed, longest_keep)) {
        d_followed = {};
    }
    // The nearest finding counts, so that a burst's first symbols get the band of its later ones.
    for (index ahead = 0; ahead <= lag && own.kind != finding::baseband; ++ahead) {
        const finding& next = d_findings[frame + ahead];
        if (ahead <= reach_of(next, lag) &&
            (ahead == 0 || ahead < d_age || d_followed.kind == finding::nothing)) {
            follow(next);
            d_age = ahead;
            break;
        }
    }
    d_findings.forget_before(frame);
    if (d_followed.kind == finding::nothing) {
        return std::nullopt;
    }
    return fsk_band{ std::llround(d_followed.carrier * d_symbols_per_frame), d_followed.bandwidth,
                     d_followed.is_strong };
}

} // namespace gr::convcode::modem
