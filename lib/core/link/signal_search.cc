// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/signal_search.h"

#include "core/link/make_decoder.h"
#include "core/link/short_form.h"
#include "core/modem/demodulator.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace gr::convcode {
namespace {

using dsp::index;

/// With fewer, the demodulator's own search covers the band.
constexpr double least_samples_per_symbol = 2.7;
constexpr double most_samples_per_symbol = 4096;
/// Samples that a trial may hold: 64 MB.
constexpr double longest_trial = 1 << 23;
constexpr std::size_t most_candidates = 12;

// In symbol rates: how near the demodulator looks by itself, and how far a track moves in a block.
constexpr double centre_reach = 0.5;
constexpr double track_reach = 0.6;
/// Blocks for which a track lasts unseen, as in a fade.
constexpr int longest_absence = 3;

bool is_central(double frequency) { return std::abs(frequency) <= centre_reach; }

} // namespace

bool signal_search::suits(const modem::waveform& waveform)
{
    return waveform.samples_per_symbol() >= least_samples_per_symbol &&
           waveform.samples_per_symbol() <= most_samples_per_symbol;
}

signal_search::signal_search(const link_description& link,
                             const modem::waveform& waveform,
                             std::int64_t frame_span)
    : d_link(link),
      d_waveform(waveform),
      d_survey(waveform, *waveform.modulation().front_end_for(waveform, false).search)
{
    const double frame_symbols = static_cast<double>(frame_span) / waveform.bits_per_symbol();
    const double wanted = 2.2 * frame_symbols * waveform.samples_per_symbol();
    const auto block_samples = static_cast<double>(d_survey.block_samples());
    d_trial_blocks = 2 * static_cast<std::size_t>(
                             std::ceil(std::min(wanted, longest_trial) / block_samples / 2));
    d_proof = wanted <= longest_trial                  ? outcome::frame
              : plan_of(link).stream_code() != nullptr ? outcome::code
                                                       : outcome::marker;
}

void signal_search::push(const float* samples, index count, const sink& pass_on)
{
    constexpr index batch = 4096; // stays in the cache
    const auto block_values = static_cast<std::size_t>(2 * d_survey.block_samples());
    for (index done = 0, size = 0; done < count; done += size) {
        if (d_blocks.empty() || d_blocks.back().samples.size() == block_values) {
            d_blocks.emplace_back().samples.reserve(block_values);
        }
        std::vector<float>& held = d_blocks.back().samples;
        size =
            std::min({ batch, count - done, static_cast<index>(block_values - held.size()) / 2 });
        held.insert(held.end(), samples + 2 * done, samples + 2 * (done + size));
        d_survey.push(samples + 2 * done, size, d_peaks);
        for (const auto& peaks : std::exchange(d_peaks, {})) {
            take_peaks(peaks);
            decide(false, pass_on);
        }
    }
}

void signal_search::finish(const sink& pass_on)
{
    d_survey.finish(d_peaks);
    for (const auto& peaks : std::exchange(d_peaks, {})) {
        if (d_surveyed < d_blocks.size()) {
            take_peaks(peaks);
            decide(false, pass_on);
        }
    }
    d_surveyed = d_blocks.size();
    decide(true, pass_on);
}

/// Each peak goes on with the nearest track, or begins one.
void signal_search::take_peaks(const std::vector<modem::spectrum_survey::peak>& peaks)
{
    auto& seen = d_blocks[d_surveyed++].tracks;
    for (const auto& peak : peaks) {
        int nearest = d_next_track;
        double least = track_reach;
        for (const auto& [number, known] : d_tracks) {
            if (const double distance = std::abs(known.frequency - peak.frequency);
                distance < least && seen.count(number) == 0) {
                nearest = number;
                least = distance;
            }
        }
        d_next_track += nearest == d_next_track ? 1 : 0;
        seen.emplace(nearest, peak);
        d_tracks[nearest].frequency = peak.frequency;
    }
    for (auto each = d_tracks.begin(); each != d_tracks.end();) {
        each->second.missed = seen.count(each->first) == 0 ? each->second.missed + 1 : 0;
        each = each->second.missed > longest_absence ? d_tracks.erase(each) : std::next(each);
    }
}

/// A signal may begin late in a block and be seen only in the next, so one is always held.
void signal_search::decide(bool is_ending, const sink& pass_on)
{
    while (d_surveyed > (is_ending ? 0 : 1)) {
        if (d_decided == 0 && needs_trial()) {
            if (d_surveyed < d_trial_blocks && !is_ending) {
                return;
            }
            try_tracks(std::min(d_surveyed, d_trial_blocks));
        } else if (d_decided == 0 && !is_present(d_chosen)) {
            d_chosen = centre;
            d_is_proved = false;
        }
        const std::optional<double> hertz = hertz_of(d_chosen, 0);
        d_last_hertz = hertz || d_chosen == centre ? hertz : d_last_hertz;
        const std::vector<float>& samples = d_blocks.front().samples;
        pass_on(samples.data(), static_cast<index>(samples.size() / 2), d_last_hertz);
        d_blocks.pop_front();
        --d_surveyed;
        d_decided -= d_decided > 0 ? 1 : 0;
    }
}

bool signal_search::is_present(int track) const
{
    const auto holds = [&](const block& each) { return each.tracks.count(track) > 0; };
    return std::any_of(d_blocks.begin(),
                       d_blocks.begin() + static_cast<index>(std::min<std::size_t>(d_surveyed, 2)),
                       holds);
}

bool signal_search::needs_trial() const
{
    const bool is_following = d_is_proved && is_present(d_chosen);
    for (std::size_t place = 0; place < std::min<std::size_t>(d_surveyed, 2); ++place) {
        for (const auto& [number, peak] : d_blocks[place].tracks) {
            // A signal at the centre comes first, so a new one there interrupts.
            const auto known = d_tracks.find(number);
            const bool is_new = known != d_tracks.end() && known->second.trials == 0;
            if (is_central(peak.frequency) ? is_following && is_new : !is_following) {
                return true;
            }
        }
    }
    return false;
}

/// In the order in which they are preferred: at the centre, where frames last came from, least
/// often tried, strongest.
std::vector<int> signal_search::candidates(std::size_t blocks) const
{
    std::map<int, std::tuple<bool, bool, int, float>> ranks;
    for (std::size_t place = 0; place < std::min(blocks / 2 + 1, blocks); ++place) {
        for (const auto& [number, peak] : d_blocks[place].tracks) {
            const auto known = d_tracks.find(number);
            ranks.emplace(number,
                          std::tuple(!is_central(peak.frequency),
                                     std::abs(peak.frequency - d_proved_frequency) > track_reach,
                                     known == d_tracks.end() ? 0 : known->second.trials,
                                     -peak.strength));
        }
    }
    std::vector<int> tracks;
    for (const auto& [number, rank] : ranks) {
        tracks.push_back(number);
    }
    std::stable_sort(tracks.begin(), tracks.end(),
                     [&](int a, int b) { return ranks[a] < ranks[b]; });
    tracks.resize(std::min(tracks.size(), most_candidates));
    if (tracks.empty() || std::get<0>(ranks[tracks.front()])) {
        tracks.push_back(centre); // a signal there may be too weak or too short for the survey
    }
    return tracks;
}

/// The choice stands for the first half of the blocks: a frame that starts there was heard whole.
void signal_search::try_tracks(std::size_t blocks)
{
    const std::vector<int> tracks = candidates(blocks);
    d_chosen = tracks.front();
    outcome best = outcome::nothing;
    for (auto track = tracks.begin(); track != tracks.end() && best < d_proof; ++track) {
        if (const auto known = d_tracks.find(*track); known != d_tracks.end()) {
            ++known->second.trials;
        }
        if (const outcome reached = decode_on_trial(*track, blocks); reached > best) {
            best = reached;
            d_chosen = *track;
        }
    }
    d_is_proved = best >= d_proof;
    d_decided = std::max<std::size_t>(d_trial_blocks / 2, 1);
    d_last_hertz = first_hertz_of(d_chosen, blocks);
    if (d_is_proved) {
        d_proved_frequency = d_last_hertz.value_or(0) / d_waveform.symbol_rate();
    }
}

signal_search::outcome signal_search::decode_on_trial(int track, std::size_t blocks) const
{
    modem::demodulator demodulator(d_waveform, false);
    std::optional<double> hertz = first_hertz_of(track, blocks);
    for (std::size_t place = 0; place < blocks; ++place) {
        hertz = hertz_of(track, place) ? hertz_of(track, place) : hertz;
        demodulator.steer(hertz);
        demodulator.push(d_blocks[place].samples.data(),
                         static_cast<index>(d_blocks[place].samples.size() / 2));
    }
    demodulator.finish();
    std::vector<float> symbols;
    demodulator.pop(symbols);

    const auto decoder = make_link_decoder(d_link, { effort::plain, std::nullopt, false });
    std::vector<received_frame> frames;
    decoder->push({ symbols.data(), symbols.size() }, frames);
    decoder->finish(frames);
    const deframer_status status = decoder->status();
    return status.frames > 0                    ? outcome::frame
           : status.markers + status.cut > 0    ? outcome::marker
           : status.code_lock_seen              ? outcome::code
           : demodulator.status().carrier_found ? outcome::carrier
                                                : outcome::nothing;
}

std::optional<double> signal_search::hertz_of(int track, std::size_t place) const
{
    const auto seen = d_blocks[place].tracks.find(track);
    if (seen == d_blocks[place].tracks.end()) {
        return std::nullopt;
    }
    return seen->second.frequency * d_waveform.symbol_rate();
}

std::optional<double> signal_search::first_hertz_of(int track, std::size_t blocks) const
{
    std::optional<double> hertz;
    for (std::size_t place = 0; place < blocks && !hertz; ++place) {
        hertz = hertz_of(track, place);
    }
    return hertz;
}

} // namespace gr::convcode
