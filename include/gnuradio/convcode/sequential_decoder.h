// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <optional>
#include <string_view>

namespace gr::convcode {

constexpr std::size_t max_sequential_bits = std::size_t{ 1 } << 24;
constexpr std::uint64_t default_search_memory = std::uint64_t{ 1 } << 28;
/// The stack algorithm numbers its nodes in 32 bits.
constexpr std::uint64_t max_search_memory = std::uint64_t{ 1 } << 34;

enum class sequential_algorithm { fano, stack };

/// Throws std::invalid_argument, listing the names.
CONVCODE_API sequential_algorithm parse_sequential_algorithm(std::string_view text);

struct sequential_options {
    sequential_algorithm algorithm = sequential_algorithm::fano;
    /// The standard deviation of the noise over the symbols' amplitude; else it is estimated.
    std::optional<double> noise = std::nullopt;
    /// Nodes expanded for one frame; else a million, and a thousand for each bit.
    std::optional<std::uint64_t> max_work = std::nullopt;
    std::uint64_t max_memory = default_search_memory;
    /// The least metric of a frame that is accepted. Else 12, so that noise passes less than
    /// once in 4096 frames, or a quarter of the redundant symbols of a frame that has few.
    std::optional<double> min_metric = std::nullopt;
};

enum class search_status : std::uint8_t {
    decoded,
    out_of_work,
    out_of_memory,
    implausible, ///< the path that was found could well have come from noise
};

struct sequential_report {
    search_status status;
    std::uint64_t work;
    double noise;          ///< as given or estimated; NaN for hard symbols that did not decode
    double metric;         ///< log2 of the odds of this frame against noise
    std::size_t corrected; ///< symbols of the wrong sign
};

/// Decodes frames of any constraint length by searching the code's tree. It is not maximum
/// likelihood, and its work grows without bound below the cut-off rate. Safe to share.
class CONVCODE_API sequential_decoder
{
public:
    /// Throws std::invalid_argument for bad options, or a termination with an unknown start.
    sequential_decoder(convcode::scheme scheme, sequential_options options);

    const convcode::scheme& scheme() const { return d_scheme; }
    /// Throws std::invalid_argument beyond max_sequential_bits.
    static void check_limits(std::size_t bits);
    /// `symbols` has scheme().frame_symbols(count). The bits of a frame that fails are zeros.
    sequential_report decode(symbol_view symbols, std::size_t count, std::uint8_t* bits) const;

private:
    convcode::scheme d_scheme;
    sequential_options d_options;
};

} // namespace gr::convcode
