// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on Highway vectors. Included once for each instruction set.
#if defined(CONVCODE_DSP_COMPLEX_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CONVCODE_DSP_COMPLEX_VECTOR_INL_H
#undef CONVCODE_DSP_COMPLEX_VECTOR_INL_H
#else
#define CONVCODE_DSP_COMPLEX_VECTOR_INL_H
#endif

#include "core/dsp/split.h"

#include <hwy/highway.h>

#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::dsp::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using full_tag = hn::CappedTag<float, 16>;
/// For sums, which then round alike with AVX2 and AVX-512.
using sum_tag = hn::CappedTag<float, 8>;
using quad_tag = hn::CappedTag<float, 4>;
using single_tag = hn::CappedTag<float, 1>;

template <typename D>
HWY_INLINE index lanes(D d)
{
    return static_cast<index>(hn::Lanes(d));
}

template <typename D>
struct complex_vector {
    hn::Vec<D> re;
    hn::Vec<D> im;

    HWY_INLINE complex_vector operator+(complex_vector z) const
    {
        return { hn::Add(re, z.re), hn::Add(im, z.im) };
    }
    HWY_INLINE complex_vector operator-(complex_vector z) const
    {
        return { hn::Sub(re, z.re), hn::Sub(im, z.im) };
    }
    HWY_INLINE complex_vector operator*(complex_vector z) const
    {
        return { hn::NegMulAdd(im, z.im, hn::Mul(re, z.re)),
                 hn::MulAdd(im, z.re, hn::Mul(re, z.im)) };
    }
    HWY_INLINE complex_vector scaled(hn::Vec<D> factor) const
    {
        return { hn::Mul(re, factor), hn::Mul(im, factor) };
    }
    HWY_INLINE hn::Vec<D> norm() const { return hn::MulAdd(re, re, hn::Mul(im, im)); }
    HWY_INLINE hn::Vec<D> absolute() const { return hn::Add(hn::Abs(re), hn::Abs(im)); }
    HWY_INLINE void store(split to) const
    {
        hn::StoreU(re, D(), to.re);
        hn::StoreU(im, D(), to.im);
    }
};

template <typename D>
HWY_INLINE complex_vector<D> load(D d, split from)
{
    return { hn::LoadU(d, from.re), hn::LoadU(d, from.im) };
}

template <typename D>
HWY_INLINE complex_vector<D> broadcast(D d, std::complex<float> value)
{
    return { hn::Set(d, value.real()), hn::Set(d, value.imag()) };
}

template <typename D>
struct four {
    hn::Vec<D> a, b, c, d;
};

#if HWY_TARGET != HWY_SCALAR
/// Takes each four lanes of the vectors as the rows of a matrix, and gives its columns.
template <typename D>
HWY_INLINE four<D> transpose(D tag, hn::Vec<D> a, hn::Vec<D> b, hn::Vec<D> c, hn::Vec<D> d)
{
    const auto ac_low = hn::InterleaveLower(tag, a, c);
    const auto ac_high = hn::InterleaveUpper(tag, a, c);
    const auto bd_low = hn::InterleaveLower(tag, b, d);
    const auto bd_high = hn::InterleaveUpper(tag, b, d);
    return { hn::InterleaveLower(tag, ac_low, bd_low), hn::InterleaveUpper(tag, ac_low, bd_low),
             hn::InterleaveLower(tag, ac_high, bd_high),
             hn::InterleaveUpper(tag, ac_high, bd_high) };
}

/// Each four lanes from a place of their own: those at starts[0], starts[4] and so on.
template <typename D>
HWY_INLINE hn::Vec<D> load_quads(D d, const float* values, const std::int32_t* starts)
{
    if constexpr (hn::MaxLanes(D()) == 4) {
        return hn::LoadU(d, values + *starts);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_quads(half, values, starts + lanes(half)),
                           load_quads(half, values, starts));
    }
}
#endif

/// For each lane, the four values from its start on. A gather instruction is far slower.
template <typename D>
HWY_INLINE four<D> gather_runs(D d, const float* values, const std::int32_t* starts)
{
#if HWY_TARGET != HWY_SCALAR
    if constexpr (hn::MaxLanes(D()) >= 4) {
        return transpose(d, load_quads(d, values, starts), load_quads(d, values, starts + 1),
                         load_quads(d, values, starts + 2), load_quads(d, values, starts + 3));
    }
#endif
    values += *starts;
    return { hn::Set(d, values[0]), hn::Set(d, values[1]), hn::Set(d, values[2]),
             hn::Set(d, values[3]) };
}

/// exp(2 pi j cycles), within 1e-4: the Taylor series at a quarter of the angle, squared twice.
template <typename D>
HWY_INLINE complex_vector<D> phasor(D d, hn::Vec<D> cycles)
{
    const auto x = hn::Mul(hn::Sub(cycles, hn::Round(cycles)), hn::Set(d, 1.57079633F));
    const auto x2 = hn::Mul(x, x);
    auto cosine = hn::MulAdd(x2, hn::Set(d, -1.0F / 720), hn::Set(d, 1.0F / 24));
    cosine = hn::MulAdd(x2, hn::MulAdd(x2, cosine, hn::Set(d, -0.5F)), hn::Set(d, 1.0F));
    auto sine = hn::MulAdd(x2, hn::Set(d, 1.0F / 120), hn::Set(d, -1.0F / 6));
    sine = hn::MulAdd(hn::Mul(x2, x), sine, x);
    const complex_vector<D> quarter{ cosine, sine };
    const auto half = quarter * quarter;
    return half * half;
}

/// The angle of z in cycles, within 1e-5.
template <typename D>
HWY_INLINE hn::Vec<D> cycles_of(complex_vector<D> z)
{
    // In the first quadrant the angle is pi/4 + atan(x); Abramowitz and Stegun, 4.4.47.
    const D d;
    const auto x =
        hn::Div(hn::Sub(hn::Abs(z.im), hn::Abs(z.re)), hn::Add(z.absolute(), hn::Set(d, tiny)));
    auto series = hn::Zero(d);
    for (const float coefficient :
         { 0.0208351F, -0.0851330F, 0.1801410F, -0.3302995F, 0.9998660F }) {
        series = hn::MulAdd(series, hn::Mul(x, x), hn::Set(d, coefficient));
    }
    const auto first = hn::MulAdd(hn::Mul(series, x), hn::Set(d, 0.159154943F), hn::Set(d, 0.125F));
    const auto upper =
        hn::IfThenElse(hn::Lt(z.re, hn::Zero(d)), hn::Sub(hn::Set(d, 0.5F), first), first);
    return hn::CopySign(upper, z.im);
}

} // namespace gr::convcode::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
