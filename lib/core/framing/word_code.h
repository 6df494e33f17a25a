// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_format.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::convcode {

using byte_string = std::vector<std::uint8_t>;

/// A Reed-Solomon codec for words of 255 bytes in the conventional basis, parity last.
class rs_engine
{
public:
    virtual ~rs_engine() = default;
    virtual void encode(std::uint8_t* word) const = 0;
    /// Corrects the word in place; false if it cannot.
    virtual bool decode(std::uint8_t* word, std::vector<int> erasures) const = 0;
};

/// The core has no codec of its own: lib/blocks supplies that of gr-fec.
using rs_engine_factory = std::shared_ptr<const rs_engine> (*)(const reed_solomon&);

/// Reed-Solomon words as they are sent: shortened, and in the link's basis.
class word_code
{
public:
    word_code(const reed_solomon& rs, int data_size, rs_engine_factory make_engine);

    int size() const { return d_size; }
    int parity() const { return d_parity; }

    /// Overwrites the word's last parity() bytes.
    void encode(byte_string& word) const;
    /// The codeword for which 2 * errors + erasures <= parity(), if there is one.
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
    using full_word = std::array<std::uint8_t, 255>;

    full_word lengthen(const byte_string& word) const;
    byte_string shorten(const full_word& word) const;

    std::shared_ptr<const rs_engine> d_engine;
    int d_size;
    int d_parity;
    std::array<std::uint8_t, 256> d_to_link{};
    std::array<std::uint8_t, 256> d_from_link{};
};

/// log2 of the binomial coefficient.
double log2_choose(int n, int k);

} // namespace gr::convcode
