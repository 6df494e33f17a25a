// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_warnings.h"
#include "cc_frame.h"
#include "host_questions.h"

#include <gnuradio/convcode/gr_fec.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {
namespace {

/// generic_work's input is `void*` or `const void*`, by the version of GNU Radio.
template <class Definition, class Input>
Input input_of(void (Definition::*)(Input, void*));

class encoder_definition : public fec::generic_encoder
{
public:
    encoder_definition(cc_frame frame, int start_state)
        : generic_encoder("convcode_cc_encoder"),
          d_frame(std::move(frame)),
          d_start(d_frame.checked_state(start_state, "start_state")),
          d_encoder(d_frame.code(), d_start)
    {
    }

    double rate() override { return d_frame.code().outputs(); }
    int get_input_size() override { return d_frame.bits(); }
    int get_output_size() override { return d_frame.symbols(); }
    bool set_frame_size(unsigned int frame_size) override { return d_frame.resize(frame_size); }

    void generic_work(decltype(input_of(&generic_encoder::generic_work)) input,
                      void* output) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(input);
        auto* code_bits = static_cast<std::uint8_t*>(output);
        if (d_frame.mode() != CC_STREAMING) {
            const bool bites = d_frame.mode() == CC_TAILBITING && d_frame.bits() > 0;
            d_encoder = stream_encoder(d_frame.code(), bites ? last_state(bits) : d_start);
        }
        d_encoder.encode(bits, d_frame.bits(), code_bits);
        d_frame.encode_tail(d_encoder, d_start,
                            code_bits + d_frame.bits() * d_frame.code().outputs());
        std::fill_n(code_bits + d_frame.symbols() - d_frame.padding(), d_frame.padding(), 0);
    }

private:
    /// A PDU may be shorter than the register, so its bits are read round and round.
    std::uint32_t last_state(const std::uint8_t* bits) const
    {
        std::uint32_t state = 0;
        for (int age = 0; age < d_frame.code().memory(); ++age) {
            state = (state << 1) | (bits[d_frame.bits() - 1 - age % d_frame.bits()] & 1U);
        }
        return state;
    }

    cc_frame d_frame;
    std::uint32_t d_start;
    stream_encoder d_encoder;
};

termination termination_of(cc_mode_t mode)
{
    return mode == CC_TERMINATED   ? termination::terminated
           : mode == CC_TRUNCATED  ? termination::truncated
           : mode == CC_TAILBITING ? termination::tailbiting
                                   : termination::stream;
}

/// Steps on either side of a streaming frame, for each bit of state: enough for rate 3/4.
constexpr int margin_steps_per_state_bit = 12;

class decoder_definition : public fec::generic_decoder
{
public:
    decoder_definition(cc_frame frame, int start_state, int end_state, bool floats)
        : generic_decoder("convcode_cc_decoder"),
          d_frame(std::move(frame)),
          d_viterbi({ d_frame.code(), {}, termination_of(d_frame.mode()) }),
          d_outputs(d_frame.code().outputs()),
          d_floats(floats)
    {
        const std::uint32_t start = d_frame.checked_state(start_state, "start_state");
        const std::uint32_t end =
            end_state == -1 ? start : d_frame.checked_state(end_state, "end_state");
        if (d_frame.mode() == CC_STREAMING) {
            d_lead_in = margin_steps_per_state_bit * d_frame.code().memory();
            d_symbols.resize(d_lead_in * d_outputs);
        } else if (d_frame.mode() != CC_TAILBITING) {
            d_start_flips = flips(start, 0);
            d_tail_flips = d_frame.tail_steps() > 0 ? flips(0, end) : std::vector<float>();
        }
    }

    double rate() override { return answer(host_questions::rate, 1.0 / d_outputs); }
    int get_input_size() override { return answer(host_questions::input_size, d_frame.symbols()); }
    int get_output_size() override { return answer(host_questions::other, d_frame.bits()); }
    int get_input_item_size() override { return takes_floats() ? sizeof(float) : 1; }
    float get_shift() override { return takes_floats() ? 0 : 128; }
    const char* get_input_conversion() override { return takes_floats() ? "none" : "uchar"; }

    /// Symbols to be readable beyond a frame. Only the stream block provides them.
    int get_history() override
    {
        d_host.note(host_questions::history);
        if (d_frame.mode() == CC_STREAMING && !d_host.may_be_pdu_block()) {
            // Any more, and that block would leave more than one frame behind in a file.
            d_lead_out = std::clamp(d_frame.bits() / d_outputs, d_frame.code().memory(), d_lead_in);
        }
        return d_lead_out * d_outputs;
    }

    bool set_frame_size(unsigned int frame_size) override
    {
        std::int64_t bits = frame_size;
        if (d_host.counts_tail()) {
            bits -= d_frame.tail_steps() + d_frame.padding() / d_outputs;
            // Padding of half a step or more is rounded up by the tagged block alone.
            const bool is_rounded_up = 2 * (d_frame.padding() % d_outputs) >= d_outputs;
            bits -= is_rounded_up && !d_host.is_pdu_block() ? 1 : 0;
        }
        return d_frame.resize(bits);
    }

    void generic_work(decltype(input_of(&generic_decoder::generic_work)) input,
                      void* output) override
    {
        d_host.counts_tail(); // what was asked for this frame says nothing of the next
        auto* bits = static_cast<std::uint8_t*>(output);
        const int fewest = d_frame.mode() == CC_TAILBITING ? d_frame.code().memory() : 1;
        if (d_frame.bits() < fewest) {
            d_logger->warn("a frame of {} bits is too short to decode", d_frame.bits());
            std::fill_n(bits, d_frame.bits(), 0);
            return;
        }
        const std::size_t count = (d_frame.bits() + d_frame.tail_steps() + d_lead_out) * d_outputs;
        d_symbols.resize(d_lead_in * d_outputs + count);
        const symbol_view received{ input, count,
                                    takes_floats() ? symbol_format::f32 : symbol_format::u8 };
        d_check.push(*d_logger, received);
        received.copy_as_floats(&d_symbols[d_lead_in * d_outputs]);
        move_states_to_zero();

        d_bits.resize(d_lead_in + d_frame.bits() + d_lead_out);
        d_viterbi.decode({ d_symbols.data(), d_symbols.size() }, 1, d_bits.size(), d_bits.data());
        std::copy_n(&d_bits[d_lead_in], d_frame.bits(), bits);
        // The end of this frame leads into the next.
        d_symbols.erase(d_symbols.begin(), d_symbols.begin() + d_frame.bits() * d_outputs);
    }

private:
    template <class Value>
    Value answer(host_questions::question asked, Value value)
    {
        d_host.note(asked);
        return value;
    }

    bool takes_floats()
    {
        d_host.note(host_questions::other);
        return d_floats || d_host.is_pdu_block();
    }

    /// -1 for each symbol of the K-1 steps from `from` to `to` that differs from the idle ones.
    std::vector<float> flips(std::uint32_t from, std::uint32_t to) const
    {
        const code& code = d_frame.code();
        std::vector<float> signs;
        for (int step = 0; step < code.memory(); ++step) {
            const branch taken = code.step(from, (to >> step) & 1U);
            const std::uint32_t changed = taken.output ^ code.inversion_mask();
            for (int output = d_outputs - 1; output >= 0; --output) {
                signs.push_back(((changed >> output) & 1U) != 0 ? -1 : 1);
            }
            from = taken.next_state;
        }
        return signs;
    }

    /// The code is linear, so what other start and end states add to a codeword can be taken off.
    void move_states_to_zero()
    {
        for (std::size_t at = 0; at < std::min(d_start_flips.size(), d_symbols.size()); ++at) {
            d_symbols[at] *= d_start_flips[at];
        }
        for (std::size_t at = 0; at < d_tail_flips.size(); ++at) {
            d_symbols[d_frame.bits() * d_outputs + at] *= d_tail_flips[at];
        }
    }

    cc_frame d_frame;
    viterbi d_viterbi;
    int d_outputs;
    bool d_floats;
    host_questions d_host;
    range_check d_check;
    int d_lead_in = 0;  ///< steps
    int d_lead_out = 0; ///< steps
    std::vector<float> d_start_flips;
    std::vector<float> d_tail_flips;
    std::vector<float> d_symbols;
    std::vector<std::uint8_t> d_bits;
};

} // namespace

fec::generic_encoder::sptr cc_encoder::make(int frame_size,
                                            int k,
                                            int rate,
                                            const std::vector<int>& polys,
                                            int start_state,
                                            cc_mode_t mode,
                                            bool padded)
{
    return std::make_shared<encoder_definition>(cc_frame(frame_size, k, rate, polys, mode, padded),
                                                start_state);
}

fec::generic_decoder::sptr cc_decoder::make(int frame_size,
                                            int k,
                                            int rate,
                                            const std::vector<int>& polys,
                                            int start_state,
                                            int end_state,
                                            cc_mode_t mode,
                                            bool padded,
                                            bool floats)
{
    return std::make_shared<decoder_definition>(cc_frame(frame_size, k, rate, polys, mode, padded),
                                                start_state, end_state, floats);
}

} // namespace gr::convcode
