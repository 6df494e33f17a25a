// SPDX-License-Identifier: GPL-3.0-or-later
// A frame is cut into windows of one length, and the lanes that are left take further frames. A
// window starts each pass from the metrics at which its neighbours ended the one before. Steps of
// known zeros before the frame fill up its first window.
#include "core/soft/trellis_passes.h"
#include "core/turbo/constituent.h"
#include "core/turbo/turbo_input.h"
#include "core/turbo/turbo_kernel.h"
#include "core/vectorised.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// With shorter windows, decoding needs more iterations.
constexpr std::size_t least_window_steps = 160;
/// A bit is sure from this log-likelihood ratio on.
constexpr int sure_ratio = 8 * turbo_nat;
/// From this width on, a CRC is asked once half of the bits are sure: it all but never errs.
constexpr std::size_t strong_crc_bits = 24;

/// Each decoder is sure of a path through its own trellis. If they disagree, the bits are no
/// codeword: so it is when all signs are reversed, or some symbols are not of this frame.
bool is_in_doubt(std::int16_t posterior, std::int16_t prior)
{
    const bool is_one = (posterior >= sure_ratio) & (prior > -sure_ratio);
    const bool is_zero = (posterior <= -sure_ratio) & (prior < sure_ratio);
    return !(is_one | is_zero);
}

/// Where the steps of a frame lie among the rows.
struct window_layout {
    explicit window_layout(std::size_t bits)
    {
        while (windows < turbo_lanes && bits >= 2 * windows * least_window_steps) {
            windows *= 2;
        }
        steps = (bits + windows - 1) / windows;
        padding = steps * windows - bits;
    }

    /// Counted in values, for the frame in the first lanes.
    std::uint32_t place_of(std::size_t step) const
    {
        return (step + padding) % steps * turbo_lanes + (step + padding) / steps;
    }

    std::size_t windows = 1;
    std::size_t steps;
    std::size_t padding;
};

std::int16_t* values_of(std::vector<lane_row>& rows)
{
    return reinterpret_cast<std::int16_t*>(rows.data());
}

/// Each row takes `lanes` values from `lane` on.
void gather(const std::int16_t* values,
            const std::vector<std::uint32_t>& sources,
            std::size_t lane,
            std::size_t lanes,
            lane_row* rows)
{
    for (auto source = sources.begin(); source != sources.end(); ++rows) {
#pragma GCC unroll 8
        for (std::size_t index = lane; index < lane + lanes; ++index) {
            rows->lanes[index] = values[*source++];
        }
    }
}

/// Empty unless the values of each row come from one row.
std::vector<row_shuffle> shuffles_of(const std::vector<std::uint32_t>& places)
{
    std::vector<row_shuffle> shuffles(places.size() / turbo_lanes);
    for (std::size_t index = 0; index < places.size(); ++index) {
        row_shuffle& own = shuffles[index / turbo_lanes];
        const std::size_t lane = index % turbo_lanes;
        if (lane > 0 && own.row != places[index] / turbo_lanes) {
            return {};
        }
        own.row = places[index] / turbo_lanes;
        own.bytes[2 * lane] = 2 * (places[index] % turbo_lanes);
        own.bytes[2 * lane + 1] = own.bytes[2 * lane] + 1;
    }
    return shuffles;
}

/// One of the two codes, as the kernel walks it.
struct constituent_plan {
    struct route {
        std::uint32_t symbol;
        std::uint32_t place;
    };

    constituent_plan(const turbo_code& turbo,
                     int encoder,
                     path_sum sum,
                     const window_layout& layout)
        : tail(turbo.constituent(encoder), sum),
          trellis{ turbo.constituent(encoder).memory(), 0, sum, {} }
    {
        const code& own = turbo.constituent(encoder);
        const std::vector<int> rows = number_outputs(turbo, encoder);
        for (std::uint32_t state = 0; state < tail.states(); ++state) {
            for (std::uint32_t input = 0; input < 2; ++input) {
                const branch taken = own.step(state, input);
                std::uint32_t label = input;
                for (int output = 0; output < own.outputs(); ++output) {
                    label |= rows[output] > 0
                                 ? ((taken.output >> (own.outputs() - 1 - output)) & 1U)
                                       << rows[output]
                                 : 0;
                }
                trellis.labels[state][taken.next_state >> (own.memory() - 1)] = label;
            }
        }
        route_symbols(turbo, encoder, rows, layout);
        shuffles = shuffles_of(prior_places);
    }

    std::size_t width() const { return trellis.parities + 1; }

    /// The row of each parity output that is sent; 0 for the others.
    std::vector<int> number_outputs(const turbo_code& turbo, int encoder)
    {
        const code& own = turbo.constituent(encoder);
        const std::optional<int> systematic = systematic_output(own);
        std::vector<int> rows(own.outputs());
        for (const turbo_code::source& each : turbo.sources()) {
            if (each.encoder == encoder && each.step < turbo.frame_bits() &&
                each.output != systematic && rows[each.output] == 0) {
                rows[each.output] = ++trellis.parities;
            }
        }
        trellis.parities = std::max(trellis.parities, 1);
        return rows;
    }

    void route_symbols(const turbo_code& turbo,
                       int encoder,
                       const std::vector<int>& rows,
                       const window_layout& layout)
    {
        const std::size_t bits = turbo.frame_bits();
        std::vector<std::uint32_t> own_step = turbo.interleaver(); // of each step of the other code
        for (std::uint32_t step = 0; encoder == 1 && step < bits; ++step) {
            own_step[turbo.interleaver()[step]] = step;
        }
        const std::optional<int> shared = systematic_output(turbo.constituent(1 - encoder));
        const auto erased = static_cast<std::uint32_t>(turbo.frame_symbols());
        sources.assign(layout.steps * width() * layout.windows, erased);
        for (std::size_t step = 0; step < layout.padding; ++step) {
            sources[step * width() * layout.windows] = erased + 1;
        }
        const auto source_of = [&](std::size_t step, std::size_t row) -> std::uint32_t& {
            const std::size_t place = layout.place_of(step);
            return sources[(place / turbo_lanes * width() + row) * layout.windows +
                           place % turbo_lanes];
        };
        for (std::uint32_t symbol = 0; symbol < turbo.frame_symbols(); ++symbol) {
            const turbo_code::source& each = turbo.sources()[symbol];
            if (each.encoder == encoder && each.step >= bits) {
                tail_routes.push_back(
                    { symbol, static_cast<std::uint32_t>((each.step - bits) * tail.width() +
                                                         each.output) });
            } else if (each.encoder == encoder) {
                source_of(each.step, rows[each.output]) = symbol;
            } else if (each.step < bits && each.output == shared) {
                source_of(own_step[each.step], 0) = symbol;
            }
        }
        prior_places.resize(layout.steps * turbo_lanes);
        for (std::size_t lane = 0; lane < turbo_lanes; lane += layout.windows) {
            for (std::size_t step = 0; step < layout.padding; ++step) {
                prior_places[step * turbo_lanes + lane] = step * turbo_lanes + lane;
            }
            for (std::size_t step = 0; step < bits; ++step) {
                prior_places[layout.place_of(own_step[step]) + lane] = layout.place_of(step) + lane;
            }
        }
    }

    trellis_passes tail;
    turbo_trellis trellis;
    /// By row and window, its symbol. After a frame's own come an erasure and a known zero.
    std::vector<std::uint32_t> sources;
    std::vector<route> tail_routes;          ///< into the tail's soft input
    std::vector<std::uint32_t> prior_places; ///< for each prior, among the other's extrinsics
    std::vector<row_shuffle> shuffles;       ///< the same, where it can be said so
};

} // namespace

struct turbo_decoder::plan {
    plan(turbo_code given, const turbo_options& chosen)
        : code(std::move(given)),
          options(chosen),
          layout(code.frame_bits()),
          halves{ constituent_plan(code, 0, options.sum.value_or(code.usual_sum()), layout),
                  constituent_plan(code, 1, options.sum.value_or(code.usual_sum()), layout) },
          decision_places(code.frame_bits())
    {
        for (std::size_t step = 0; step < code.frame_bits(); ++step) {
            decision_places[code.interleaver()[step]] = layout.place_of(step);
        }
    }

    turbo_code code;
    turbo_options options;
    window_layout layout;
    std::array<constituent_plan, 2> halves;
    std::vector<std::uint32_t> decision_places; ///< of each bit, among the second code's posteriors
};

/// The frames that share the lanes.
class turbo_decoder::batch
{
public:
    explicit batch(const plan& plan)
        : d_plan(plan),
          d_layout(plan.layout),
          d_ratios(plan.code.frame_symbols() + 2),
          d_scratch(new lane_row[d_layout.steps * std::max(plan.halves[0].tail.states(),
                                                           plan.halves[1].tail.states())]),
          d_priors(d_layout.steps),
          d_extrinsics(d_layout.steps),
          d_posteriors(d_layout.steps)
    {
        d_ratios.back() = -extrinsic_clip;
        for (std::size_t encoder = 0; encoder < 2; ++encoder) {
            d_halves[encoder].symbols.resize(d_layout.steps * plan.halves[encoder].width());
        }
    }

    void decode(symbol_view symbols, std::size_t frames, std::uint8_t* bits, turbo_report* reports)
    {
        const std::size_t size = d_plan.code.frame_symbols();
        std::fill(d_extrinsics.begin(), d_extrinsics.end(), lane_row{});
        for (std::size_t encoder = 0; encoder < 2; ++encoder) {
            d_halves[encoder].starts.assign(d_plan.halves[encoder].tail.states(), {});
            d_halves[encoder].ends = d_halves[encoder].starts;
        }
        for (std::size_t frame = 0; frame < frames; ++frame) {
            load(symbols.subview(frame * size, size), frame * d_layout.windows);
        }
        const turbo_options& options = d_plan.options;
        const auto is_open = [](const turbo_report& report) { return !report.converged; };
        for (int iteration = 1;
             iteration <= options.iterations && std::any_of(reports, reports + frames, is_open);
             ++iteration) {
            run_half(0, frames * d_layout.windows);
            run_half(1, frames * d_layout.windows);
            if (options.early_stop || iteration == options.iterations) {
                judge(iteration, frames, bits, reports);
            }
        }
    }

private:
    struct half {
        std::vector<lane_row> symbols;
        std::vector<lane_row> starts; ///< the metrics before each window
        std::vector<lane_row> ends;
    };

    void load(symbol_view symbols, std::size_t lane)
    {
        const auto* floats = static_cast<const float*>(symbols.data);
        if (symbols.format != symbol_format::f32) {
            d_floats.resize(symbols.size);
            symbols.copy_as_floats(d_floats.data());
            floats = d_floats.data();
        }
        quantise_turbo_input(floats, symbols.size, d_plan.code.frame_bits(), d_ratios.data());
        for (std::size_t encoder = 0; encoder < 2; ++encoder) {
            const constituent_plan& plan = d_plan.halves[encoder];
            half& own = d_halves[encoder];
            gather(d_ratios.data(), plan.sources, lane, d_layout.windows, own.symbols.data());
            std::array<float, std::size_t{ max_turbo_memory } * (max_turbo_outputs + 1)> tail{};
            for (const constituent_plan::route route : plan.tail_routes) {
                tail[route.place] = d_ratios[route.symbol];
            }
            std::array<float, 1U << max_turbo_memory> costs{};
            plan.tail.tail_costs(tail.data(), costs.data());
            for (std::size_t state = 0; state < plan.tail.states(); ++state) {
                own.starts[state].lanes[lane] = state == 0 ? std::int16_t{ 0 } : no_turbo_path;
                own.ends[state].lanes[lane + d_layout.windows - 1] =
                    static_cast<std::int16_t>(-std::min<float>(costs[state], -no_turbo_path));
            }
        }
    }

    void interleave(const constituent_plan& plan)
    {
        if (!plan.shuffles.empty() &&
            shuffle_rows(plan.shuffles, d_extrinsics.data(), d_priors.data())) {
            return;
        }
        gather(values_of(d_extrinsics), plan.prior_places, 0, turbo_lanes, d_priors.data());
    }

    void run_half(std::size_t encoder, std::size_t lanes)
    {
        const constituent_plan& plan = d_plan.halves[encoder];
        half& own = d_halves[encoder];
        interleave(plan);
        d_forward = own.starts;
        d_backward = own.ends;
        run_turbo_pass(plan.trellis, { d_layout.steps, lanes, own.symbols.data(), d_priors.data(),
                                       d_forward.data(), d_backward.data(), d_extrinsics.data(),
                                       d_posteriors.data(), d_scratch.get() });

        const std::size_t states = own.starts.size();
        for (std::size_t state = 0; d_layout.windows > 1 && state < states; ++state) {
            for (std::size_t lane = 0; lane < lanes; lane += d_layout.windows) {
                std::copy_n(&d_forward[state].lanes[lane], d_layout.windows - 1,
                            &own.starts[state].lanes[lane + 1]);
                std::copy_n(&d_backward[state].lanes[lane + 1], d_layout.windows - 1,
                            &own.ends[state].lanes[lane]);
            }
        }
    }

    /// Writes the bits of each frame that has just converged, or has no iteration left.
    void judge(int iteration, std::size_t frames, std::uint8_t* bits, turbo_report* reports)
    {
        const auto doubts = vectorised([this] {
            std::array<std::uint16_t, turbo_lanes> counts{};
            for (std::size_t step = 0; step < d_layout.steps; ++step) {
                for (std::size_t lane = 0; lane < turbo_lanes; ++lane) {
                    counts[lane] +=
                        is_in_doubt(d_posteriors[step].lanes[lane], d_priors[step].lanes[lane]) ? 1
                                                                                                : 0;
                }
            }
            return counts;
        });
        const std::optional<crc>& check = d_plan.options.crc;
        const std::size_t size = d_plan.code.frame_bits();
        const int most_doubts = !check                             ? 0
                                : check->width() < strong_crc_bits ? most_doubts_with_crc
                                                                   : static_cast<int>(size / 2);
        for (std::size_t frame = 0; frame < frames; ++frame, bits += size) {
            const std::size_t lane = frame * d_layout.windows;
            const int own_doubts =
                std::accumulate(doubts.data() + lane, doubts.data() + lane + d_layout.windows, 0);
            const bool is_sure = own_doubts <= most_doubts;
            if (!reports[frame].converged && (is_sure || iteration == d_plan.options.iterations)) {
                const std::int16_t* posteriors = values_of(d_posteriors) + lane;
                std::transform(d_plan.decision_places.begin(), d_plan.decision_places.end(), bits,
                               [=](std::uint32_t place) { return posteriors[place] > 0; });
                reports[frame] = { iteration, is_sure && (!check || check->passes(bits, size)),
                                   own_doubts };
            }
        }
    }

    const plan& d_plan;
    window_layout d_layout;
    std::vector<float> d_floats;
    std::vector<std::int16_t> d_ratios;
    std::array<half, 2> d_halves;
    std::unique_ptr<lane_row[]> d_scratch; ///< a vector would clear it for each call
    std::vector<lane_row> d_forward;
    std::vector<lane_row> d_backward;
    std::vector<lane_row> d_priors;
    std::vector<lane_row> d_extrinsics;
    std::vector<lane_row> d_posteriors;
};

turbo_decoder::turbo_decoder(turbo_code code, turbo_options options)
{
    if (options.iterations < 1 || options.iterations > max_turbo_iterations) {
        throw std::invalid_argument("iterations must be 1 to " +
                                    std::to_string(max_turbo_iterations) + ", not " +
                                    std::to_string(options.iterations));
    }
    if (options.crc) {
        options.crc->check_length(code.frame_bits());
    }
    d_plan = std::make_shared<plan>(std::move(code), options);
}

const turbo_code& turbo_decoder::code() const { return d_plan->code; }

std::size_t turbo_decoder::batch_frames() const { return turbo_lanes / d_plan->layout.windows; }

std::vector<turbo_report> turbo_decoder::decode(symbol_view symbols, std::uint8_t* bits) const
{
    const std::size_t size = code().frame_symbols();
    if (symbols.size % size != 0) {
        throw std::invalid_argument("a frame of this turbo code has " + std::to_string(size) +
                                    " symbols, not " + std::to_string(symbols.size));
    }
    std::vector<turbo_report> reports(symbols.size / size);
    batch lanes(*d_plan);
    for (std::size_t first = 0; first < reports.size(); first += batch_frames()) {
        const std::size_t frames = std::min(batch_frames(), reports.size() - first);
        lanes.decode(symbols.subview(first * size, frames * size), frames,
                     bits + first * code().frame_bits(), &reports[first]);
    }
    return reports;
}

} // namespace gr::convcode
