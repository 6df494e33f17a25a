// SPDX-License-Identifier: GPL-3.0-or-later
// Part of butterfly_passes.cc: the arithmetic of one step.

enum class direction { forward, backward };

struct pass_input {
    const float* values;
    int width; ///< one below the code's leaves the priors out
    normalising_steps normalising;
};

/// Width is that of the soft input that is costed, and Half the number of butterflies; each is 0 if
/// known only at run time. Passes take it by value, so that no store can change it.
template <int Lanes, int Width, path_sum Sum, std::size_t Half = 0>
class butterfly_steps
{
    /// The four costs of a step then fit 128 bits, and a shuffle gives each lane its own.
    static constexpr bool is_shuffled = Width == 2 && Half != 0;

public:
    using tag = hn::CappedTag<float, Lanes>;
    using vector = hn::Vec<tag>;
    static constexpr tag d{};
    static constexpr std::size_t lanes = hn::MaxLanes(d);
    static constexpr bool fits_registers = Half != 0;

    using label_costs =
        vector[is_shuffled ? 1 : 1 << (Width != 0 ? Width : butterfly_passes::max_width)];

    /// One step's metrics. Where Half is known they stay in registers, since a trip through
    /// memory would double the time from step to step.
    struct row {
        static constexpr std::size_t vectors = 2 * Half / lanes;

        row() = default;
        HWY_INLINE explicit row(float* metrics) : home(metrics)
        {
#pragma GCC unroll 16
            for (std::size_t index = 0; index != vectors; ++index) {
                held[index] = hn::LoadU(d, home + index * lanes);
            }
        }

        /// GCC would copy the whole through memory.
        HWY_INLINE void become(const row& other)
        {
            home = other.home;
#pragma GCC unroll 16
            for (std::size_t index = 0; index != vectors; ++index) {
                held[index] = other.held[index];
            }
        }

        HWY_INLINE vector get(std::size_t state) const
        {
            return Half != 0 ? held[state / lanes] : hn::LoadU(d, home + state);
        }

        HWY_INLINE void set(std::size_t state, vector metrics)
        {
            if constexpr (Half != 0) {
                held[state / lanes] = metrics;
            } else {
                hn::StoreU(metrics, d, home + state);
            }
        }

        /// Stores what is held in registers.
        HWY_INLINE void save(float* metrics) const
        {
#pragma GCC unroll 16
            for (std::size_t index = 0; index != vectors; ++index) {
                hn::StoreU(held[index], d, metrics + index * lanes);
            }
        }

        float* home;
        vector held[std::max<std::size_t>(vectors, 1)];
    };

    /// The costs of the best paths with a 0 and with a 1, or of all such paths, lane by lane.
    struct paths {
        vector zero;
        vector one;
    };

    butterfly_steps(const butterfly_passes& code, const pass_input& input)
        : d_code(code),
          d_soft_input(input.values),
          d_normalising(input.normalising),
          d_half(code.labels.size()),
          d_width(input.width),
          d_stride(code.width),
          d_labels(input.width < code.width ? code.output_labels.data() : code.labels.data())
    {
    }

    std::size_t half() const { return Half != 0 ? Half : d_half; }
    std::size_t states() const { return 2 * half(); }
    bool normalises_at(std::size_t step) const { return d_normalising.has(step); }
    bool is_feed_forward() const { return d_code.is_feed_forward; }

    static HWY_INLINE vector either(vector a, vector b)
    {
        if constexpr (Sum == path_sum::max_log) {
            return hn::Min(a, b);
        } else { // log(1 + z) = 2 atanh(z / (2 + z))
            const vector z = chance_of(hn::Abs(hn::Sub(a, b)));
            const vector s = hn::Div(z, hn::Add(z, hn::Set(d, 2)));
            const vector series =
                polynomial(hn::Mul(s, s), 2.F / 11, 2.F / 9, 2.F / 7, 2.F / 5, 2.F / 3, 2.F);
            return hn::Sub(hn::Min(a, b), hn::Mul(s, series));
        }
    }

    /// Each soft input doubles the table: a label's cost extends that of its prefix.
    HWY_INLINE void cost_labels(std::size_t step, label_costs& costs) const
    {
        const float* soft_input = d_soft_input + step * d_stride;
        const auto signed_input = [&](int place, vector signs) HWY_ATTR {
            return hn::Mul(hn::Set(d, soft_input[place]), signs);
        };
        if constexpr (is_shuffled) {
            alignas(16) static constexpr float signs[2][4] = { { 1, 1, -1, -1 }, { 1, -1, 1, -1 } };
            costs[0] = hn::Add(hn::Max(signed_input(0, hn::LoadDup128(d, signs[0])), hn::Zero(d)),
                               hn::Max(signed_input(1, hn::LoadDup128(d, signs[1])), hn::Zero(d)));
        } else {
            const int places = width();
#pragma GCC unroll 4
            for (int place = 0; place < places; ++place) {
                const vector value = signed_input(place, hn::LoadU(d, d_code.signs[place].data()));
                const vector of_zero = hn::Max(value, hn::Zero(d));
                const vector of_one = hn::Sub(of_zero, value);
#pragma GCC unroll 8
                for (int prefix = (1 << place) - 1; prefix >= 0; --prefix) {
                    costs[2 * prefix + 1] = place == 0 ? of_one : hn::Add(costs[prefix], of_one);
                    costs[2 * prefix] = place == 0 ? of_zero : hn::Add(costs[prefix], of_zero);
                }
            }
        }
    }

    /// Moves the metrics across a step, and to `home`. That may be null if they fit the registers.
    /// Returns what it takes off all of them.
    template <direction Way>
    HWY_INLINE float
    advance(row& metrics, std::size_t step, const label_costs& costs, float* home) const
    {
        row next;
        next.home = home;
        if constexpr (Way == direction::forward) {
            step_forward(costs, metrics, next);
        } else {
            step_back(costs, metrics, next);
        }
        const float removed = normalises_at(step) ? normalise(next) : 0;
        if (home != nullptr) {
            next.save(home);
        }
        metrics.become(next);
        return removed;
    }

    template <direction Way>
    HWY_INLINE float advance(row& metrics, std::size_t step, float* home) const
    {
        label_costs costs;
        cost_labels(step, costs);
        return advance<Way>(metrics, step, costs, home);
    }

    /// Without feedback, a 0 leads to a low state and a 1 to a high one. It takes the
    /// forward and the backward metrics after the step, in either order.
    HWY_INLINE paths paths_into_states(const float* one_way, const row& other_way) const
    {
        paths all{};
#pragma GCC unroll 8
        for (std::size_t j = 0; j < half(); j += lanes) {
            all = join(j, all,
                       { hn::Add(hn::LoadU(d, one_way + j), other_way.get(j)),
                         hn::Add(hn::LoadU(d, one_way + half() + j), other_way.get(half() + j)) });
        }
        return all;
    }

    HWY_INLINE paths paths_along_branches(const label_costs& costs,
                                          const float* before,
                                          const row& later) const
    {
        const bool crossed = d_code.feeds_oldest_back;
        paths all{};
#pragma GCC unroll 8
        for (std::size_t j = 0; j < half(); j += lanes) {
            vector even;
            vector odd;
            hn::LoadInterleaved2(d, before + 2 * j, even, odd);
            const vector low = later.get(j);
            const vector high = later.get(half() + j);
            const vector odd_low = hn::Add(odd, plus(low, costs, j, 2));
            const vector odd_high = hn::Add(odd, plus(high, costs, j, 3));
            const vector same =
                either(hn::Add(even, plus(low, costs, j, 0)), crossed ? odd_high : odd_low);
            const vector other =
                either(hn::Add(even, plus(high, costs, j, 1)), crossed ? odd_low : odd_high);
            const auto same_is_zero = hn::Eq(hn::LoadU(d, &d_code.low_inputs[j]), hn::Zero(d));
            all = join(j, all,
                       { hn::IfThenElse(same_is_zero, same, other),
                         hn::IfThenElse(same_is_zero, other, same) });
        }
        return all;
    }

private:
    int width() const { return Width != 0 ? Width : d_width; }

    /// Horner's rule; the highest power comes first.
    template <class... Rest>
    static HWY_INLINE vector polynomial(vector x, float highest, Rest... rest)
    {
        vector sum = hn::Set(d, highest);
        ((sum = hn::Add(hn::Mul(sum, x), hn::Set(d, rest))), ...);
        return sum;
    }

    /// exp(-cost) to within 2e-6, as a Taylor series to the 16th power.
    static HWY_INLINE vector chance_of(vector cost)
    {
        const vector x = hn::Mul(hn::Min(cost, hn::Set(d, negligible_path)), hn::Set(d, -1.F / 16));
        vector chance = polynomial(x, 1.F / 720, 1.F / 120, 1.F / 24, 1.F / 6, 1.F / 2, 1.F, 1.F);
        for (int squarings = 0; squarings < 4; ++squarings) {
            chance = hn::Mul(chance, chance);
        }
        return chance;
    }

    /// `branch` counts as in `labels`.
    HWY_INLINE vector plus(vector metrics,
                           const label_costs& costs,
                           std::size_t j,
                           int branch) const
    {
        if constexpr (is_shuffled) {
            constexpr hn::RebindToUnsigned<tag> words;
            const auto bytes =
                hn::LoadU(words, d_shuffles + (branch == 1 || branch == 2 ? Half : 0) + j);
            return hn::Add(
                metrics, hn::BitCast(d, hn::TableLookupBytes(hn::BitCast(words, costs[0]), bytes)));
        } else {
            return hn::Add(metrics, costs[d_labels[j][branch]]);
        }
    }

    /// Returns what it takes off.
    HWY_INLINE float normalise(row& metrics) const
    {
        vector lowest = metrics.get(0);
#pragma GCC unroll 16
        for (std::size_t state = lanes; state < 2 * half(); state += lanes) {
            lowest = hn::Min(lowest, metrics.get(state));
        }
        lowest = hn::MinOfLanes(d, lowest);
#pragma GCC unroll 16
        for (std::size_t state = 0; state < 2 * half(); state += lanes) {
            metrics.set(state, hn::Sub(metrics.get(state), lowest));
        }
        return hn::GetLane(lowest);
    }

    HWY_INLINE void step_forward(const label_costs& costs, const row& now, row& next) const
    {
#pragma GCC unroll 8
        for (std::size_t j = 0; j < half(); j += lanes) {
            const vector even = hn::ConcatEven(d, now.get(2 * j + lanes), now.get(2 * j));
            const vector odd = hn::ConcatOdd(d, now.get(2 * j + lanes), now.get(2 * j));
            const vector low = either(plus(even, costs, j, 0), plus(odd, costs, j, 2));
            const vector high = either(plus(even, costs, j, 1), plus(odd, costs, j, 3));
            next.set(j, low);
            next.set(half() + j, high);
        }
    }

    /// Sets the metrics of twice as many states as there are lanes, from `first` on.
    static HWY_INLINE void interleave(vector even, vector odd, row& metrics, std::size_t first)
    {
#if HWY_TARGET == HWY_AVX3 // half the shuffles; Highway 1.0 has no name for it
        if constexpr (lanes == 16) {
            const __m512i low =
                _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
            const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
            metrics.set(first, { _mm512_permutex2var_ps(even.raw, low, odd.raw) });
            metrics.set(first + lanes, { _mm512_permutex2var_ps(even.raw, high, odd.raw) });
            return;
        }
#endif
        const vector lower = hn::InterleaveLower(d, even, odd); // within each 128-bit block
        const vector upper = hn::InterleaveUpper(d, even, odd);
        metrics.set(first, lanes == 4 ? lower : hn::ConcatLowerLower(d, upper, lower));
        metrics.set(first + lanes, lanes == 4 ? upper : hn::ConcatUpperUpper(d, upper, lower));
    }

    HWY_INLINE void step_back(const label_costs& costs, const row& later, row& earlier) const
    {
#pragma GCC unroll 8
        for (std::size_t j = 0; j < half(); j += lanes) {
            const vector low = later.get(j);
            const vector high = later.get(half() + j);
            interleave(either(plus(low, costs, j, 0), plus(high, costs, j, 1)),
                       either(plus(low, costs, j, 2), plus(high, costs, j, 3)), earlier, 2 * j);
        }
    }

    static HWY_INLINE paths join(std::size_t j, paths so_far, paths more)
    {
        return j == 0 ? more
                      : paths{ either(so_far.zero, more.zero), either(so_far.one, more.one) };
    }

    const butterfly_passes& d_code;
    const float* d_soft_input;
    normalising_steps d_normalising;
    std::size_t d_half;
    int d_width;
    std::size_t d_stride; ///< of the soft input
    const std::array<std::uint8_t, 4>* d_labels;
    const std::uint32_t* d_shuffles = d_code.shuffles.data();
};
