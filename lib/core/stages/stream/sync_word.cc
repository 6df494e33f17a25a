// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stream/sync_word.h"

namespace gr::convcode {
namespace {

class sync_word_encoder final : public bit_encoder
{
public:
    sync_word_encoder(const byte_string& word, std::size_t interval)
        : d_word(unpack_bits(word)), d_interval(interval)
    {
    }

    bit_string push(bit_string bits) override
    {
        bit_string sent;
        for (const std::uint8_t bit : bits) {
            if (d_count++ % d_interval == 0) {
                append(sent, d_word);
            }
            sent.push_back(bit);
        }
        return sent;
    }

private:
    bit_string d_word;
    std::size_t d_interval;
    std::uint64_t d_count = 0;
};

} // namespace

sync_word_stage::sync_word_stage(const stage_parameters& given)
    : d_word(given.bytes("word")), d_interval(given.size("every"))
{
    require(d_word.size() <= 8, "the word has 1 to 8 bytes");
}

std::unique_ptr<bit_encoder> sync_word_stage::make_encoder() const
{
    return std::make_unique<sync_word_encoder>(d_word, d_interval);
}

stage_type sync_word_type()
{
    return { "sync-word",
             "Puts a word into the stream at fixed intervals, to show where the interleaver before "
             "it starts. It comes last.",
             { { "word", "", "1 to 8 bytes in hex." },
               { "every", "",
                 "The bits after each word. They are whole periods of the interleaver.", 1,
                 1 << 16 } },
             make_stage<sync_word_stage> };
}

} // namespace gr::convcode
