// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/galois_field.h"

#include "core/instruction_set.h"
#include "core/simd.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/stages/algebra/galois_field.cc"
#include <hwy/foreach_target.h> // before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {

/// One group of columns of a product. False if this target has no byte shuffle.
bool multiply_group([[maybe_unused]] const galois_field::nibble_products* products,
                    [[maybe_unused]] const std::uint8_t* vector,
                    [[maybe_unused]] std::size_t rows,
                    [[maybe_unused]] const std::uint8_t* nibbles,
                    [[maybe_unused]] std::uint8_t* product)
{
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || HWY_HAVE_SCALABLE
    return false;
#else
    namespace hn = hwy::HWY_NAMESPACE;
    constexpr std::size_t group = galois_matrix::group;
    const hn::CappedTag<std::uint8_t, group> d;
    for (std::size_t column = 0; column < group; column += hn::Lanes(d)) {
        auto sum = hn::Zero(d);
        for (std::size_t row = 0; row < rows; ++row) {
            const std::uint8_t* tables = products[vector[row]].data();
            const std::uint8_t* low = nibbles + 2 * group * row + column;
            const auto of_low = hn::TableLookupBytes(hn::LoadDup128(d, tables), hn::LoadU(d, low));
            const auto of_high =
                hn::TableLookupBytes(hn::LoadDup128(d, tables + 16), hn::LoadU(d, low + group));
            sum = hn::Xor(sum, hn::Xor(of_low, of_high));
        }
        hn::StoreU(sum, d, product + column);
    }
    return true;
#endif
}

} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {
namespace {

int times_alpha(int element, int polynomial)
{
    return (element << 1) ^ (element >= 0x80 ? polynomial : 0);
}

} // namespace

HWY_EXPORT(multiply_group);

bool galois_field::is_primitive(int polynomial)
{
    int element = 1;
    for (int exponent = 1; polynomial >> 8 == 1 && exponent <= order; ++exponent) {
        element = times_alpha(element, polynomial);
        if (element == 1) {
            return exponent == order;
        }
    }
    return false;
}

galois_field::galois_field(int polynomial)
{
    std::array<int, 256> logarithms{};
    for (int exponent = 0, element = 1; exponent < order; ++exponent) {
        d_powers[exponent] = element;
        logarithms[element] = exponent;
        element = times_alpha(element, polynomial);
    }
    for (int element = 1; element < 256; ++element) {
        d_inverses[element] = power(-logarithms[element]);
        for (int bit = 0, product = element; bit < 8; ++bit) { // a product is linear in each bit
            std::uint8_t* table = &d_products[element][bit < 4 ? 0 : 16];
            const int size = 1 << (bit % 4);
            std::transform(table, table + size, table + size,
                           [=](std::uint8_t lower) { return lower ^ product; });
            product = times_alpha(product, polynomial);
        }
    }
}

void galois_field::multiply(const std::uint8_t* vector,
                            std::size_t rows,
                            const galois_matrix& matrix,
                            std::uint8_t* product) const
{
    constexpr std::size_t group = galois_matrix::group;
    for (std::size_t index = 0; index < matrix.groups(); ++index, product += group) {
        const std::uint8_t* nibbles = matrix.nibbles(index);
        if (!runs_portable() && HWY_DYNAMIC_DISPATCH(multiply_group)(d_products.data(), vector,
                                                                     rows, nibbles, product)) {
            continue;
        }
        std::fill_n(product, group, 0);
        for (std::size_t row = 0; row < rows; ++row, nibbles += 2 * group) {
            for (std::size_t column = 0; column < group; ++column) {
                product[column] ^=
                    multiply(vector[row], nibbles[column] | nibbles[group + column] << 4);
            }
        }
    }
}

} // namespace gr::convcode
#endif
