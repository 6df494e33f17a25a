// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/path_sum.h>
#include <gnuradio/convcode/puncture.h>
#include <gnuradio/convcode/symbols.h>

#include <array>
#include <optional>

namespace gr::convcode {

constexpr std::size_t max_turbo_bits = std::size_t{ 1 } << 20;
constexpr int max_turbo_memory = 6;
constexpr int max_turbo_outputs = 5;
constexpr int max_turbo_iterations = 1000;
/// A short CRC is asked only of a frame with at most so many doubts, since each question risks a
/// wrong frame.
constexpr int most_doubts_with_crc = 8;

/// A turbo code: two recursive codes, of which the second reads the frame through an interleaver.
/// Each starts in state zero and has a tail that leads back to it.
class CONVCODE_API turbo_code
{
public:
    /// A code bit before puncturing.
    struct source {
        int encoder; ///< 0 or 1
        int output;
        std::uint32_t step; ///< from frame_bits() on, of the tail
    };

    /// At step i, the second code reads bit `interleaver[i]`. A step sends the first code's outputs
    /// and then the second's, with the frame's own bit only once; `pattern` punctures those. Both
    /// tails follow whole. Throws std::invalid_argument.
    turbo_code(const code& first,
               const code& second,
               std::vector<std::uint32_t> interleaver,
               const puncture_pattern& pattern = {});

    /// "ccsds-1/2", "ccsds-1/3", "ccsds-1/4", "ccsds-1/6" or "lte". Throws, listing the names or
    /// the sizes.
    static turbo_code preset(std::string_view name, std::size_t frame_bits);
    static std::vector<std::string_view> preset_names();

    const code& constituent(int encoder) const { return d_codes.at(encoder); }
    const std::vector<std::uint32_t>& interleaver() const { return d_interleaver; }
    /// Where each symbol of a frame comes from.
    const std::vector<source>& sources() const { return d_sources; }
    std::size_t frame_bits() const { return d_interleaver.size(); }
    std::size_t frame_symbols() const { return d_sources.size(); }
    /// Without the tails.
    double rate() const;
    /// How its standard's decoders usually join paths.
    path_sum usual_sum() const { return d_usual_sum; }

    /// Takes frame_bits() bits and writes frame_symbols(), a byte each.
    void encode(const std::uint8_t* bits, std::uint8_t* sent) const;

private:
    std::array<code, 2> d_codes;
    std::vector<std::uint32_t> d_interleaver;
    std::vector<source> d_sources;
    path_sum d_usual_sum = path_sum::log_map;
};

struct turbo_options {
    int iterations = 10;    ///< the most; each runs both decoders
    bool early_stop = true; ///< at the first after which a frame has converged
    /// That frames end with. A frame has not converged unless it passes.
    std::optional<convcode::crc> crc{};
    /// Empty: the code's usual_sum(). Under max-log, extrinsic values are scaled by 3/4.
    std::optional<path_sum> sum{};
};

struct turbo_report {
    int iterations = 0;
    /// Every bit is sure. If not, the bits are a guess.
    bool converged = false;
    /// The bits that are not sure, or on which the two decoders firmly disagree.
    int doubts = 0;
};

/// The iterative decoder. Immutable, cheap to copy, and safe to share.
///
/// A frame's result depends on its own symbols alone: never on batching or the instruction set.
class CONVCODE_API turbo_decoder
{
public:
    /// Throws std::invalid_argument.
    explicit turbo_decoder(turbo_code code, turbo_options options = {});

    const turbo_code& code() const;
    /// Frames that are decoded side by side, in the time of one.
    std::size_t batch_frames() const;

    /// Decodes back-to-back frames of symbols of any scale, a byte a bit, with a report for each.
    std::vector<turbo_report> decode(symbol_view symbols, std::uint8_t* bits) const;

private:
    struct plan;
    class batch;

    std::shared_ptr<const plan> d_plan;
};

} // namespace gr::convcode
