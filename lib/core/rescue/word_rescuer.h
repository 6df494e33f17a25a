// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/acceptance.h"
#include "core/rescue/ordered_statistics.h"

#include <optional>

namespace gr::convcode {

/// Bits of evidence with which a word is taken as right: a chance of 2^-32 that it is not.
constexpr double sure_bits = 32;

/// Goes back to the symbols of one frame, for the Reed-Solomon words that have failed.
///
/// Each round decodes the trellis with the marker and all decoded words pinned, then tries the
/// other words: errors only, by generalised minimum distance (GMD), which erases the least
/// trusted bytes, and by ordered statistics. It ends when a round decodes no word, so a frame takes
/// at most as many rounds as it has words.
///
/// Searching harder finds more wrong codewords, so each is tested against the symbols. Its
/// *self-information* is -log2 of its probability given them and the inner code alone. At most 2^s
/// words have fewer than s bits of it, and each is a codeword by chance 2^-(parity bits). A limit
/// of 32 bits under the parity thus passes a wrong word once in 2^32 searches, however wide they
/// are.
class word_rescuer
{
public:
    /// `code` is one for which can_keep_trellis(), with NRZ-M in it if the layout has that.
    word_rescuer(const frame_layout& layout, const code& code);

    /// Takes up a frame, as soft_input_of() gives it.
    void start(std::vector<float> soft_input, bool inverted);
    /// Marks a word as known.
    void pin(int word, const byte_string& bytes);
    /// Whether the symbols bear out a correction that has less than sure_bits of its own.
    bool bears_out(int word, const byte_string& decoded);
    /// Whether a word is so sure of itself that it owes its errors to something other than noise.
    bool is_clean(int word, const byte_string& received);

    /// Decodes the words that are not pinned, and sets them in `block`. False if one fails.
    bool decode_words(byte_string& block);

private:
    using decoded_word = std::optional<byte_string>;

    void pin_bit(std::vector<float>& soft_input, std::size_t step, bool sent) const;
    void pin_word(std::vector<float>& soft_input, int word, const byte_string& bytes) const;
    double self_information(const std::vector<float>& pinned);
    double self_information(int word, const byte_string& bytes);
    double allowed_information() const;

    decoded_word correct(const byte_string& block, int word, const std::vector<int>& erasures);
    decoded_word decode_by_gmd(const byte_string& block, int word);
    decoded_word decode_by_ordered_statistics(const byte_string& block, int word);
    bool run_round(byte_string& block);

    frame_layout d_layout;
    int d_width; ///< of a step's soft_input
    frame_trellis d_trellis;
    detours d_detours;
    std::optional<ordered_statistics> d_search; ///< built when first needed
    /// By sent bit: the byte that it carries, counted through all words in turn; else -1.
    std::vector<int> d_carried_bytes;

    bool d_inverted = false;
    std::vector<float> d_soft_input;
    std::optional<double> d_total_cost; ///< of d_soft_input
    std::vector<bool> d_is_pinned;      ///< by word
};

} // namespace gr::convcode
