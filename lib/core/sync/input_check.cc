// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/input_check.h"

#include "core/sync/path_fit.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace gr::convcode {
namespace {

constexpr std::size_t wanted_symbols = 8192;
/// Fewer can fit or fail by chance.
constexpr std::size_t fewest_symbols = 1500;
/// Beyond it, judging the fit would take longer than decoding a short file.
constexpr int most_memory = 10;

bool is_erased(float symbol) { return symbol == 0 || std::isnan(symbol); }

} // namespace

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
    const auto count = [&](auto holds) -> std::size_t {
        return std::count_if(d_symbols.begin(), d_symbols.end(), holds);
    };
    const std::size_t erased = count(is_erased);
    const std::size_t total = d_symbols.size();
    input_fault fault = input_fault::none;
    if (erased == total) {
        fault = input_fault::erased;
    } else if (total >= 64 && erased > 0 && count([](float symbol) { return symbol < 0; }) == 0) {
        fault = input_fault::unsigned_symbols;
    } else if (total - erased >= fewest_symbols && d_scheme.code().memory() <= most_memory &&
               !fits()) {
        fault = input_fault::unfit;
    }
    d_symbols = {};
    return fault;
}

/// Beside the decoy: the same symbols with their signs scrambled.
bool input_check::fits()
{
    const std::size_t size = std::min(d_symbols.size(), 2 * wanted_symbols);
    std::vector<std::int8_t> symbols;
    const std::size_t whole =
        d_frame_bits > 0 ? size - size % d_unit : d_scheme.symbols_in(d_scheme.steps_in(size));
    level_symbols(d_symbols.data(), whole, symbols);
    symbols.resize(whole); // without its padding
    std::vector<std::int8_t> decoy = symbols;
    std::minstd_rand random;
    for (std::int8_t& symbol : decoy) {
        symbol = static_cast<std::int8_t>((random() & 0x10000U) != 0 ? -symbol : symbol);
    }
    // Without redundancy, as on a link that is punctured to rate 1, everything fits.
    const int chance = symbols.empty() ? 0 : cost_of(decoy);
    if (chance < static_cast<int>(symbols.size()) / 20 || chance == 0) {
        return true;
    }
    const std::vector<std::uint8_t> zeros(symbols.size());
    const double cleanness = path_fit::of(symbols.data(), zeros.data(), zeros.size()).cleanness();
    return cost_of(symbols) <= (1 - least_saving(cleanness)) * chance;
}

int input_check::cost_of(const std::vector<std::int8_t>& symbols) const
{
    const viterbi decoder(d_scheme);
    const symbol_view view{ symbols.data(), symbols.size(), symbol_format::s8 };
    if (d_frame_bits == 0) {
        const std::size_t steps = d_scheme.steps_in(symbols.size());
        std::vector<std::uint8_t> bits(steps * d_scheme.code().inputs());
        decoder.decode(view, 1, bits.size(), bits.data());
        const std::size_t first =
            std::min(d_scheme.symbols_in(d_scheme.code().memory()), symbols.size() - 1);
        reencoder encoder(d_scheme);
        return contradiction_cost(&symbols[first],
                                  encoder.encode(bits.data(), 0, steps, symbols.data()) + first,
                                  symbols.size() - first);
    }
    const std::size_t frames = symbols.size() / d_unit;
    std::vector<std::uint8_t> bits(frames * d_frame_bits);
    std::vector<std::uint8_t> sent(symbols.size());
    decoder.decode(view, frames, d_frame_bits, bits.data());
    for (std::size_t frame = 0; frame < frames; ++frame) {
        encode_frame(d_scheme, &bits[frame * d_frame_bits], d_frame_bits, &sent[frame * d_unit]);
    }
    return contradiction_cost(symbols.data(), sent.data(), sent.size());
}

} // namespace gr::convcode
