// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: from floats to the kernel's depunctured 8-bit symbols.

constexpr hn::Repartition<float, byte_tag> floats;
constexpr hn::Repartition<std::uint32_t, byte_tag> words;
constexpr hn::Repartition<std::int16_t, byte_tag> halves;
constexpr int float_lanes = lanes / 4;
/// Segments that are measured before any is scaled, so that their divisions overlap.
constexpr std::size_t segment_group = 8;

/// The lanes are read as unsigned: the 64 logarithms that a segment can put in one just fit.
struct logarithm_totals {
    hn::Vec<decltype(halves)> sum;
    hn::Vec<decltype(halves)> count;
};

template <class Mask, class V>
HWY_INLINE V add_where(Mask mask, V sum, V term)
{
    if constexpr (lanes > max_lanes) { // one instruction
        return hn::IfThenElse(mask, hn::Add(sum, term), sum);
    } else {
        return hn::Add(sum, hn::IfThenElseZero(mask, term));
    }
}

/// Of two vectors of symbols. Their upper halves are enough, and their order does not matter.
HWY_INLINE auto logarithms_of(const float* symbols)
{
    constexpr int shift = logarithm_shift - 15;
    // Read two bytes late, the first vector has its upper halves in the even lanes.
    const auto* both = reinterpret_cast<const std::uint8_t*>(symbols);
    const auto upper = hn::OddEven(hn::BitCast(halves, hn::LoadU(bytes, both + lanes)),
                                   hn::BitCast(halves, hn::LoadU(bytes, both + 2)));
    const auto sizes = hn::Add(hn::Add(upper, upper), hn::Set(halves, 4 << shift));
    return hn::BitCast(halves, hn::ShiftRight<shift>(
                                   hn::BitCast(hn::RebindToUnsigned<decltype(halves)>(), sizes)));
}

/// Takes in a chunk of symbols.
HWY_INLINE void add_logarithms(const float* symbols, logarithm_totals& totals)
{
    for (std::size_t first = 0; first < gain_chunk; first += 2 * float_lanes) {
        const auto logarithm = logarithms_of(symbols + first);
        const auto counts = hn::Gt(logarithm, hn::Set(halves, lowest_logarithm - 1));
        totals.sum = add_where(counts, totals.sum, logarithm);
        totals.count = add_where(counts, totals.count, hn::Set(halves, 1));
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
    const auto index = hn::ShiftRight<Shift>(sizes);
    return hn::TableLookupBytes(hn::LoadDup128(bytes, table.data()),
                                128 >> Shift < 16 ? index : hn::Min(index, hn::Set(bytes, 15)));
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

template <bool MayHoldNaN>
HWY_INLINE auto scale(const float* symbols, float gain)
{
    const auto scaled = hn::Mul(hn::LoadU(floats, symbols), hn::Set(floats, gain));
    return MayHoldNaN ? hn::IfThenElseZero(hn::Eq(scaled, scaled), scaled) : scaled;
}

HWY_INLINE byte_vector join_low_bytes(hn::Vec<decltype(halves)> even, hn::Vec<decltype(halves)> odd)
{
    return hn::BitCast(bytes, hn::OrAnd(hn::ShiftLeft<8>(odd), even, hn::Set(halves, 0xFF)));
}

#if HWY_TARGET == HWY_AVX2
/// AVX2 packs with saturation, which saves a third. Highway 1.0 has no name for that.
template <bool MayHoldNaN>
HWY_INLINE byte_vector quantise_vector(const float* symbols, float gain, float clip)
{
    const auto rounded = [&](int vector) HWY_ATTR { // a float that is too low gives INT_MIN
        const auto scaled = scale<MayHoldNaN>(symbols + vector * float_lanes, gain);
        return _mm256_cvtps_epi32(hn::Min(scaled, hn::Set(floats, clip)).raw);
    };
    const __m256i packed = _mm256_packs_epi16(_mm256_packs_epi32(rounded(0), rounded(1)),
                                              _mm256_packs_epi32(rounded(2), rounded(3)));
    return { _mm256_permutevar8x32_epi32(
        _mm256_max_epi8(packed, _mm256_set1_epi8(static_cast<char>(-clip))),
        _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)) };
}
#else
/// Adding 1.5 * 2^23 rounds a small float, and leaves the integer in its low bits.
template <bool MayHoldNaN>
HWY_INLINE auto scale_and_round(const float* symbols, float gain, float clip)
{
    const auto clipped =
        hn::Clamp(scale<MayHoldNaN>(symbols, gain), hn::Set(floats, -clip), hn::Set(floats, clip));
    return hn::BitCast(words, hn::Add(clipped, hn::Set(floats, 0x1.8p23F)));
}

/// Each 32-bit lane takes a byte from each of four vectors; two shuffles put them in order.
template <bool MayHoldNaN>
HWY_INLINE byte_vector quantise_vector(const float* symbols, float gain, float clip)
{
    alignas(16) static constexpr std::uint8_t byte_order[] = { 0, 4, 8, 12, 2, 6, 10, 14,
                                                               1, 5, 9, 13, 3, 7, 11, 15 };
    static constexpr auto word_order = [] {
        constexpr int blocks = lanes / 16;
        std::array<std::int32_t, float_lanes> made{};
        for (int word = 0; word < float_lanes; ++word) {
            made[word] = 4 * (word % blocks) + word / blocks;
        }
        return made;
    }();
    hn::Vec<decltype(halves)> pairs[2];
    for (auto& pair : pairs) {
        const auto second =
            hn::ShiftLeft<16>(scale_and_round<MayHoldNaN>(symbols + float_lanes, gain, clip));
        pair = hn::OddEven(hn::BitCast(halves, second),
                           hn::BitCast(halves, scale_and_round<MayHoldNaN>(symbols, gain, clip)));
        symbols += 2 * float_lanes;
    }
    auto sorted = hn::BitCast(words, hn::TableLookupBytes(join_low_bytes(pairs[0], pairs[1]),
                                                          hn::LoadDup128(bytes, byte_order)));
    if constexpr (lanes > 16) {
        sorted = hn::TableLookupLanes(sorted, hn::SetTableIndices(words, word_order.data()));
    }
    return hn::BitCast(bytes, sorted);
}
#endif

/// Bytes take fixed point. Their gain lies between 2^-7 and 2^7, so one of two scales holds it.
template <bool MayHoldNaN>
HWY_INLINE byte_vector quantise_vector(const std::int8_t* symbols, float gain, float clip)
{
    const int shift = gain < 1 ? 8 : 1;
    const auto factor =
        hn::Set(halves, static_cast<std::int16_t>(gain * (gain < 1 ? 0x1p15F : 0x1p8F)));
    const auto most = hn::Set(halves, static_cast<std::int16_t>(clip));
    const auto scaled = [&](auto high_bytes) HWY_ATTR {
        return hn::Clamp(hn::MulFixedPoint15(hn::ShiftRightSame(high_bytes, shift), factor),
                         hn::Neg(most), most);
    };
    const auto pairs = hn::BitCast(halves, hn::LoadU(hn::RebindToSigned<byte_tag>(), symbols));
    return join_low_bytes(scaled(hn::ShiftLeft<8>(pairs)),
                          scaled(hn::And(pairs, hn::Set(halves, -0x100))));
}

/// The sum of a segment's logarithms needs 19 bits, so their count can ride above it.
constexpr int count_shift = 20;

template <class Symbol>
HWY_INLINE int measure_segment(const Symbol* symbols, std::size_t count)
{
    logarithm_totals totals{ hn::Zero(halves), hn::Zero(halves) };
    for (std::size_t first = 0; first < count; first += gain_chunk) {
        add_logarithms(symbols + std::min(first, count - gain_chunk), totals);
    }
    return hn::GetLane(hn::SumOfLanes(
        words, hn::Or(add_pairs(totals.sum), hn::ShiftLeft<count_shift>(add_pairs(totals.count)))));
}

/// The same for a whole segment, at less cost; or 0 if any symbol is not to be counted.
HWY_INLINE int measure_full_segment(const float* symbols)
{
    auto sum = logarithms_of(symbols);
    auto lowest = sum;
    for (std::size_t first = 2 * float_lanes; first < gain_segment; first += 2 * float_lanes) {
        const auto logarithm = logarithms_of(symbols + first);
        sum = hn::Add(sum, logarithm);
        lowest = hn::Min(lowest, logarithm);
    }
    return hn::AllTrue(halves, hn::Gt(lowest, hn::Set(halves, lowest_logarithm - 1)))
               ? hn::GetLane(hn::SumOfLanes(words, add_pairs(sum))) | gain_segment << count_shift
               : 0;
}

template <bool MayHoldNaN, class Symbol>
HWY_INLINE void quantise_segment(
    const Symbol* symbols, std::size_t count, float gain, float clip, std::int8_t* quantised)
{
#pragma GCC unroll 8
    for (std::size_t next = 0; next < count; next += lanes) {
        const std::size_t first = std::min(next, count - lanes);
        for (int line = 0; line < lanes; line += 64 / sizeof(Symbol)) {
            hwy::Prefetch(symbols + first + line + segment_group * gain_segment);
        }
        hn::StoreU(quantise_vector<MayHoldNaN>(symbols + first, gain, clip), bytes,
                   reinterpret_cast<std::uint8_t*>(quantised + first));
    }
}

/// For up to segment_group segments of one size.
template <class Symbol>
HWY_INLINE void quantise_group(const Symbol* symbols,
                               std::size_t segments,
                               std::size_t size,
                               float level,
                               std::int8_t* quantised)
{
    constexpr int logarithm_of_half = 4 * 126 + 4;
    constexpr int lacking = std::is_integral_v<Symbol> ? logarithm_of_half : 0;
    const auto seen = static_cast<int>(hwy::RoundUpTo(size, gain_chunk));
    const float clip = symbol_clip(level);
    int totals[segment_group] = {};
    float gains[segment_group];
    std::size_t measured = 0;
    if constexpr (std::is_floating_point_v<Symbol>) {
        while (size == gain_segment && measured < segments &&
               (totals[measured] = measure_full_segment(symbols + measured * size)) != 0) {
            ++measured;
        }
    }
    for (; measured < segments; ++measured) {
        totals[measured] = measure_segment(symbols + measured * size, size);
    }
#pragma GCC unroll 1 // so that it is vectorised instead
    for (std::size_t index = 0; index < segment_group; ++index) {
        const int counted = totals[index] >> count_shift;
        const int sum = totals[index] - (counted << count_shift) + counted * lacking;
        gains[index] = segment_gain(sum, counted, seen, level);
    }
    for (std::size_t index = 0; index < segments; ++index, symbols += size, quantised += size) {
        if (std::is_integral_v<Symbol> || totals[index] >> count_shift == seen) {
            quantise_segment<false>(symbols, size, gains[index], clip, quantised);
        } else {
            quantise_segment<true>(symbols, size, gains[index], clip, quantised);
        }
    }
}

template <class Symbol>
void quantise_segments(const Symbol* symbols,
                       std::size_t count,
                       float level,
                       std::int8_t* quantised)
{
    std::size_t first = 0;
    while (count - first >= 2 * gain_segment) {
        const std::size_t segments = std::min(segment_group, (count - first) / gain_segment - 1);
        quantise_group(symbols + first, segments, gain_segment, level, quantised + first);
        first += segments * gain_segment;
    }
    quantise_group(symbols + first, 1, count - first, level, quantised + first);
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
    while (first + lanes <= count) {
        auto counts = hn::Zero(tag);
        const std::size_t end = first + std::min<std::size_t>((count - first) / lanes, 255) * lanes;
#pragma GCC unroll 4
        for (; first < end; first += lanes) {
            counts = hn::Sub(counts, hn::VecFromMask(tag, is_above(first)));
        }
        total += hn::GetLane(
            hn::SumOfLanes(words, hn::BitCast(words, hn::SumsOf8(hn::BitCast(bytes, counts)))));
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
