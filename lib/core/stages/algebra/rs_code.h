// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/algebra/galois_field.h"
#include "core/stages/packed_bits.h"

#include <gnuradio/convcode/frame_format.h>

#include <optional>

namespace gr::convcode {

/// A Reed-Solomon codec for words as they are sent: shortened, parity last, in the link's basis.
///
/// The decoder is Berlekamp-Massey with erasures, a Chien search and Forney's formula. Encoding,
/// the syndromes and the search are each one vectorised matrix product. gr-fec's scalar codec
/// takes about 30 µs for a clean word, which would cap a link at a seventh of the Viterbi rate.
class rs_code
{
public:
    /// `rs` is valid, and data_size + rs.parity is at most 255.
    rs_code(const reed_solomon& rs, int data_size);

    int size() const { return d_size; }
    int parity() const { return d_rs.parity; }

    /// Overwrites the word's last parity() bytes.
    void encode(byte_string& word) const;
    /// The codeword for which 2 * errors + erasures <= parity(), if there is one.
    /// `erasures` are distinct places in the word.
    std::optional<byte_string> decode(const byte_string& word,
                                      const std::vector<int>& erasures = {}) const;
    /// True if the complement of a codeword is one too, so that decoding cannot tell polarity.
    bool is_transparent() const;

    /// -log2 of the chance that a random word comes as near to a codeword as `received` does
    /// to `decoded`. Errors in a row count as likelier, as they are after a Viterbi decoder.
    double evidence(const byte_string& received,
                    const byte_string& decoded,
                    const std::vector<int>& erasures = {}) const;

private:
    /// Field elements: a word, a product's groups, or a polynomial from its constant term up.
    using elements = std::array<std::uint8_t, 256>;
    struct locator {
        elements polynomial;
        int degree;
    };

    /// The locator of a place in the word, to the power of `exponent`.
    std::uint8_t place_power(int place, int exponent) const;
    elements to_field(const byte_string& word) const;
    void fill_parity_matrix();
    locator berlekamp_massey(const elements& syndromes, const std::vector<int>& erasures) const;
    std::optional<byte_string>
    correct(byte_string word, const elements& syndromes, const locator& errors) const;

    reed_solomon d_rs;
    int d_size;
    galois_field d_field;
    elements d_to_link{};
    elements d_from_link{};
    galois_matrix d_to_parity;    ///< from the data
    galois_matrix d_to_syndromes; ///< from the word
    galois_matrix d_to_values;    ///< from a polynomial, at the inverse of each place's locator
};

/// log2 of the binomial coefficient.
double log2_choose(int n, int k);

} // namespace gr::convcode
