// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/point_pairs.h"
#include <gnuradio/convcode/tcm.h>

#include "core/codes/bits.h"

#include <algorithm>
#include <limits>
#include <queue>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr double far = std::numeric_limits<double>::infinity();

void check_size(int memory, std::size_t inputs)
{
    if (memory > max_tcm_memory || inputs > max_tcm_coded_bits) {
        throw std::invalid_argument("a trellis-coded modulation has at most 256 states and 4 "
                                    "coded bits a symbol");
    }
}

trellis table_of(const code& code)
{
    const trellis plain = code.to_trellis();
    trellis table = plain;
    for (std::uint32_t state = 0; state < plain.states(); ++state) {
        for (std::uint32_t input = 0; input < 1U << code.inputs(); ++input) {
            const branch& b = plain.at(state, reverse_bits(input, code.inputs()));
            table.branches[(state << code.inputs()) | input] = {
                b.next_state, reverse_bits(b.output, code.outputs())
            };
        }
    }
    return table;
}

} // namespace

tcm_code::tcm_code(convcode::code code, std::vector<std::complex<float>> points, bool differential)
    : d_code(std::move(code)),
      d_points(std::move(points)),
      d_is_differential(differential),
      d_uncoded_bits(bit_length(d_points.size()) - 1 - d_code.outputs())
{
    check_size(d_code.memory(), d_code.inputs());
    const std::size_t count = d_points.size();
    if (d_uncoded_bits < 0 || count > max_tcm_points || (count & (count - 1)) != 0) {
        throw std::invalid_argument(
            "the number of points must be a power of two, from the code's " +
            std::to_string(subsets()) + " subsets up to 256, not " + std::to_string(count));
    }
    const auto is_sound = [](std::complex<float> point) { return std::abs(point) <= 1e6F; };
    if (!std::all_of(d_points.begin(), d_points.end(), is_sound)) {
        throw std::invalid_argument("the points must be numbers of magnitude up to 1e6");
    }
    d_table = table_of(d_code);
}

tcm_code::tcm_code(convcode::code code, const point_pairs& pairs)
    : d_code(std::move(code)),
      d_points(pairs.points()),
      d_is_differential(true),
      d_uncoded_bits(0),
      d_table(table_of(d_code)),
      d_pairs(std::make_shared<point_pairs>(pairs))
{
}

int tcm_code::step_bits() const
{
    return d_pairs ? d_pairs->word_bits() : d_code.inputs() + d_uncoded_bits;
}

std::pair<std::vector<double>, double> tcm_code::subset_distances() const
{
    const std::uint32_t count = d_pairs ? point_pairs::plane_subsets : subsets();
    const auto subset_of = [&](std::uint32_t point) {
        return d_pairs ? d_pairs->plane_subset(point) : point % count;
    };
    double parallel = far;
    std::vector<double> between(std::size_t{ count } * count, far);
    for (std::uint32_t a = 0; a < d_points.size(); ++a) {
        for (std::uint32_t b = 0; b < d_points.size(); ++b) {
            const double distance = std::norm(std::complex<double>(d_points[a] - d_points[b]));
            double& least = between[subset_of(a) * count + subset_of(b)];
            least = std::min(least, distance);
            parallel =
                a != b && subset_of(a) == subset_of(b) ? std::min(parallel, distance) : parallel;
        }
    }
    if (!d_pairs) {
        return { between, parallel };
    }
    std::vector<double> between_pairs(std::size_t{ subsets() } * subsets(), far);
    for (std::uint32_t a = 0; a < count * count; ++a) {
        for (std::uint32_t b = 0; b < count * count; ++b) {
            const double distance =
                between[a / count * count + b / count] + between[a % count * count + b % count];
            const std::uint32_t one = d_pairs->subset(a / count, a % count);
            const std::uint32_t other = d_pairs->subset(b / count, b % count);
            double& least = between_pairs[one * subsets() + other];
            least = std::min(least, distance);
            parallel = a != b && one == other ? std::min(parallel, distance) : parallel;
        }
    }
    return { between_pairs, parallel };
}

double tcm_code::squared_free_distance() const
{
    std::vector<double> between;
    double parallel = 0;
    std::tie(between, parallel) = subset_distances();

    // Dijkstra's search over pairs of states, since the distance may depend on the path sent.
    using visit = std::pair<double, std::uint32_t>;
    std::priority_queue<visit, std::vector<visit>, std::greater<>> queue;
    std::vector<double> reached(states() * states(), far);
    const auto leave = [&](std::uint32_t first, std::uint32_t second, double so_far) {
        for (std::uint32_t a = 0; a < 1U << d_code.inputs(); ++a) {
            for (std::uint32_t b = first == second ? a + 1 : 0; b < 1U << d_code.inputs(); ++b) {
                const branch& one = d_table.at(first, a);
                const branch& other = d_table.at(second, b);
                const double distance = so_far + between[one.output * subsets() + other.output];
                const std::uint32_t pair = one.next_state * states() + other.next_state;
                if (distance < reached[pair]) {
                    reached[pair] = distance;
                    queue.emplace(distance, pair);
                }
            }
        }
    };
    for (std::uint32_t state = 0; state < states(); ++state) {
        leave(state, state, 0);
    }
    while (!queue.empty() && queue.top().first < parallel) {
        const auto [distance, pair] = queue.top();
        queue.pop();
        if (pair / states() == pair % states()) {
            return distance;
        }
        if (distance == reached[pair]) {
            leave(pair / states(), pair % states(), distance);
        }
    }
    return parallel;
}

code code_of_parity_checks(std::vector<std::uint32_t> checks)
{
    while (!checks.empty() && checks.back() == 0) { // bits that nothing checks are uncoded
        checks.pop_back();
    }
    const int memory = checks.empty() ? 0 : bit_length(checks[0]) - 1;
    const auto is_inner = [memory](std::uint32_t h) {
        return h % 2 == 0 && bit_length(h) <= memory;
    };
    if (checks.size() < 2 || checks[0] % 2 == 0 ||
        !std::all_of(checks.begin() + 1, checks.end(), is_inner)) {
        throw std::invalid_argument("parity checks are h0, h1, ...: h0 is odd, and the others are "
                                    "even and shorter, as in 0o11, 0o2, 0o4");
    }
    const int inputs = static_cast<int>(checks.size()) - 1;
    check_size(memory, inputs);

    trellis table{ inputs, inputs + 1, {} };
    for (std::uint32_t state = 0; state < 1U << memory; ++state) {
        for (std::uint32_t input = 0; input < 1U << inputs; ++input) {
            const std::uint32_t output = ((state & 1U) << inputs) | input;
            std::uint32_t sum = state;
            for (int bit = 0; bit <= inputs; ++bit) {
                sum ^= ((output >> (inputs - bit)) & 1U) * checks[bit];
            }
            table.branches.push_back({ sum >> 1, output });
        }
    }
    return code::from_trellis(std::move(table));
}

} // namespace gr::convcode
