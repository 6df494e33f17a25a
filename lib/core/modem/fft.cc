// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/fft.h"

#include "core/modem/pulse.h"

#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/modem/fft.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "core/modem/complex_vector-inl.h"
#include <hwy/highway.h>

// Stockham's algorithm. A pass with stride s reads the four quarters of its input side by side, and
// writes the four results of each run of s butterflies one after the other:
//
//   in   | a0 a1 .. | b0 b1 .. | c0 c1 .. | d0 d1 .. |      (each letter stands for s values)
//   out  | A0 B0 C0 D0 | A1 B1 C1 D1 | ..
HWY_BEFORE_NAMESPACE();
namespace gr::convcode::modem::kernels::HWY_NAMESPACE {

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

/// Stride 1: each lane has its own twiddles, and the results are interleaved.
void first_pass(split in, split twiddles, index quarter, split out)
{
    const full_tag tag;
    for (index i = 0; i < quarter; i += lanes(tag)) {
        const auto y = butterfly(tag, in + i, quarter);
        const auto b = y.b * load(tag, twiddles + i);
        const auto c = y.c * load(tag, twiddles + (quarter + i));
        const auto d = y.d * load(tag, twiddles + (2 * quarter + i));
        hn::StoreInterleaved4(y.a.re, b.re, c.re, d.re, tag, out.re + 4 * i);
        hn::StoreInterleaved4(y.a.im, b.im, c.im, d.im, tag, out.im + 4 * i);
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
        later_pass(hn::CappedTag<float, 4>(), in, twiddles, size / 4, 4, out);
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

} // namespace gr::convcode::modem::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::modem {
namespace kernels {

HWY_EXPORT(radix4_pass);
HWY_EXPORT(radix2_pass);

/// The passes go back and forth between `scratch` and `out`, and end in `out`.
static void
transform(split in, std::vector<split_array>& twiddles, index size, split scratch, split out)
{
    const bool needs_radix2 = (index{ 1 } << (2 * twiddles.size())) != size;
    if ((twiddles.size() % 2 == 0) != needs_radix2) {
        std::swap(scratch, out);
    }
    index stride = 1;
    for (split_array& table : twiddles) {
        HWY_DYNAMIC_DISPATCH(radix4_pass)(in, table.data(), size, stride, out);
        in = out;
        std::swap(scratch, out);
        stride *= 4;
    }
    if (needs_radix2) {
        HWY_DYNAMIC_DISPATCH(radix2_pass)(in, size, out);
    }
}

} // namespace kernels

fft::fft(index size) : d_size(size), d_scratch(size)
{
    for (index runs = size / 4; runs >= 1; runs /= 4) {
        const split table = d_twiddles.emplace_back(3 * runs).data();
        for (index i = 0; i < 3 * runs; ++i) {
            const index turns = (i / runs + 1) * (i % runs);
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

} // namespace gr::convcode::modem
#endif
