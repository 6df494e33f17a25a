// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/acceptance.h"
#include "core/framing/decode/frame_view.h"
#include "core/list/list_viterbi.h"
#include "core/rescue/ordered_statistics.h"

#include <optional>

namespace gr::convcode {

/// Bits of evidence with which a word is taken as right: a chance of 2^-32 that it is not.
constexpr double sure_bits = 32;

/// Goes back to the symbols of one frame.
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
class rescuer
{
public:
    /// Each step and state keeps a metric, which takes too much memory and time beyond K = 9.
    static constexpr int max_memory = 8;

    /// `code` is feed-forward, of rate 1/n, and within max_memory.
    rescuer(const frame_layout& layout, const code& code);

    /// Takes up a frame, with the log-likelihood ratios of the symbols of all its view.
    void start(const frame_view& frame, const std::vector<float>& llrs);
    /// Marks a word as known.
    void pin(int word, const byte_string& bytes);
    /// Whether the symbols bear out a correction that has less than sure_bits of its own.
    bool bears_out(int word, const byte_string& decoded);
    /// Whether a word is so sure of itself that it owes its errors to something other than noise.
    bool is_clean(int word, const byte_string& received);

    /// Decodes the words that are not pinned, and sets them in `block`. False if one fails.
    bool decode_words(byte_string& block);
    /// For a frame with a CRC and no words: the likeliest block that passes, and the bits of
    /// evidence for it.
    std::optional<std::pair<byte_string, double>> decode_by_list();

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
    list_viterbi d_list;
    /// By sent bit: the byte that it carries, counted through all words in turn; else -1.
    std::vector<int> d_carried_bytes;

    bool d_inverted = false;
    std::vector<float> d_soft_input;
    std::optional<double> d_total_cost; ///< of d_soft_input
    std::vector<bool> d_is_pinned;      ///< by word
};

} // namespace gr::convcode
