// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/ordered_statistics.h"

#include "core/codes/bits.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// Parity bits that are kept to pick the last two detours with.
constexpr int spare_bits = 32;

template <class Visit>
void for_each_one(const bit_vector& vector, const Visit& visit)
{
    for (int word = 0; word < bit_vector::size / 64; ++word) {
        for (std::uint64_t ones = vector.words[word]; ones != 0; ones &= ones - 1) {
            visit(64 * word + trailing_zeros(ones));
        }
    }
}

/// The span of some syndromes, in reduced row echelon form.
class span
{
public:
    /// A syndrome, and which members have been added to it.
    struct row {
        bit_vector value;
        bit_vector members;
    };

    int rank() const { return static_cast<int>(d_pivot_list.size()); }

    /// Adds members until no pivot's bit is left.
    row reduce(const bit_vector& syndrome) const
    {
        bit_vector hit = syndrome;
        for (std::size_t i = 0; i < hit.words.size(); ++i) {
            hit.words[i] &= d_pivots.words[i];
        }
        row sum{ syndrome, {} };
        for_each_one(hit, [&](int pivot) {
            sum = { sum.value ^ d_rows[pivot].value, sum.members ^ d_rows[pivot].members };
        });
        return sum;
    }

    /// Makes the syndrome member number rank(), unless it lies in the span already.
    bool add(const bit_vector& syndrome)
    {
        row added = reduce(syndrome);
        int pivot = -1;
        for_each_one(added.value, [&](int bit) { pivot = bit; });
        if (pivot < 0) {
            return false;
        }
        added.members.flip(rank());
        for (const int other : d_pivot_list) {
            row& changed = d_rows[other];
            if (changed.value.test(pivot)) {
                changed = { changed.value ^ added.value, changed.members ^ added.members };
            }
        }
        d_rows[pivot] = added;
        d_pivots.flip(pivot);
        d_pivot_list.push_back(pivot);
        return true;
    }

    /// By bit of a syndrome: the first spare bits of what reduce() leaves of it.
    std::vector<std::uint32_t> residues() const
    {
        std::vector<std::uint32_t> result(bit_vector::size);
        int spare = 0;
        for (int bit = 0; bit < bit_vector::size && spare < spare_bits; ++bit) {
            if (!d_pivots.test(bit)) {
                result[bit] = 1U << spare++;
                for (const int pivot : d_pivot_list) {
                    result[pivot] |= d_rows[pivot].value.test(bit) ? result[bit] : 0;
                }
            }
        }
        return result;
    }

private:
    std::array<row, bit_vector::size> d_rows{}; ///< by pivot
    bit_vector d_pivots;
    std::vector<int> d_pivot_list;
};

/// span::residues() for whole syndromes, by table.
class residue_table
{
public:
    explicit residue_table(const std::vector<std::uint32_t>& residues)
    {
        for (std::size_t byte = 0; byte < d_sums.size(); ++byte) {
            d_sums[byte][0] = 0;
            for (unsigned value = 1; value < 256; ++value) {
                d_sums[byte][value] =
                    d_sums[byte][value & (value - 1)] ^ residues[8 * byte + trailing_zeros(value)];
            }
        }
    }

    std::uint32_t operator()(const bit_vector& syndrome) const
    {
        std::uint32_t residue = 0;
        for (std::size_t byte = 0; byte < d_sums.size(); ++byte) {
            residue ^= d_sums[byte][(syndrome.words[byte / 8] >> (8 * (byte % 8))) & 0xFF];
        }
        return residue;
    }

private:
    std::array<std::array<std::uint32_t, 256>, bit_vector::size / 8> d_sums;
};

/// Finds the first detour that has a given residue. Open addressing.
class residue_index
{
public:
    static constexpr std::uint32_t none = ~0U;

    explicit residue_index(const std::vector<std::uint32_t>& residues) : d_residues(residues)
    {
        while ((std::size_t{ 1 } << (32 - d_shift)) < 4 * residues.size()) {
            --d_shift;
        }
        d_slots.assign(std::size_t{ 1 } << (32 - d_shift), none);
    }

    /// Holds `none`, for the caller to overwrite, if there is no such detour yet.
    std::uint32_t& operator[](std::uint32_t residue)
    {
        std::size_t slot = (residue * 0x9E3779B1U) >> d_shift; // Fibonacci hashing
        while (d_slots[slot] != none && d_residues[d_slots[slot]] != residue) {
            slot = (slot + 1) & (d_slots.size() - 1);
        }
        return d_slots[slot];
    }

private:
    const std::vector<std::uint32_t>& d_residues;
    int d_shift = 31;
    std::vector<std::uint32_t> d_slots;
};

} // namespace

ordered_statistics::ordered_statistics(const frame_layout& layout) : d_layout(layout)
{
    const rs_code& code = layout.code();
    const int data_size = code.size() - code.parity();
    const int checked = std::min(code.parity(), bit_vector::size / 8);
    for (int bit = 0; bit < 8 * code.size(); ++bit) {
        byte_string word(code.size());
        word[bit / 8] = 0x80 >> (bit % 8);
        if (bit / 8 < data_size) {
            code.encode(word);
        }
        bit_vector& column = d_columns.emplace_back();
        for (int i = 0; i < checked; ++i) {
            column.words[i / 8] |= std::uint64_t{ word[data_size + i] } << (8 * (i % 8));
        }
    }
}

bool ordered_statistics::solve(const byte_string& block,
                               int word,
                               const detours& routes,
                               std::size_t steps,
                               const judge& is_good) const
{
    std::vector<bit_vector> columns(steps);
    const byte_string bytes = d_layout.word(block, word);
    bit_vector target;
    for (int bit = 0; bit < static_cast<int>(d_columns.size()); ++bit) {
        columns[d_layout.position_of(word, bit)] = d_columns[bit];
        if (bit_at(bytes, bit)) {
            target = target ^ d_columns[bit];
        }
    }
    const std::vector<bit_vector> syndromes = routes.sums(columns);

    const int checks = std::min(8 * d_layout.code().parity(), bit_vector::size);
    span open;
    std::vector<std::size_t> members;
    for (std::size_t i = 0; i < syndromes.size() && open.rank() < checks - spare_bits; ++i) {
        if (open.add(syndromes[i])) {
            members.push_back(i);
        }
    }

    const auto is_solution = [&](std::vector<std::size_t> taken) {
        bit_vector rest = target;
        for (const std::size_t detour : taken) {
            rest = rest ^ syndromes[detour];
        }
        const span::row reduced = open.reduce(rest);
        for_each_one(reduced.members, [&](int member) { taken.push_back(members[member]); });
        return reduced.value.words == bit_vector().words && is_good(taken);
    };
    const residue_table residue_of(open.residues());
    const std::uint32_t wanted = residue_of(target);
    if (wanted == 0) {
        return is_solution({});
    }
    std::vector<std::uint32_t> residues(syndromes.size());
    residue_index earlier(residues);
    for (std::uint32_t i = 0; i < syndromes.size(); ++i) {
        residues[i] = residue_of(syndromes[i]);
        std::uint32_t& first = earlier[residues[i]];
        if (first != residue_index::none) {
            continue;
        }
        first = i;
        const std::uint32_t partner = earlier[residues[i] ^ wanted];
        if (residues[i] == wanted ? is_solution({ i })
                                  : partner != residue_index::none && is_solution({ partner, i })) {
            return true;
        }
    }
    return false;
}

} // namespace gr::convcode
