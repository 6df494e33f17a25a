// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/analysis/bit_comparer.h"

#include "core/codes/bits.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::convcode {
namespace {

/// Bits that are counted at a time, once the block after them fits too.
constexpr std::int64_t block = 256;
/// Bits that a search compares. They match with up to a third of them wrong.
constexpr std::int64_t probe = 512;
/// In standard deviations: chance gets there once in 10^12 tries.
constexpr double sure = 7;
constexpr std::int64_t word_bits = 64;
/// A slip of up to this is looked for at every block, and a longer one less often.
constexpr std::int64_t near_delay = 256;
constexpr std::int64_t wide_search_interval = 8192;
/// More than the buffers of any flowgraph hold, so that neither input holds the other up.
constexpr std::int64_t most_held = std::int64_t{ 1 } << 25;
constexpr std::int64_t patience = most_held / 16;
constexpr std::int64_t longest_delay = most_held / 2;

} // namespace

bit_comparer::bit_comparer(std::int64_t max_delay, std::int64_t window)
    : d_max_delay(max_delay), d_window(window), d_stride(std::max<std::int64_t>(window / 16, 1))
{
    if (max_delay < 0 || max_delay > longest_delay) {
        throw std::invalid_argument("max_delay must be 0 to " + std::to_string(longest_delay) +
                                    " bits");
    }
    if (window < 1) {
        throw std::invalid_argument("the window must be at least 1 bit");
    }
}

bool bit_comparer::wants(stream which) const
{
    const std::int64_t delay = which == reference ? d_totals.latest.delay : 0;
    return !d_has_ended[which] && d_bits[which].end() + delay - d_position < most_held;
}

void bit_comparer::push(stream which, const std::uint8_t* bits, std::size_t count)
{
    std::transform(bits, bits + count, d_bits[which].extend(static_cast<std::int64_t>(count)),
                   [](std::uint8_t byte) { return byte & 1U; });
}

void bit_comparer::run(std::vector<float>& rates)
{
    while (!d_is_finished && step(rates)) {
    }
    d_bits[received].forget_before(d_position - wide_search_interval - block);
    d_bits[reference].forget_before(d_position - wide_search_interval - block -
                                    d_totals.latest.delay - std::max(d_max_delay, near_delay));
}

bool bit_comparer::holds_reference_for(std::int64_t place) const
{
    return d_has_ended[reference] || d_bits[reference].end() + d_totals.latest.delay >= place;
}

std::int64_t bit_comparer::end_under(alignment guess) const
{
    return std::min(d_bits[received].end(), d_bits[reference].end() + guess.delay);
}

bool bit_comparer::differs(std::int64_t place, alignment guess) const
{
    return errors_in(place, place + 1, guess) != 0;
}

/// A bit with no reference is no error.
std::int64_t bit_comparer::errors_in(std::int64_t first, std::int64_t end, alignment guess) const
{
    first = std::max(first, d_bits[reference].first() + guess.delay);
    const std::int64_t count = std::min(end, end_under(guess)) - first;
    if (count <= 0) {
        return 0;
    }
    const std::uint8_t* got = d_bits[received].at(first);
    const std::uint8_t* sent = d_bits[reference].at(first - guess.delay);
    int differences = 0;
    for (std::int64_t i = 0; i < count; ++i) {
        differences += got[i] ^ sent[i];
    }
    return guess.inverted ? count - differences : differences;
}

/// False if it needs more input.
bool bit_comparer::step(std::vector<float>& rates)
{
    const alignment now = d_totals.latest;
    const std::int64_t ahead = d_position + 2 * block + probe;
    const std::int64_t available = d_bits[received].end();
    const std::int64_t end = std::min(ahead, available);
    if ((end < ahead && !d_has_ended[received]) || !holds_reference_for(end + near_delay)) {
        return false;
    }
    const std::int64_t last = d_has_matched ? end_under(now) : end_under({ d_max_delay });
    if (d_position >= last) {
        d_is_finished = true;
        if (d_totals.bits % d_stride != 0) {
            rates.push_back(next_rate());
        }
        return false;
    }

    const std::int64_t next = std::min(d_position + block, last);
    if (d_has_matched && std::max(errors_in(d_position, next, now),
                                  errors_in(next, next + block, now)) <= block / 8) {
        d_totals.locked = true;
        d_last_hope = d_position;
        count_until(next, rates);
        return true;
    }
    const std::int64_t first = std::max(d_position, std::min(end, last) - probe);
    const std::int64_t near = std::min(near_delay, d_max_delay);
    std::optional<alignment> found = search(first, end, now.delay - near, now.delay + near);
    if (!found && d_position >= d_next_wide_search) {
        const std::int64_t lowest = now.delay - d_max_delay;
        const std::int64_t at_hand =
            holds_reference_for(end + d_max_delay) ? lowest : end - d_bits[reference].end();
        found = search(first, end, at_hand, d_unsearched.value_or(now.delay + d_max_delay));
        if (!found && at_hand > lowest) {
            d_unsearched = at_hand;
            d_totals.locked = false;
            return false;
        }
        d_unsearched.reset();
        d_next_wide_search = found ? 0 : d_position + wide_search_interval;
    }
    d_totals.locked = found.has_value();
    if (found && (!d_has_matched || found->delay != now.delay || found->inverted != now.inverted)) {
        realign(*found, std::min(first + probe / 2, end), rates);
    } else if (d_has_matched) {
        count_until(next, rates);
    } else {
        d_position = next;
    }
    follow_the_lead();
    return true;
}

/// Streams of different rates drift apart for good, until a full store stops their common source.
/// So after long without a match, the search starts again from the newest bits of both.
void bit_comparer::follow_the_lead()
{
    if (d_totals.locked) {
        d_last_hope = d_position;
    } else if (d_position - d_last_hope > patience && !d_has_ended[reference]) {
        d_last_hope = d_position;
        d_totals.latest.delay =
            std::min(d_totals.latest.delay,
                     d_bits[received].end() - d_bits[reference].end() + d_max_delay / 2);
    }
}

/// Of the best matches, that nearest to the present delay.
std::optional<bit_comparer::alignment> bit_comparer::search(std::int64_t first,
                                                            std::int64_t end,
                                                            std::int64_t lowest,
                                                            std::int64_t highest) const
{
    const history<std::uint8_t>& sent = d_bits[reference];
    const std::int64_t from = std::max(
        first - highest, std::max(sent.first(), first - d_totals.latest.delay - d_max_delay));
    const std::int64_t until = std::min(first - lowest + word_bits, sent.end());
    if (end - first < word_bits) {
        return std::nullopt;
    }
    std::uint64_t pattern = 0;
    for (std::int64_t i = 0; i < word_bits; ++i) {
        pattern = pattern << 1U | d_bits[received][first + i];
    }
    std::optional<alignment> best;
    double best_score = sure;
    std::uint64_t word = 0;
    for (std::int64_t place = from; place < until; ++place) {
        word = word << 1U | sent[place];
        const int distance = count_ones(word ^ pattern);
        if (place + 1 - from < word_bits || std::abs(distance - word_bits / 2) < word_bits / 6) {
            continue;
        }
        const alignment guess{ first - (place + 1 - word_bits), distance > word_bits / 2 };
        const std::int64_t count = std::min(end, end_under(guess)) - first;
        const double score =
            static_cast<double>(count - 2 * errors_in(first, end, guess)) / std::sqrt(count);
        const auto jump = [&](alignment to) { return std::abs(to.delay - d_totals.latest.delay); };
        if (score > best_score || (best && score == best_score && jump(guess) < jump(*best))) {
            best = guess;
            best_score = score;
        }
    }
    return best;
}

/// Goes over where that leaves the fewest errors. Before the first match, the rival is chance.
void bit_comparer::realign(alignment next, std::int64_t latest, std::vector<float>& rates)
{
    const std::int64_t unsearched =
        d_has_matched ? 0 : std::min(d_position, wide_search_interval + block);
    std::int64_t split = std::max(d_position - unsearched, d_bits[reference].first() + next.delay);
    double gain = 0;
    double best_gain = 0;
    for (std::int64_t place = split; place < latest; ++place) {
        gain += (differs(place, next) ? 1 : 0) - (!d_has_matched                    ? 1.0 / 3
                                                  : differs(place, d_totals.latest) ? 1
                                                                                    : 0);
        if (gain > best_gain) {
            best_gain = gain;
            split = place + 1;
        }
    }
    if (d_has_matched) {
        count_until(std::min(split, end_under(d_totals.latest)), rates);
        ++d_totals.slips;
    }
    d_position = split;
    d_has_matched = true;
    d_totals.latest = next;
    count_until(std::min(std::max(latest, split + 1), end_under(next)), rates);
}

void bit_comparer::count_until(std::int64_t end, std::vector<float>& rates)
{
    while (d_position < end) {
        const std::int64_t count = std::min(end - d_position, d_stride - d_totals.bits % d_stride);
        d_totals.errors += errors_in(d_position, d_position + count, d_totals.latest);
        d_totals.bits += count;
        d_position += count;
        if (d_totals.bits % d_stride == 0) {
            rates.push_back(next_rate());
        }
    }
}

float bit_comparer::next_rate()
{
    while (d_totals.bits - d_at_rates.front().bits > d_window) {
        d_at_rates.pop_front();
    }
    d_at_rates.push_back(d_totals);
    const totals& before = d_at_rates.front();
    return static_cast<float>(d_totals.errors - before.errors) /
           static_cast<float>(d_totals.bits - before.bits);
}

} // namespace gr::convcode
