// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/receiver_bank.h"

#include "core/link/receive_chain.h"
#include "core/stages/packed_bits.h"
#include "core/vectorised.h"

#include <algorithm>
#include <stdexcept>
#include <tuple>

namespace gr::convcode {

receiver_bank::receiver_bank(const std::vector<link_description>& links,
                             const receiver_options& options)
    : d_links(links.size()), d_keeps_order(!options.live)
{
    std::exception_ptr refusal;
    for (std::size_t index = 0; index < links.size(); ++index) {
        try {
            receiver own(links[index], options);
            const double lag = links.size() > 1 ? receive_chain::lag_of(links[index]) : 0;
            d_members.push_back({ index, std::move(own), links[index].symbol_rate, lag });
        } catch (const std::invalid_argument&) {
            refusal = refusal ? refusal : std::current_exception();
        }
    }
    if (d_members.empty()) {
        std::rethrow_exception(refusal);
    }
}

void receiver_bank::push(const float* values, std::size_t count)
{
    for (member& each : d_members) {
        each.own.push(values, count);
    }
}

void receiver_bank::push(const std::int16_t* values, std::size_t count)
{
    constexpr std::size_t piece = 1 << 16; // as floats, they stay in the cache
    d_widened.resize(piece);
    for (std::size_t first = 0; first < count; first += piece) {
        const std::size_t size = std::min(piece, count - first);
        vectorised([&] { std::copy_n(values + first, size, d_widened.data()); });
        push(d_widened.data(), size);
    }
}

void receiver_bank::finish()
{
    for (member& each : d_members) {
        each.own.finish();
    }
    release_all();
}

void receiver_bank::flush()
{
    for (member& each : d_members) {
        each.own.flush();
    }
    release_all();
}

void receiver_bank::restart()
{
    for (member& each : d_members) {
        each.own.restart();
    }
    release_all();
}

void receiver_bank::set_frequency_offset(double hertz)
{
    for (member& each : d_members) {
        each.own.set_frequency_offset(hertz);
    }
}

void receiver_bank::set_time(std::uint64_t sample, double time)
{
    for (member& each : d_members) {
        each.own.set_time(sample, time);
    }
}

void receiver_bank::release_all()
{
    std::vector<received_frame> frames = take_frames();
    const std::lock_guard lock(d_mutex);
    append(frames, std::exchange(d_held, {}));
    d_released = std::move(frames);
    for (member& each : d_members) {
        each.earlier = each.own.status().deframer.symbols;
    }
}

std::vector<received_frame> receiver_bank::take_frames()
{
    if (d_members.size() == 1) {
        std::vector<received_frame> frames = d_members.front().own.take_frames();
        const std::lock_guard lock(d_mutex);
        frames.insert(frames.begin(), d_released.begin(), d_released.end());
        d_released.clear();
        return frames;
    }
    const std::lock_guard lock(d_mutex);
    double settled = std::numeric_limits<double>::infinity();
    for (member& each : d_members) {
        // A symbol clock that has no signal to follow may run fast by a few percent.
        constexpr double slowest_pace = 0.95;
        const auto symbols = static_cast<double>(each.own.status().deframer.symbols - each.earlier);
        settled = d_keeps_order
                      ? std::min(settled, slowest_pace * symbols / each.item_rate - each.lag)
                      : settled;
        append(d_held, each.own.take_frames());
    }
    std::sort(d_held.begin(), d_held.end(), [](const received_frame& a, const received_frame& b) {
        return std::tie(a.seconds, a.data) < std::tie(b.seconds, b.data);
    });
    const auto end =
        std::partition_point(d_held.begin(), d_held.end(),
                             [=](const received_frame& frame) { return frame.seconds < settled; });
    std::move(d_held.begin(), end, std::back_inserter(d_released));
    d_held.erase(d_held.begin(), end);
    return std::exchange(d_released, {});
}

const receiver_bank::member& receiver_bank::leading() const
{
    const auto progress = [](const member& each) {
        const receiver_status now = each.own.status();
        const double esn0_db = now.demodulator.carrier_found && now.demodulator.esn0_db > -99
                                   ? now.demodulator.esn0_db
                                   : -99;
        return std::tuple(now.deframer.verified, now.deframer.frames, now.deframer.markers,
                          now.deframer.code_lock_seen, esn0_db);
    };
    return *std::max_element(
        d_members.begin(), d_members.end(),
        [&](const member& a, const member& b) { return progress(a) < progress(b); });
}

receiver_status receiver_bank::status() const
{
    const member& first = leading();
    receiver_status status = first.own.status();
    deframer_status& all = status.deframer;
    for (const member& each : d_members) {
        const deframer_status own =
            &each == &first ? deframer_status{} : each.own.status().deframer;
        all.markers += own.frames;
        all.frames += own.frames;
        all.verified += own.verified;
        all.rescued += own.rescued;
        all.corrected += own.corrected;
        all.constant += own.constant;
    }
    return status;
}

std::vector<std::complex<float>> receiver_bank::take_constellation()
{
    const member& first = leading();
    std::vector<std::complex<float>> points;
    for (member& each : d_members) {
        std::vector<std::complex<float>> own = each.own.take_constellation();
        if (&each == &first) {
            points = std::move(own);
        }
    }
    return points;
}

std::vector<reception_log> receiver_bank::take_logs()
{
    std::vector<reception_log> logs(d_links);
    for (member& each : d_members) {
        logs[each.link] = each.own.take_log();
    }
    return logs;
}

} // namespace gr::convcode
