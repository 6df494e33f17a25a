// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/code_detector.h"

#include <cmath>

namespace gr::convcode {
namespace {

/// In standard deviations of chance.
struct cusum_limits {
    double allowance;
    double threshold;
};
/// One round of the weakest rate-1/2 signal that gives frames scores about 4, and noise raises the
/// alarm about once in 10^4 rounds of an alignment.
constexpr cusum_limits of_decoding{ 1.2, 3.1 };
/// Noise raises the alarm about once in 10^6 rounds of an alignment.
constexpr cusum_limits of_parity{ 1.5, 4.2 };
/// What a round at the threshold would score with hard decisions. Soft ones give about 4, and still
/// about 3 where a signal is too weak for nine frames in ten.
constexpr double parity_score = 3;
constexpr double parity_rounds = 6; ///< in each frame
/// In rounds. A burst that is shorter than the link's frames should still show its code.
constexpr int longest_stride = 4;

/// The symbol error rate at about the threshold of Reed-Solomon with full effort.
double threshold_error_rate(double rate)
{
    const double ebn0_db = 6 * rate - 2;
    return std::erfc(std::sqrt(rate * std::pow(10, ebn0_db / 10))) / 2;
}

int even_stride(std::int64_t frame_symbols, double rounds)
{
    return 2 * static_cast<int>(static_cast<double>(frame_symbols) / rounds / 2);
}

} // namespace

std::optional<code_detector> code_detector::make(alignment_trials& trials,
                                                 std::int64_t frame_symbols)
{
    // An unpunctured code has few alignments. It may also have been punctured upstream, and an
    // erasure voids each check that it is in.
    const double rate = trials.code().rate();
    if (auto check =
            trials.code().pattern().sends_all() ? std::nullopt : parity_check::of(trials)) {
        const int stride = even_stride(frame_symbols, parity_rounds);
        const double rows =
            std::ceil(check->symbols_for(parity_score, threshold_error_rate(rate)) / check->row());
        if ((rows - 1) * check->row() <= stride) {
            const int round = static_cast<int>(rows) * check->row();
            code_detector made(trials, round, std::clamp(stride, round, longest_stride * round));
            made.d_check = std::move(check);
            return made;
        }
    }
    // Four rounds at rate 1/2. A round shows less of a code with little redundancy or few bits.
    const double rounds = 2 / std::min(rate, 1 - rate);
    if (even_stride(frame_symbols, rounds - 0.25) < round_symbols) {
        return std::nullopt;
    }
    return code_detector(trials, round_symbols,
                         std::max(even_stride(frame_symbols, rounds), round_symbols));
}

void code_detector::restart(std::int64_t position)
{
    d_position = position;
    d_sums.clear();
    d_is_raised = false;
}

/// Of one round or more, but of no more than `rounds`.
std::vector<std::vector<double>> code_detector::score(const symbol_history& input,
                                                      std::int64_t rounds) const
{
    std::vector<std::vector<double>> scores;
    if (d_check) {
        std::vector<double>& both_signs = scores.emplace_back();
        for (const double each : d_check->scores(input, d_position, d_round)) {
            both_signs.insert(both_signs.end(), { each, -each });
        }
        return scores;
    }
    const double chance = d_trials->noise().widest_spread * std::sqrt(round_symbols);
    const auto batch = static_cast<int>(std::min<std::int64_t>(rounds, d_trials->batch()));
    for (const round_costs& round : d_trials->run(input, d_position, batch, d_stride)) {
        std::vector<double>& own = scores.emplace_back();
        for (std::size_t index = 0; index + 1 < round.fits.size(); ++index) {
            own.push_back(static_cast<double>(round.fits.back().cost - round.fits[index].cost) /
                          chance);
        }
    }
    return scores;
}

std::optional<std::int64_t> code_detector::run(const symbol_history& input, std::int64_t end)
{
    const cusum_limits limits = d_check ? of_parity : of_decoding;
    for (;;) {
        const std::int64_t spare = end - reach() - d_round - d_position;
        if (spare < 0 || d_is_raised) {
            return spare < 0 ? std::nullopt : std::optional(d_position);
        }
        for (const std::vector<double>& round : score(input, spare / d_stride + 1)) {
            d_sums.resize(round.size());
            for (std::size_t index = 0; index < round.size(); ++index) {
                d_sums[index] = std::max(0.0, d_sums[index] + round[index] - limits.allowance);
                d_is_raised = d_is_raised || d_sums[index] > limits.threshold;
            }
            if (d_is_raised) {
                break;
            }
            d_position += d_stride;
        }
    }
}

} // namespace gr::convcode
