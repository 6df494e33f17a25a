// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: from floats to the kernel's depunctured 8-bit symbols.

constexpr hn::Repartition<float, byte_tag> floats;
constexpr hn::Repartition<std::uint32_t, byte_tag> words;
constexpr hn::Repartition<std::int16_t, byte_tag> halves;
constexpr int float_lanes = lanes / 4;
constexpr std::size_t prefetch_distance = 4 * gain_segment;

/// The lanes are read as unsigned: the 64 logarithms that a segment can put in one just fit.
struct logarithm_totals {
    hn::Vec<decltype(halves)> sum;
    hn::Vec<decltype(halves)> count;
};

HWY_INLINE auto load_floats(const float* symbols) { return hn::LoadU(floats, symbols); }

HWY_INLINE auto load_floats(const std::int8_t* symbols)
{
    return hn::ConvertTo(
        floats, hn::PromoteTo(hn::RebindToSigned<decltype(words)>(),
                              hn::LoadU(hn::Rebind<std::int8_t, decltype(words)>(), symbols)));
}

/// Takes in a chunk of symbols. Their upper halves are enough, and their order does not matter.
HWY_INLINE void add_logarithms(const float* symbols, logarithm_totals& totals)
{
    constexpr int shift = logarithm_shift - 16;
    for (std::size_t first = 0; first < gain_chunk; first += 2 * float_lanes) {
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

/// The logarithm of `size`, less that of 1/2; 0 for 0.
constexpr std::uint8_t quarter_octaves(int size)
{
    int octave = 0;
    while (size >> (octave + 1) != 0) {
        ++octave;
    }
    return size == 0 ? 0 : 4 * (octave + 1) + (4 * size >> octave) % 4;
}

/// Exact for sizes from 4 << Shift, or from 0 if Shift is 0, up to 16 << Shift; and never too high.
template <int Shift>
HWY_INLINE byte_vector look_up_logarithms(byte_vector sizes)
{
    alignas(16) static constexpr auto table = [] {
        std::array<std::uint8_t, 16> made{};
        for (int index = Shift == 0 ? 0 : 4; index < 16; ++index) {
            made[index] = quarter_octaves(index << Shift);
        }
        return made;
    }();
    return hn::TableLookupBytes(hn::LoadDup128(bytes, table.data()),
                                hn::Min(hn::ShiftRight<Shift>(sizes), hn::Set(bytes, 15)));
}

/// The same for bytes, by three tables that each know two octaves or more. The sum lacks the
/// logarithm of 1/2 for each.
HWY_INLINE void add_logarithms(const std::int8_t* symbols, logarithm_totals& totals)
{
    for (std::size_t first = 0; first < gain_chunk; first += lanes) {
        const auto sizes =
            hn::BitCast(bytes, hn::Abs(hn::LoadU(hn::RebindToSigned<byte_tag>(), symbols + first)));
        const auto logarithms =
            hn::Max(look_up_logarithms<0>(sizes),
                    hn::Max(look_up_logarithms<2>(sizes), look_up_logarithms<4>(sizes)));
        const auto count = hn::BitCast(halves, hn::SumsOf8(hn::Min(sizes, hn::Set(bytes, 1))));
        totals = { hn::Add(totals.sum, hn::BitCast(halves, hn::SumsOf8(logarithms))),
                   hn::Add(totals.count, count) };
    }
}

HWY_INLINE auto add_pairs(hn::Vec<decltype(halves)> unsigned_halves)
{
    const auto pairs = hn::BitCast(words, unsigned_halves);
    return hn::Add(hn::ShiftRight<16>(pairs), hn::And(pairs, hn::Set(words, 0xFFFF)));
}

/// Adding 1.5 * 2^23 rounds a small float, and leaves the integer in its low bits.
template <bool MayHoldNaN, class Symbol>
HWY_INLINE auto scale_and_round(const Symbol* symbols, float gain, float clip)
{
    const auto scaled = hn::Mul(load_floats(symbols), hn::Set(floats, gain));
    const auto number = MayHoldNaN ? hn::IfThenElseZero(hn::Eq(scaled, scaled), scaled) : scaled;
    const auto clipped = hn::Clamp(number, hn::Set(floats, -clip), hn::Set(floats, clip));
    return hn::BitCast(words, hn::Add(clipped, hn::Set(floats, 0x1.8p23F)));
}

/// Each 32-bit lane takes a byte from each of four vectors; two shuffles put them in order.
template <bool MayHoldNaN, class Symbol>
HWY_INLINE void
quantise_vector(const Symbol* symbols, float gain, float clip, std::int8_t* quantised)
{
    alignas(16) static constexpr std::uint8_t byte_order[] = { 0, 4, 8, 12, 2, 6, 10, 14,
                                                               1, 5, 9, 13, 3, 7, 11, 15 };
    alignas(32) static constexpr std::int32_t word_order[] = { 0, 4, 1, 5, 2, 6, 3, 7 };
    hn::Vec<decltype(halves)> pairs[2];
    for (auto& pair : pairs) {
        const auto second =
            hn::ShiftLeft<16>(scale_and_round<MayHoldNaN>(symbols + float_lanes, gain, clip));
        pair = hn::OddEven(hn::BitCast(halves, second),
                           hn::BitCast(halves, scale_and_round<MayHoldNaN>(symbols, gain, clip)));
        symbols += 2 * float_lanes;
    }
    const auto mixed = hn::Or(hn::ShiftLeft<8>(pairs[1]), hn::And(pairs[0], hn::Set(halves, 0xFF)));
    auto sorted = hn::BitCast(
        words, hn::TableLookupBytes(hn::BitCast(bytes, mixed), hn::LoadDup128(bytes, byte_order)));
    if constexpr (lanes > 16) {
        sorted = hn::TableLookupLanes(sorted, hn::SetTableIndices(words, word_order));
    }
    hn::StoreU(hn::BitCast(bytes, sorted), bytes, reinterpret_cast<std::uint8_t*>(quantised));
}

struct segment_scale {
    float gain;
    bool all_counted; ///< so there is no NaN
};

template <class Symbol>
HWY_INLINE segment_scale measure_segment(const Symbol* symbols, std::size_t count, float level)
{
    logarithm_totals totals{ hn::Zero(halves), hn::Zero(halves) };
    std::size_t first = 0;
    for (; first < count; first += gain_chunk) {
        add_logarithms(symbols + std::min(first, count - gain_chunk), totals);
    }
    // The sum needs 19 bits, so the count can ride above it.
    const auto both = hn::Or(add_pairs(totals.sum), hn::ShiftLeft<20>(add_pairs(totals.count)));
    const std::uint32_t total = hn::GetLane(hn::SumOfLanes(words, both));
    constexpr std::uint32_t logarithm_of_half = 4 * 126 + 4;
    const std::uint32_t lacking =
        std::is_integral_v<Symbol> ? (total >> 20) * logarithm_of_half : 0;
    return { segment_gain((total & 0xFFFFFU) + lacking, total >> 20, first, level),
             total >> 20 == first };
}

template <bool MayHoldNaN, class Symbol>
HWY_INLINE void quantise_segment(
    const Symbol* symbols, std::size_t count, float gain, float clip, std::int8_t* quantised)
{
    for (std::size_t next = 0; next < count; next += lanes) {
        const std::size_t first = std::min(next, count - lanes);
        for (int line = 0; line < lanes; line += 64 / sizeof(Symbol)) {
            __builtin_prefetch(symbols + first + line + prefetch_distance);
        }
        quantise_vector<MayHoldNaN>(symbols + first, gain, clip, quantised + first);
    }
}

template <class Symbol>
void quantise_segments(const Symbol* symbols,
                       std::size_t count,
                       float level,
                       std::int8_t* quantised)
{
    const float clip = symbol_clip(level);
    // Each gain is measured a segment ahead, which hides its divisions behind other work.
    segment_scale next = measure_segment(symbols, segment_size(count), level);
    for (std::size_t size = 0; count > 0; count -= size, symbols += size, quantised += size) {
        size = segment_size(count);
        const segment_scale scale = next;
        next = measure_segment(symbols + size, segment_size(count - size), level);
        if (scale.all_counted || std::is_integral_v<Symbol>) {
            quantise_segment<false>(symbols, size, scale.gain, clip, quantised);
        } else {
            quantise_segment<true>(symbols, size, scale.gain, clip, quantised);
        }
    }
}

inline void quantise(const float* symbols, std::size_t count, float level, std::int8_t* quantised)
{
    (count < gain_chunk ? portable_kernel().quantise : quantise_segments<float>)(symbols, count,
                                                                                 level, quantised);
}

inline std::size_t count_above(const std::int8_t* symbols, std::size_t count, int limit)
{
    constexpr hn::Repartition<std::int8_t, byte_tag> tag;
    const auto highest = hn::Set(tag, static_cast<std::int8_t>(limit));
    const auto is_above = [&](std::size_t first) {
        return hn::Gt(hn::Abs(hn::LoadU(tag, symbols + first)), highest);
    };
    std::size_t total = 0;
    std::size_t first = 0;
    for (; first + lanes <= count; first += lanes) {
        total += hn::CountTrue(tag, is_above(first));
    }
    return total + hn::CountTrue(tag, hn::And(is_above(first), hn::FirstN(tag, count - first)));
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
