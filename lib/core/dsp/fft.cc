// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"

#include "core/dsp/pulse.h"

#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fft.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "core/dsp/complex_vector-inl.h"
#include <hwy/highway.h>

// Stockham's algorithm. A pass with stride s reads the four quarters of its input side by side, and
// writes the four results of each run of s butterflies one after the other:
//
//   in   | a0 a1 .. | b0 b1 .. | c0 c1 .. | d0 d1 .. |      (each letter stands for s values)
//   out  | A0 B0 C0 D0 | A1 B1 C1 D1 | ..
HWY_BEFORE_NAMESPACE();
namespace gr::convcode::dsp::kernels::HWY_NAMESPACE {

template <typename D>
struct four_vectors {
    complex_vector<D> a, b, c, d;
};

template <typename D>
HWY_INLINE four_vectors<D> butterfly(D tag, split in, index quarter)
{
    const auto a = load(tag, in);
    const auto b = load(tag, in + quarter);
    const auto c = load(tag, in + 2 * quarter);
    const auto d = load(tag, in + 3 * quarter);
    const complex_vector<D> turned{ hn::Sub(b.im, d.im), hn::Sub(d.re, b.re) }; // -j (b - d)
    return { (a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned };
}

/// With a stride of 1 or 4, a vector spans several runs, so each lane has its own twiddles.
HWY_INLINE four_vectors<full_tag> twiddled_butterfly(split in, split twiddles, index quarter)
{
    const full_tag tag;
    const auto y = butterfly(tag, in, quarter);
    return { y.a, y.b * load(tag, twiddles), y.c * load(tag, twiddles + quarter),
             y.d * load(tag, twiddles + 2 * quarter) };
}

void first_pass(split in, split twiddles, index quarter, split out)
{
    const full_tag tag;
    for (index i = 0; i < quarter; i += lanes(tag)) {
        const auto y = twiddled_butterfly(in + i, twiddles + i, quarter);
        hn::StoreInterleaved4(y.a.re, y.b.re, y.c.re, y.d.re, tag, out.re + 4 * i);
        hn::StoreInterleaved4(y.a.im, y.b.im, y.c.im, y.d.im, tag, out.im + 4 * i);
    }
}

/// Writes each four lanes of the results one after the other.
template <typename D>
HWY_INLINE void store_runs_of_four(D tag, const four<D>& y, float* out)
{
#if HWY_TARGET != HWY_SCALAR
    if constexpr (hn::MaxLanes(D()) == 16) {
        const hn::Half<D> half;
        store_runs_of_four(half,
                           { hn::LowerHalf(half, y.a), hn::LowerHalf(half, y.b),
                             hn::LowerHalf(half, y.c), hn::LowerHalf(half, y.d) },
                           out);
        store_runs_of_four(half,
                           { hn::UpperHalf(half, y.a), hn::UpperHalf(half, y.b),
                             hn::UpperHalf(half, y.c), hn::UpperHalf(half, y.d) },
                           out + 32);
        return;
    } else if constexpr (hn::MaxLanes(D()) == 8) {
        hn::StoreU(hn::ConcatLowerLower(tag, y.b, y.a), tag, out);
        hn::StoreU(hn::ConcatLowerLower(tag, y.d, y.c), tag, out + 8);
        hn::StoreU(hn::ConcatUpperUpper(tag, y.b, y.a), tag, out + 16);
        hn::StoreU(hn::ConcatUpperUpper(tag, y.d, y.c), tag, out + 24);
        return;
    }
#endif
    hn::StoreU(y.a, tag, out);
    hn::StoreU(y.b, tag, out + 4);
    hn::StoreU(y.c, tag, out + 8);
    hn::StoreU(y.d, tag, out + 12);
}

void second_pass(split in, split twiddles, index quarter, split out)
{
    const full_tag tag;
    for (index i = 0; i < quarter; i += lanes(tag)) {
        const auto y = twiddled_butterfly(in + i, twiddles + i, quarter);
        const split to = out + (4 * i - 3 * (i & 3));
        store_runs_of_four(tag, { y.a.re, y.b.re, y.c.re, y.d.re }, to.re);
        store_runs_of_four(tag, { y.a.im, y.b.im, y.c.im, y.d.im }, to.im);
    }
}

template <typename D>
HWY_INLINE void later_pass(D tag, split in, split twiddles, index quarter, index stride, split out)
{
    const index runs = quarter / stride;
    for (index run = 0; run < runs; ++run) {
        const auto wb = broadcast(tag, { twiddles.re[run], twiddles.im[run] });
        const auto wc = broadcast(tag, { twiddles.re[runs + run], twiddles.im[runs + run] });
        const auto wd =
            broadcast(tag, { twiddles.re[2 * runs + run], twiddles.im[2 * runs + run] });
        for (index i = 0; i < stride; i += lanes(tag)) {
            const auto y = butterfly(tag, in + (run * stride + i), quarter);
            const split to = out + (4 * run * stride + i);
            y.a.store(to);
            (y.b * wb).store(to + stride);
            (y.c * wc).store(to + 2 * stride);
            (y.d * wd).store(to + 3 * stride);
        }
    }
}

void radix4_pass(split in, split twiddles, index size, index stride, split out)
{
    if (stride == 1) {
        first_pass(in, twiddles, size / 4, out);
    } else if (stride == 4) {
        second_pass(in, twiddles, size / 4, out);
    } else {
        later_pass(full_tag(), in, twiddles, size / 4, stride, out);
    }
}

void radix2_pass(split in, index size, split out)
{
    const full_tag tag;
    for (index i = 0; i < size / 2; i += lanes(tag)) {
        const auto a = load(tag, in + i);
        const auto b = load(tag, in + (size / 2 + i));
        (a + b).store(out + i);
        (a - b).store(out + (size / 2 + i));
    }
}

void radix3_pass(split in, index size, split out)
{
    const full_tag tag;
    const index third = size / 3;
    for (index i = 0; i < third; i += lanes(tag)) {
        const auto a = load(tag, in + i);
        const auto b = load(tag, in + (third + i));
        const auto c = load(tag, in + (2 * third + i));
        const auto middle = a - (b + c).scaled(hn::Set(tag, 0.5F));
        const complex_vector<full_tag> turned{ hn::Sub(b.im, c.im),
                                               hn::Sub(c.re, b.re) }; // -j (b - c)
        const auto side = turned.scaled(hn::Set(tag, 0.8660254F));    // sin 120°
        (a + b + c).store(out + i);
        (middle + side).store(out + (third + i));
        (middle - side).store(out + (2 * third + i));
    }
}

} // namespace gr::convcode::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::dsp {
namespace kernels {

HWY_EXPORT(radix4_pass);
HWY_EXPORT(radix2_pass);
HWY_EXPORT(radix3_pass);

/// The passes go back and forth between `scratch` and `out`, and end in `out`.
static void
transform(split in, std::vector<split_array>& twiddles, index size, split scratch, split out)
{
    const index last_radix = size >> (2 * twiddles.size());
    if ((twiddles.size() % 2 == 0) != (last_radix > 1)) {
        std::swap(scratch, out);
    }
    index stride = 1;
    for (split_array& table : twiddles) {
        HWY_DYNAMIC_DISPATCH(radix4_pass)(in, table.data(), size, stride, out);
        in = out;
        std::swap(scratch, out);
        stride *= 4;
    }
    if (last_radix == 3) {
        HWY_DYNAMIC_DISPATCH(radix3_pass)(in, size, out);
    } else if (last_radix == 2) {
        HWY_DYNAMIC_DISPATCH(radix2_pass)(in, size, out);
    }
}

} // namespace kernels

fft::fft(index size) : d_size(size), d_scratch(size)
{
    for (index runs = size / 4; runs >= 1; runs /= 4) {
        const index repeats = runs == size / 16 ? 4 : 1; // see twiddled_butterfly()
        const split table = d_twiddles.emplace_back(3 * runs * repeats).data();
        for (index i = 0; i < 3 * runs * repeats; ++i) {
            const index turns = (i / repeats / runs + 1) * (i / repeats % runs);
            const auto twiddle = turn(-static_cast<double>(turns) / static_cast<double>(4 * runs));
            table.re[i] = twiddle.real();
            table.im[i] = twiddle.imag();
        }
    }
}

void fft::forward(split in, split out)
{
    kernels::transform(in, d_twiddles, d_size, d_scratch.data(), out);
}

} // namespace gr::convcode::dsp
#endif
