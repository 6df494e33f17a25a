// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/spectrum_survey.h"

#include <gnuradio/convcode/link.h>

#include <deque>
#include <functional>
#include <map>
#include <optional>

namespace gr::convcode {

/// Finds the link's signal anywhere in an IQ stream. Where there are several, it finds the one that
/// decodes.
///
/// A survey lists the signals in each block, and those that go on from block to block are *tracks*.
/// Unless all are at the centre, it holds two frames' worth of samples and gives each track a
/// *trial decode* with a receiver of its own. A track that gives a frame is followed for as long as
/// it lasts. If none does, the one that got furthest is taken, and the trials go on.
class signal_search
{
public:
    /// Takes each block in turn, and where in it the signal is, in hertz. Empty: at the centre.
    using sink =
        std::function<void(const float* samples, dsp::index count, std::optional<double> hertz)>;

    /// False where the band has no room beside the centre, or too much to survey.
    static bool suits(const modem::waveform& waveform);

    /// A frame lies over `frame_span` soft symbols.
    signal_search(const link_description& link,
                  const modem::waveform& waveform,
                  std::int64_t frame_span);

    /// Takes `count` (I, Q) pairs.
    void push(const float* samples, dsp::index count, const sink& pass_on);
    /// Ends the stream, and passes on all that is held.
    void finish(const sink& pass_on);

private:
    /// How far a trial got.
    enum class outcome { nothing, carrier, code, marker, frame };
    /// The track at the centre, whether or not a signal is seen there.
    static constexpr int centre = 0;

    struct block {
        std::vector<float> samples;
        std::map<int, modem::spectrum_survey::peak> tracks;
    };

    void take_peaks(const std::vector<modem::spectrum_survey::peak>& peaks);
    void decide(bool is_ending, const sink& pass_on);
    bool is_present(int track) const;
    bool needs_trial() const;
    std::vector<int> candidates(std::size_t blocks) const;
    void try_tracks(std::size_t blocks);
    outcome decode_on_trial(int track, std::size_t blocks) const;
    std::optional<double> hertz_of(int track, std::size_t place) const;
    std::optional<double> first_hertz_of(int track, std::size_t blocks) const;

    link_description d_link;
    modem::waveform d_waveform;
    modem::spectrum_survey d_survey;
    std::size_t d_trial_blocks;
    outcome d_proof; ///< what a trial of that length can reach

    std::deque<block> d_blocks;
    std::size_t d_surveyed = 0; ///< of those
    std::vector<std::vector<modem::spectrum_survey::peak>> d_peaks;
    struct track_state {
        double frequency; ///< in symbol rates, when last seen
        int missed = 0;   ///< blocks since then
        int trials = 0;
    };
    std::map<int, track_state> d_tracks;
    int d_next_track = centre + 1;

    int d_chosen = centre;
    bool d_is_proved = false;
    std::size_t d_decided = 0;          ///< blocks for which the choice stands
    std::optional<double> d_last_hertz; ///< of the chosen track
    double d_proved_frequency = 0;      ///< where frames last came from, in symbol rates
};

} // namespace gr::convcode
