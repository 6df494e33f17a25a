// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/input_check.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <utility>

namespace gr::convcode {
namespace {

constexpr std::size_t wanted_symbols = 8192;
/// Fewer can fit or fail by chance.
constexpr std::int64_t fewest_symbols = 1500;
/// With little noise, the right code costs next to nothing, and these are enough.
constexpr std::int64_t fewest_clean_symbols = 200;
constexpr double clean_enough = 0.6;
/// So many symbols of data are not all of one sign.
constexpr std::size_t telling_symbols = 64;
/// Beyond it, judging the fit would take longer than decoding a short file.
constexpr int most_memory = 10;

bool is_erased(float symbol) { return symbol == 0 || std::isnan(symbol); }

int cost_of(const scheme& scheme, std::size_t frame_bits, const std::vector<std::int8_t>& symbols)
{
    const viterbi decoder(scheme);
    const symbol_view view{ symbols.data(), symbols.size(), symbol_format::s8 };
    if (frame_bits == 0) {
        const std::size_t steps = scheme.steps_in(symbols.size());
        std::vector<std::uint8_t> bits(steps * scheme.code().inputs());
        decoder.decode(view, 1, bits.size(), bits.data());
        const std::size_t first =
            std::min<std::size_t>(scheme.symbols_in(scheme.code().memory()), symbols.size() - 1);
        reencoder encoder(scheme);
        return contradiction_cost(&symbols[first],
                                  encoder.encode(bits.data(), 0, steps, symbols.data()) + first,
                                  symbols.size() - first);
    }
    const std::size_t size = scheme.frame_symbols(frame_bits);
    const std::size_t frames = symbols.size() / size;
    std::vector<std::uint8_t> bits(frames * frame_bits);
    std::vector<std::uint8_t> sent(symbols.size());
    decoder.decode(view, frames, frame_bits, bits.data());
    for (std::size_t frame = 0; frame < frames; ++frame) {
        encode_frame(scheme, &bits[frame * frame_bits], frame_bits, &sent[frame * size]);
    }
    return contradiction_cost(symbols.data(), sent.data(), sent.size());
}

} // namespace

input_fault range_fault(symbol_view symbols)
{
    float lowest = std::numeric_limits<float>::infinity();
    float highest = -lowest;
    std::size_t erased = 0;
    std::array<float, telling_symbols> piece{};
    for (std::size_t first = 0; first < symbols.size; first += piece.size()) {
        const std::size_t count = std::min(piece.size(), symbols.size - first);
        symbols.subview(first, count).copy_as_floats(piece.data());
        for (std::size_t i = 0; i < count; ++i) {
            const float symbol = is_erased(piece[i]) ? 0 : piece[i];
            erased += symbol == 0 ? 1 : 0;
            lowest = std::min(lowest, symbol);
            highest = std::max(highest, symbol);
        }
        if (lowest < 0 && highest > 0) {
            return input_fault::none;
        }
    }
    if (erased == symbols.size) {
        return erased > 0 ? input_fault::erased : input_fault::none;
    }
    // Most codes send data of all zeros, or of all ones, as one value.
    const bool is_constant_word = lowest == highest && std::isfinite(lowest);
    if (symbols.size < telling_symbols || symbols.format == symbol_format::hard ||
        is_constant_word) {
        return input_fault::none;
    }
    return lowest == 0 ? input_fault::unsigned_symbols : input_fault::one_sided;
}

void fit_test::add(const scheme& scheme, std::size_t frame_bits, const std::vector<float>& symbols)
{
    const std::size_t size = std::min(symbols.size(), 2 * wanted_symbols);
    const std::size_t whole = frame_bits > 0 ? size - size % scheme.frame_symbols(frame_bits)
                                             : scheme.symbols_in(scheme.steps_in(size));
    if (whole == 0 || scheme.code().memory() > most_memory) {
        return;
    }
    std::vector<std::int8_t> levelled;
    level_symbols(symbols.data(), whole, levelled);
    levelled.resize(whole); // without its padding
    d_levels += path_fit::of(levelled.data(), std::vector<std::uint8_t>(whole).data(), whole);
    d_cost += cost_of(scheme, frame_bits, levelled);
    std::minstd_rand random(d_levels.symbols);
    for (std::int8_t& symbol : levelled) {
        symbol = static_cast<std::int8_t>((random() & 0x10000U) != 0 ? -symbol : symbol);
    }
    d_decoy_cost += cost_of(scheme, frame_bits, levelled);
}

bool fit_test::is_ripe() const
{
    return d_levels.symbols - d_levels.erasures >=
           (d_levels.cleanness() >= clean_enough ? fewest_clean_symbols : fewest_symbols);
}

bool fit_test::fits() const
{
    // Without redundancy, as on a link that is punctured to rate 1, everything fits.
    return d_decoy_cost <= d_levels.symbols / 20 ||
           static_cast<double>(d_cost) <=
               (1 - least_saving(d_levels.cleanness())) * static_cast<double>(d_decoy_cost);
}

input_check::input_check(scheme scheme, std::int64_t frame_bits)
    : d_scheme(std::move(scheme)), d_unit(frame_bits > 0 ? d_scheme.frame_symbols(frame_bits) : 0)
{
    if (frame_bits > 0 && d_unit <= wanted_symbols) {
        d_frame_bits = frame_bits;
    } else {
        d_scheme = { d_scheme.code(), d_scheme.pattern(), termination::stream };
        d_unit = d_scheme.symbols_in(d_scheme.period_steps());
    }
    d_is_done = d_unit == 0;
}

input_fault input_check::push(symbol_view symbols)
{
    while (!d_is_done && symbols.size > 0) {
        const std::size_t held = d_symbols.size();
        const std::size_t wanted = (wanted_symbols + d_unit - 1) / d_unit * d_unit;
        const std::size_t count = std::min(symbols.size, wanted - held);
        d_symbols.resize(held + count);
        symbols.subview(0, count).copy_as_floats(&d_symbols[held]);
        symbols = symbols.subview(count, symbols.size - count);
        if (d_symbols.size() < wanted) {
            break;
        }
        if (!std::all_of(d_symbols.begin(), d_symbols.end(), is_erased)) {
            return judge();
        }
        d_has_skipped = true;
        d_symbols.clear();
    }
    return input_fault::none;
}

input_fault input_check::finish()
{
    return d_is_done || (d_symbols.empty() && !d_has_skipped) ? input_fault::none : judge();
}

input_fault input_check::judge()
{
    d_is_done = true;
    const std::vector<float> symbols = std::exchange(d_symbols, {});
    const input_fault fault =
        symbols.empty() ? input_fault::erased : range_fault({ symbols.data(), symbols.size() });
    if (fault != input_fault::none) {
        return fault;
    }
    fit_test test;
    test.add(d_scheme, d_frame_bits, symbols);
    return !test.is_ripe() || test.fits() ? input_fault::none : input_fault::unfit;
}

void packet_check::push(const scheme& scheme, std::size_t frame_bits, symbol_view packet)
{
    if (d_is_done) {
        return;
    }
    d_fault = range_fault(packet);
    if (d_fault == input_fault::none) {
        std::vector<float> symbols(std::min(packet.size, wanted_symbols));
        packet.subview(0, symbols.size()).copy_as_floats(symbols.data());
        if (symbols.size() == packet.size) {
            d_fit.add(scheme, frame_bits, symbols);
        } else {
            d_fit.add({ scheme.code(), scheme.pattern(), termination::stream }, 0, symbols);
        }
        d_fault = d_fit.is_ripe() && !d_fit.fits() ? input_fault::unfit : input_fault::none;
    }
    d_is_done = d_fault != input_fault::none || d_fit.is_ripe();
}

input_fault packet_check::take_fault() { return std::exchange(d_fault, input_fault::none); }

} // namespace gr::convcode
