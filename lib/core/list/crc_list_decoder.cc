// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/list/list_viterbi.h"
#include <gnuradio/convcode/crc_list_decoder.h>

#include "core/parallel.h"
#include "core/soft/noise_estimate.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr std::size_t frames_a_slice = 64;

/// A frame is taken for noise once the odds are 2 to this power against it.
constexpr double benefit_of_doubt = 16;

/// Silence decodes to zeros, and those pass any CRC that starts from zero.
bool says_too_little(const std::vector<float>& symbols, std::size_t bits)
{
    const auto is_heard = [](float symbol) { return std::abs(symbol) > 0; };
    return static_cast<std::size_t>(std::count_if(symbols.begin(), symbols.end(), is_heard)) < bits;
}

/// Whether, at some plausible noise level, a path of this cost is 2^`bits` times as likely to
/// give these symbols as random signs are.
bool fits_better_than_noise(const std::vector<float>& symbols, double cost, double bits)
{
    const double level = std::sqrt(noise_estimate({ symbols.data(), symbols.size() }).power);
    for (const double steepness : { 4, 8, 2, 16, 256 }) {
        const auto scale = static_cast<float>(steepness / level);
        double odds = -cost * scale / std::log(2);
        for (const float symbol : symbols) {
            odds += std::isnan(symbol) ? 0 : 1 - std::log2(1 + std::exp(-scale * std::abs(symbol)));
        }
        if (odds >= bits) {
            return true;
        }
    }
    return false;
}

} // namespace

crc_list_decoder::crc_list_decoder(const convcode::scheme& scheme,
                                   const crc& check,
                                   std::size_t list_size,
                                   int threads)
    : d_viterbi(scheme, { threads }),
      d_unused_list(std::make_shared<list_viterbi>(scheme)),
      d_crc(check),
      d_list_size(list_size),
      d_threads(threads)
{
    d_unused_list->check_limits(0, list_size);
}

void crc_list_decoder::check_limits(std::size_t frame_bits) const
{
    d_crc.check_length(frame_bits);
    d_unused_list->check_limits(frame_bits, d_list_size);
}

void crc_list_decoder::decode(symbol_view symbols,
                              std::size_t frames,
                              std::size_t frame_bits,
                              std::uint8_t* bits,
                              std::int32_t* ranks) const
{
    check_limits(frame_bits);
    d_viterbi.decode(symbols, frames, frame_bits, bits);
    const std::size_t frame_symbols = scheme().frame_symbols(frame_bits);
    for_each_slice(frames, frames_a_slice, d_threads, [&](std::size_t first, std::size_t count) {
        list_viterbi list = *d_unused_list;
        std::vector<float> received(frame_symbols);
        for (std::size_t frame = first; frame < first + count; ++frame) {
            symbols.subview(frame * frame_symbols, frame_symbols).copy_as_floats(received.data());
            ranks[frame] = find_rank(received, frame_bits, bits + frame * frame_bits, list);
        }
    });
}

std::int32_t crc_list_decoder::find_rank(const std::vector<float>& symbols,
                                         std::size_t frame_bits,
                                         std::uint8_t* bits,
                                         list_viterbi& list) const
{
    const std::size_t data_bits = frame_bits - d_crc.width();
    if (says_too_little(symbols, data_bits)) {
        return 0;
    }
    if (d_crc.passes(bits, frame_bits)) {
        return 1;
    }
    list.start({ { symbols.data(), symbols.size() } }, frame_bits, d_list_size);
    const double least_odds = static_cast<double>(data_bits) - benefit_of_doubt;
    if (!list.next() || !fits_better_than_noise(symbols, list.cost(), least_odds)) {
        return 0;
    }
    do {
        if (d_crc.passes(list.bits().data(), frame_bits)) {
            std::copy(list.bits().begin(), list.bits().end(), bits);
            return static_cast<std::int32_t>(list.rank());
        }
    } while (list.next());
    return 0;
}

} // namespace gr::convcode
