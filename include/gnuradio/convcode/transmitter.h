// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/link.h>

#include <memory>

namespace gr::convcode {

/// A whole transmitter, which needs no scheduler: push frames, and take samples.
///
/// Frames go back to back, as one burst, until end_burst().
class CONVCODE_API transmitter
{
public:
    /// Random bits before and after each burst, for a receiver to settle on.
    static constexpr std::size_t idle_bits = 1024;

    /// Samples have mean power 1, and symbols are +1 and -1. Only FSK can be sent as audio.
    /// Throws std::invalid_argument, naming the cause.
    transmitter(const link_description& link, signal_kind output, double sample_rate);
    transmitter(transmitter&&) noexcept;
    transmitter& operator=(transmitter&&) noexcept;
    ~transmitter();

    /// Takes a frame of link.frames.data_size() bytes.
    void push(const std::uint8_t* frame);
    /// The same for up to that many. They are padded with zeros, to the link's next size of frame.
    void push(const std::uint8_t* frame, std::size_t count);
    void end_burst();

    /// About which sample a frame of the first burst starts at, counting frames of full size from
    /// 0.
    std::uint64_t start_of(std::uint64_t frame) const;

    /// Samples, or soft symbols, that are ready.
    std::size_t available() const;
    /// Writes `count` of them, at most available(): two floats for each sample of IQ, else one.
    void pop(float* values, std::size_t count);

private:
    class chain;

    std::unique_ptr<chain> d_chain;
};

} // namespace gr::convcode
