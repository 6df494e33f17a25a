// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/per_thread.h"
#include "core/soft/bcjr_stream.h"

#include "core/codes/text.h"
#include "core/viterbi/window.h"

#include <gnuradio/convcode/viterbi.h>

#include <limits>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// At K=7, a window's forward metrics fit a level-2 cache.
constexpr std::size_t longest_window = 1024;
/// 64 MiB.
constexpr std::size_t most_window_metrics = std::size_t{ 1 } << 24;
/// Exact tail-biting decodes the frame once for each state.
constexpr std::size_t most_loop_states = 256;

float to_llr(float difference)
{
    return is_impossible(std::abs(difference))
               ? std::copysign(std::numeric_limits<float>::infinity(), difference)
               : difference;
}

/// The rest of a frame, from `step` on.
soft_frame
from_step(const scheme& scheme, const soft_frame& frame, std::uint64_t first, std::uint64_t step)
{
    const std::size_t skipped = scheme.symbols_in(step) - scheme.symbols_in(first);
    return { frame.symbols.subview(skipped, frame.symbols.size - skipped),
             frame.priors != nullptr ? frame.priors + (step - first) * scheme.code().inputs()
                                     : nullptr,
             frame.scale };
}

/// The soft input of `count` steps of a tail-biting frame, from `step` on and around its end.
std::vector<float> gather_around(const scheme& scheme,
                                 const soft_frame& frame,
                                 std::size_t steps,
                                 std::size_t step,
                                 std::size_t count)
{
    const std::size_t width = scheme.code().inputs() + scheme.code().outputs();
    std::vector<float> soft_input(count * width);
    for (std::size_t done = 0; done < count; step = 0) {
        const std::size_t piece = std::min(count - done, steps - step);
        gather_soft_input(scheme, from_step(scheme, frame, 0, step), step, piece, piece,
                          &soft_input[done * width]);
        done += piece;
    }
    return soft_input;
}

} // namespace

path_sum parse_path_sum(std::string_view text)
{
    return static_cast<path_sum>(choose(text, "algorithm", { "max-log", "log-map" }));
}

bcjr::bcjr(const convcode::scheme& scheme, path_sum sum)
    : d_scheme(scheme),
      d_passes(std::make_shared<trellis_passes>(scheme.code(), sum)),
      d_window_steps(std::min(longest_window, most_window_metrics / d_passes->states())),
      // A ratio depends on the best path's rival too, which merges later than a survivor.
      d_settling_steps(2 * window_grid(scheme, default_max_delay).depth())
{
}

path_sum bcjr::sum() const { return d_passes->sum(); }

void bcjr::decode(const soft_frame& frame, std::size_t bits, float* llrs) const
{
    if (bits == 0) {
        return;
    }
    if (frame.symbols.size != d_scheme.frame_symbols(bits)) {
        throw std::invalid_argument("a frame of " + std::to_string(bits) + " bits has " +
                                    std::to_string(d_scheme.frame_symbols(bits)) +
                                    " symbols, not " + std::to_string(frame.symbols.size));
    }
    const std::size_t steps = bits / d_scheme.code().inputs();
    const bool is_loop = d_scheme.termination() == termination::tailbiting;
    if (is_loop && steps <= d_settling_steps && d_passes->states() <= most_loop_states) {
        decode_loops(frame, steps, llrs);
        return;
    }

    bcjr_stream stream(*this);
    std::vector<float> settled;
    if (is_loop) { // its end leads into its start
        const std::size_t first = (steps - d_settling_steps % steps) % steps;
        stream.d_soft_input = gather_around(d_scheme, frame, steps, first, d_settling_steps);
        stream.emit(d_settling_steps, settled);
        settled.clear();
    }
    for (std::size_t step = 0; step < steps; step += d_window_steps) {
        stream.push(from_step(d_scheme, frame, 0, step), std::min(d_window_steps, steps - step),
                    settled);
        llrs = std::copy(settled.begin(), settled.end(), llrs);
        settled.clear();
    }
    if (is_loop) {
        const std::size_t rest = stream.held_steps();
        const auto lead_out = gather_around(d_scheme, frame, steps, 0, d_settling_steps);
        stream.d_soft_input.insert(stream.d_soft_input.end(), lead_out.begin(), lead_out.end());
        d_passes->start_in(std::nullopt, stream.d_backward.data());
        stream.emit(rest, settled);
    } else {
        stream.finish(from_step(d_scheme, frame, 0, steps), settled);
    }
    std::copy(settled.begin(), settled.end(), llrs);
}

void bcjr::decode_loops(const soft_frame& frame, std::size_t steps, float* llrs) const
{
    const trellis_passes& passes = *d_passes;
    const std::size_t bits = steps * d_scheme.code().inputs();
    const auto soft_input = gather_around(d_scheme, frame, steps, 0, steps);
    metric_rows forward((steps + 1) * passes.states());
    metric_rows backward(passes.states());
    std::vector<float> zeros(bits, impossible);
    std::vector<float> ones(bits, impossible);
    for (std::uint32_t state = 0; state < passes.states(); ++state) {
        passes.start_in(state, forward.data());
        passes.start_in(state, backward.data());
        const double removed = passes.forward(soft_input.data(), steps, forward.data());
        const auto loops = static_cast<float>(removed + forward[steps * passes.states() + state]);
        if (is_impossible(loops)) {
            continue;
        }
        passes.backward(soft_input.data(), steps, backward.data(), forward.data(), llrs);
        // A bit's ratio shares the cost of all loops through this state among its two values.
        for (std::size_t bit = 0; bit < bits; ++bit) {
            const float zero = loops - either_path(passes.sum(), 0, -llrs[bit]);
            const float one = loops - either_path(passes.sum(), 0, llrs[bit]);
            zeros[bit] = either_path(passes.sum(), zeros[bit], zero);
            ones[bit] = either_path(passes.sum(), ones[bit], one);
        }
    }
    std::transform(zeros.begin(), zeros.end(), ones.begin(), llrs,
                   [](float zero, float one) { return to_llr(zero - one); });
}

bcjr_stream::bcjr_stream(bcjr decoder)
    : d_decoder(std::move(decoder)),
      d_forward(d_decoder.d_passes->states()),
      d_backward(d_decoder.d_passes->states())
{
    restart();
}

void bcjr_stream::restart()
{
    const bool at_zero = starts_at_zero(d_decoder.d_scheme);
    d_decoder.d_passes->start_in(at_zero ? std::optional(0U) : std::nullopt, d_forward.data());
    d_soft_input.clear();
    d_steps = 0;
}

std::size_t bcjr_stream::held_steps() const
{
    return d_soft_input.size() / d_decoder.d_passes->width();
}

/// Decides the first `steps` of those held, given in d_backward the metrics after them all.
void bcjr_stream::emit(std::size_t steps, std::vector<float>& llrs)
{
    const trellis_passes& passes = *d_decoder.d_passes;
    const std::size_t first = llrs.size();
    const std::size_t used = steps * passes.width();
    llrs.resize(first + steps * d_decoder.d_scheme.code().inputs());
    thread_local auto& rows = per_thread<metric_rows>();
    rows.resize(std::max(rows.size(), (steps + 1) * passes.states()));
    std::copy(d_forward.begin(), d_forward.end(), rows.begin());

    passes.backward(d_soft_input.data() + used, held_steps() - steps, d_backward.data());
    passes.both_ways(d_soft_input.data(), steps, rows.data(), d_backward.data(),
                     llrs.data() + first);
    std::copy_n(rows.begin(), d_forward.size(), d_forward.begin());
    std::transform(llrs.data() + first, llrs.data() + llrs.size(), llrs.data() + first, to_llr);
    d_soft_input.erase(d_soft_input.begin(),
                       d_soft_input.begin() + static_cast<std::ptrdiff_t>(used));
}

void bcjr_stream::push(const soft_frame& part, std::size_t steps, std::vector<float>& llrs)
{
    const trellis_passes& passes = *d_decoder.d_passes;
    const scheme& scheme = d_decoder.d_scheme;
    const std::size_t full = d_decoder.d_window_steps + d_decoder.d_settling_steps;
    for (const std::uint64_t first = d_steps; d_steps < first + steps;) {
        const std::size_t piece =
            std::min<std::size_t>(first + steps - d_steps, full - held_steps());
        const std::size_t held = d_soft_input.size();
        d_soft_input.resize(held + piece * passes.width());
        gather_soft_input(scheme, from_step(scheme, part, first, d_steps), d_steps, piece, piece,
                          &d_soft_input[held]);
        d_steps += piece;
        if (held_steps() == full) {
            passes.start_in(std::nullopt, d_backward.data());
            emit(d_decoder.d_window_steps, llrs);
        }
    }
}

void bcjr_stream::finish(const soft_frame& tail, std::vector<float>& llrs)
{
    const trellis_passes& passes = *d_decoder.d_passes;
    const std::size_t tail_steps = d_decoder.d_scheme.tail_steps();
    if (tail_steps > 0) {
        std::vector<float> soft_input(tail_steps * passes.width());
        gather_soft_input(d_decoder.d_scheme, tail, d_steps, tail_steps, 0, soft_input.data());
        passes.tail_costs(soft_input.data(), d_backward.data());
    } else {
        passes.start_in(std::nullopt, d_backward.data());
    }
    emit(held_steps(), llrs);
    restart();
}

} // namespace gr::convcode
