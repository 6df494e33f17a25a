// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sequential/tree_search.h"
#include <gnuradio/convcode/sequential_decoder.h>

#include "core/codes/text.h"
#include "core/soft/noise_estimate.h"

#include <limits>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// The metric is made for a channel no better than 1.5 dB above the cut-off rate, which costs
/// a clean frame nothing and forgives its odd wrong symbol, and no worse than 3 dB below, where
/// a low estimate is more likely than a frame that can be decoded.
constexpr double least_noise_of_cutoff = 0.84;
constexpr double most_noise_of_cutoff = 1.41;
constexpr double highest_rate = 0.97;
constexpr double usual_min_metric = 12;

double llr_scale(const noise_estimate& channel, std::optional<double> given, double rate)
{
    // The Bhattacharyya parameter of a channel whose cut-off rate is `rate`.
    const double overlap = std::exp2(1 - std::min(rate, highest_rate)) - 1;
    if (channel.is_hard) {
        const double error_rate = given ? std::max(error_rate_at(*given), 1e-9)
                                        : (1 - std::sqrt(1 - overlap * overlap)) / 2;
        return std::log(1 / error_rate - 1) / std::sqrt(channel.power);
    }
    const double cutoff = std::sqrt(-0.5 / std::log(overlap));
    return channel.llr_scale(given.value_or(
        std::clamp(channel.noise, least_noise_of_cutoff * cutoff, most_noise_of_cutoff * cutoff)));
}

} // namespace

sequential_algorithm parse_sequential_algorithm(std::string_view text)
{
    return static_cast<sequential_algorithm>(choose(text, "algorithm", { "fano", "stack" }));
}

sequential_decoder::sequential_decoder(convcode::scheme scheme, sequential_options options)
    : d_scheme(std::move(scheme)), d_options(options)
{
    if (!starts_at_zero(d_scheme)) {
        throw std::invalid_argument("a sequential decoder starts from state zero, so the "
                                    "termination must be terminated or truncated, not " +
                                    std::string(to_string(d_scheme.termination())));
    }
    if (options.noise) {
        check_noise(*options.noise);
    }
    if (options.min_metric && std::isnan(*options.min_metric)) {
        throw std::invalid_argument("min_metric must be a number");
    }
    if (options.max_work == 0U) {
        throw std::invalid_argument("max_work must be at least 1");
    }
    if (options.max_memory < 1 || options.max_memory > max_search_memory) {
        throw std::invalid_argument("max_memory must be 1 to 2^34 bytes");
    }
}

void sequential_decoder::check_limits(std::size_t bits)
{
    if (bits > max_sequential_bits) {
        throw std::invalid_argument("sequential decoding takes frames of up to " +
                                    std::to_string(max_sequential_bits) + " bits, not " +
                                    std::to_string(bits));
    }
}

sequential_report
sequential_decoder::decode(symbol_view symbols, std::size_t count, std::uint8_t* bits) const
{
    check_limits(count);
    const noise_estimate channel(symbols);
    const bool is_measured = d_options.noise || !channel.is_hard;
    const double noise = is_measured ? d_options.noise.value_or(channel.noise)
                                     : std::numeric_limits<double>::quiet_NaN();
    if (count == 0) {
        return { search_status::decoded, 0, noise, 0, 0 };
    }
    std::fill_n(bits, count, 0);
    if (channel.symbols < count) {
        return { search_status::implausible, 0, noise, 0, 0 };
    }

    // Erased symbols raise the rate, as puncturing does.
    const int inputs = d_scheme.code().inputs();
    const auto heard = static_cast<double>(channel.symbols);
    const double rate = static_cast<double>(d_scheme.frame_steps(count) * inputs) / heard;
    const auto scale = static_cast<float>(llr_scale(channel, d_options.noise, rate));
    const code_tree tree(d_scheme, { symbols, nullptr, scale }, count);
    const search_budget budget{ d_options.max_work.value_or(1'000'000 + 1000 * count),
                                d_options.max_memory };
    const search_outcome found = d_options.algorithm == sequential_algorithm::fano
                                     ? search_fano(tree, budget)
                                     : search_stack(tree, budget);
    if (found.status != search_status::decoded) {
        return { found.status, found.work, noise, 0, 0 };
    }
    const double redundancy = heard - static_cast<double>(count);
    if (found.metric < d_options.min_metric.value_or(std::min(usual_min_metric, redundancy / 4))) {
        return { search_status::implausible, found.work, noise, found.metric, 0 };
    }

    for (std::size_t bit = 0; bit < count; ++bit) {
        bits[bit] = (found.inputs[bit / inputs] >> (inputs - 1 - bit % inputs)) & 1U;
    }
    const std::size_t errors = tree.count_errors(found.inputs);
    return { found.status, found.work,
             is_measured ? noise : noise_at(static_cast<double>(errors) / heard), found.metric,
             errors };
}

} // namespace gr::convcode
