// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: from floats to the kernel's depunctured 8-bit symbols.

constexpr hn::Repartition<float, byte_tag> floats;
constexpr hn::Repartition<std::uint32_t, byte_tag> words;
constexpr hn::Repartition<std::int16_t, byte_tag> halves;
constexpr int float_lanes = lanes / 4;

struct logarithm_totals {
    hn::Vec<decltype(halves)> sum;
    hn::Vec<decltype(halves)> count;
};

/// Takes in `lanes` symbols. Their upper halves are enough, and their order does not matter.
HWY_INLINE void add_logarithms(const float* symbols, logarithm_totals& totals)
{
    constexpr int shift = logarithm_shift - 16;
    for (int first = 0; first < lanes; first += 2 * float_lanes) {
        const auto a = hn::BitCast(halves, hn::LoadU(floats, symbols + first));
        const auto b = hn::BitCast(words, hn::LoadU(floats, symbols + first + float_lanes));
        const auto upper = hn::OddEven(a, hn::BitCast(halves, hn::ShiftRight<16>(b)));
        const auto logarithm = hn::And(hn::Add(hn::ShiftRight<shift>(upper), hn::Set(halves, 4)),
                                       hn::Set(halves, 0x3FF));
        const auto counts =
            hn::VecFromMask(halves, hn::Gt(logarithm, hn::Set(halves, lowest_logarithm - 1)));
        totals.sum = hn::Add(totals.sum, hn::And(logarithm, counts));
        totals.count = hn::Sub(totals.count, counts);
    }
}

/// The lanes are unsigned here: a segment's 64 logarithms in a lane just fit.
HWY_INLINE std::uint32_t total(hn::Vec<decltype(halves)> partial_sums)
{
    const auto pairs = hn::BitCast(words, partial_sums);
    const auto widened = hn::Add(hn::ShiftRight<16>(pairs), hn::And(pairs, hn::Set(words, 0xFFFF)));
    return hn::GetLane(hn::SumOfLanes(words, widened));
}

/// Adding 1.5 * 2^23 rounds a small float, and leaves the integer in its low bits.
HWY_INLINE auto scale_and_round(const float* symbols, hn::Vec<decltype(floats)> gain)
{
    const auto scaled = hn::Mul(hn::LoadU(floats, symbols), gain);
    const auto number = hn::IfThenElseZero(hn::Eq(scaled, scaled), scaled); // NaN is erased
    const auto clipped =
        hn::Clamp(number, hn::Set(floats, -symbol_clip), hn::Set(floats, symbol_clip));
    return hn::BitCast(halves, hn::Add(clipped, hn::Set(floats, 0x1.8p23F)));
}

HWY_INLINE void
quantise_vector(const float* symbols, hn::Vec<decltype(floats)> gain, std::int8_t* quantised)
{
    const auto first = hn::ConcatEven(halves, scale_and_round(symbols + float_lanes, gain),
                                      scale_and_round(symbols, gain));
    const auto second = hn::ConcatEven(halves, scale_and_round(symbols + 3 * float_lanes, gain),
                                       scale_and_round(symbols + 2 * float_lanes, gain));
    const auto packed =
        hn::ConcatEven(bytes, hn::BitCast(bytes, second), hn::BitCast(bytes, first));
    hn::StoreU(packed, bytes, reinterpret_cast<std::uint8_t*>(quantised));
}

HWY_INLINE void
quantise_segment(const float* symbols, std::size_t count, float level, std::int8_t* quantised)
{
    const std::size_t whole = count - count % lanes;
    float rest[lanes];
    logarithm_totals totals{ hn::Zero(halves), hn::Zero(halves) };
    if (whole < count) {
        std::fill_n(rest, lanes, 0.0F);
        std::copy(symbols + whole, symbols + count, rest);
    }
    for (std::size_t first = 0; first < whole; first += lanes) {
        add_logarithms(symbols + first, totals);
    }
    if (whole < count) {
        add_logarithms(rest, totals);
    }

    const auto gain = hn::Set(floats, segment_gain(total(totals.sum), total(totals.count), level));
    for (std::size_t first = 0; first < count; first += lanes) {
        quantise_vector(first < whole ? symbols + first : rest, gain, quantised + first);
    }
}

inline void quantise(const float* symbols, std::size_t count, float level, std::int8_t* quantised)
{
    for (std::size_t first = 0, size = 0; first < count; first += size) {
        size = segment_size(count - first);
        quantise_segment(symbols + first, size, level, quantised + first);
    }
}

inline void depuncture(const depuncture_table& table,
                       const std::int8_t* sent,
                       std::size_t phase,
                       std::size_t count,
                       std::int8_t* symbols)
{
    constexpr hn::Full128<std::int8_t> block;
    const auto* sources = table.sources.data();
    const std::uint8_t* consumed = table.consumed.data();
    const std::size_t period = table.sources.size();
    const std::size_t advance = depuncture_table::width % period;
    for (std::size_t first = 0; first < count; first += depuncture_table::width) {
        const auto from = hn::LoadU(hn::Full128<std::uint8_t>(), sources[phase].data());
        hn::StoreU(hn::TableLookupBytesOr0(hn::LoadU(block, sent), hn::BitCast(block, from)), block,
                   symbols + first);
        sent += consumed[phase];
        phase += phase + advance < period ? advance : advance - period;
    }
}
