// SPDX-License-Identifier: GPL-3.0-or-later
// The decoders that bench/decoder.py times, behind a C interface: ours, its stages, and the
// peers. Each peer gets its input already in the form that it takes.
#include "core/viterbi/kernel_driver.h"
#include "core/viterbi/scalar_viterbi.h"

#include <gnuradio/convcode/viterbi.h>
#include <gnuradio/fec/cc_decoder.h>

extern "C" {
#include <fec.h>
#include <osmocom/core/conv.h>
}

#include <chrono>
#include <functional>

using namespace gr::convcode;

namespace {

/// Decodes `frames` frames that lie back to back.
using decoder = std::function<void(void* symbols, std::size_t frames, std::uint8_t* bits)>;
/// The same for one frame.
using frame_decoder = std::function<void(char* symbols, std::uint8_t* bits)>;

decoder frame_by_frame(std::size_t frame_bytes, std::size_t frame_bits, const frame_decoder& decode)
{
    return [=](void* symbols, std::size_t frames, std::uint8_t* bits) {
        for (std::size_t frame = 0; frame < frames; ++frame) {
            decode(static_cast<char*>(symbols) + frame * frame_bytes, bits + frame * frame_bits);
        }
    };
}

decoder make_ours(const scheme& scheme,
                  std::size_t frame_bits,
                  int threads,
                  symbol_format format = symbol_format::f32)
{
    return [ours = viterbi(scheme, { threads }), frame_bits, format,
            size = scheme.frame_symbols(frame_bits)](void* symbols, std::size_t frames,
                                                     std::uint8_t* bits) {
        ours.decode({ symbols, frames * size, format }, frames, frame_bits, bits);
    };
}

/// Takes depunctured floats, and decodes each frame whole.
frame_decoder make_exact(const scheme& scheme, std::size_t frame_bits)
{
    const int steps = static_cast<int>(scheme.frame_steps(frame_bits));
    return [=, exact = scalar_viterbi(scheme.code())](char* symbols, std::uint8_t* bits) {
        const auto* floats = reinterpret_cast<float*>(symbols);
        if (scheme.termination() == termination::tailbiting) {
            exact.decode_tailbiting(floats, steps, bits);
        } else {
            exact.decode(floats,
                         { steps, 0, steps - scheme.tail_steps(), true, scheme.tail_steps() > 0 },
                         bits);
        }
    };
}

std::vector<int> gr_fec_polynomials(const code& code)
{
    const auto wide = code.to_gr_fec();
    return { wide.begin(), wide.end() };
}

/// Takes offset binary.
frame_decoder make_gr_fec(const scheme& scheme, int frame_bits)
{
    const auto peer = gr::fec::code::cc_decoder::make(
        frame_bits, 7, 2, gr_fec_polynomials(scheme.code()), 0, -1, CC_TERMINATED);
    return [peer](char* symbols, std::uint8_t* bits) { peer->generic_work(symbols, bits); };
}

/// Takes signed bytes, negative for 1. Its states have the newest bit lowest, as the kernel's.
frame_decoder make_libosmocore(const scheme& scheme, int frame_bits)
{
    struct tables {
        std::uint8_t outputs[256][2];
        std::uint8_t next_states[256][2];
        osmo_conv_code code;
    };
    const auto peer = std::make_shared<tables>();
    const butterflies trellis(scheme.code());
    for (int contents = 0; contents < 2 * trellis.states(); ++contents) {
        int output = 0;
        for (int bit = 0; bit < trellis.outputs; ++bit) {
            output = (output << 1) | ((trellis.words[contents] >> bit) & 1);
        }
        peer->outputs[contents / 2][contents % 2] = output;
        peer->next_states[contents / 2][contents % 2] = contents % trellis.states();
    }
    peer->code.N = trellis.outputs;
    peer->code.K = trellis.memory + 1;
    peer->code.len = frame_bits;
    peer->code.term = scheme.tail_steps() > 0 ? CONV_TERM_FLUSH : CONV_TERM_TAIL_BITING;
    peer->code.next_output = peer->outputs;
    peer->code.next_state = peer->next_states;
    return [peer](char* symbols, std::uint8_t* bits) {
        osmo_conv_decode(&peer->code, reinterpret_cast<sbit_t*>(symbols), bits);
    };
}

/// Takes offset binary, and leaves each frame's bits packed.
template <auto Create, auto Init, auto Update, auto Chainback, auto Delete>
frame_decoder make_libfec(const scheme& scheme, int frame_bits, void (*set_polynomials)(int*))
{
    const std::shared_ptr<void> peer(Create(frame_bits), Delete);
    set_polynomials(gr_fec_polynomials(scheme.code()).data());
    return [=, steps = frame_bits + scheme.tail_steps()](char* symbols, std::uint8_t* bits) {
        Init(peer.get(), 0);
        Update(peer.get(), reinterpret_cast<unsigned char*>(symbols), steps);
        Chainback(peer.get(), bits, frame_bits, 0);
    };
}

frame_decoder make_peer(std::string_view name, const scheme& scheme, int frame_bits)
{
    if (name == "gr-fec") {
        return make_gr_fec(scheme, frame_bits);
    }
    if (name == "libosmocore") {
        return make_libosmocore(scheme, frame_bits);
    }
    switch (scheme.code().memory() + 1) {
    case 7:
        return make_libfec<create_viterbi27, init_viterbi27, update_viterbi27_blk,
                           chainback_viterbi27, delete_viterbi27>(scheme, frame_bits,
                                                                  set_viterbi27_polynomial);
    case 9:
        return make_libfec<create_viterbi29, init_viterbi29, update_viterbi29_blk,
                           chainback_viterbi29, delete_viterbi29>(scheme, frame_bits,
                                                                  set_viterbi29_polynomial);
    default:
        return make_libfec<create_viterbi615, init_viterbi615, update_viterbi615_blk,
                           chainback_viterbi615, delete_viterbi615>(scheme, frame_bits,
                                                                    set_viterbi615_polynomial);
    }
}

double now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

} // namespace

extern "C" {

void* make_decoder(const char* who,
                   const char* code,
                   const char* pattern,
                   const char* ending,
                   int frame_bits,
                   int threads)
{
    const scheme scheme(code::parse(code), puncture_pattern::parse(pattern),
                        parse_termination(ending));
    const std::size_t code_bits = scheme.frame_steps(frame_bits) * scheme.code().outputs();
    const std::string_view name = who;
    if (name == "ours") {
        return new decoder(make_ours(scheme, frame_bits, threads));
    }
    if (name == "ours, from int8") {
        return new decoder(make_ours(scheme, frame_bits, 1, symbol_format::s8));
    }
    if (name == "ours, a frame a call") {
        const auto one = [ours = make_ours(scheme, frame_bits, 1)](
                             char* symbols, std::uint8_t* bits) { ours(symbols, 1, bits); };
        return new decoder(
            frame_by_frame(scheme.frame_symbols(frame_bits) * sizeof(float), frame_bits, one));
    }
    if (name == "exact") {
        return new decoder(
            frame_by_frame(code_bits * sizeof(float), frame_bits, make_exact(scheme, frame_bits)));
    }
    return new decoder(frame_by_frame(code_bits, frame_bits, make_peer(name, scheme, frame_bits)));
}

void run_decoder(void* made, void* symbols, std::size_t frames, std::uint8_t* bits)
{
    (*static_cast<decoder*>(made))(symbols, frames, bits);
}

void free_decoder(void* made) { delete static_cast<decoder*>(made); }

/// Adds the seconds of conversion, add-compare-select and traceback for terminated frames.
void time_stages(
    const char* text, const float* symbols, int frames, int frame_bits, double* seconds)
{
    const code code = code::parse(text);
    const kernel_driver driver({ code, {}, termination::terminated });
    const kernel& kernel = active_kernel().for_windows(frames);
    const kernel_layout& layout = kernel.by_window;
    const int lanes = kernel.lanes;
    const int steps = frame_bits + code.tail_steps();
    const std::size_t size = static_cast<std::size_t>(steps) * code.outputs();
    for (int first = 0; first + lanes <= frames; first += lanes) {
        std::vector<window> windows(lanes);
        for (int lane = 0; lane < lanes; ++lane) {
            windows[lane] = { { steps, 0, frame_bits, true, true },
                              { symbols + (first + lane) * size, size },
                              0,
                              nullptr };
        }
        const double start = now();
        window_batch batch = driver.convert(kernel, windows.data(), lanes, 0);
        const double converted = now();
        layout.add_compare_select(driver.trellis(), batch);
        const double selected = now();
        layout.trace_back(driver.trellis(), batch);
        seconds[0] += converted - start;
        seconds[1] += selected - converted;
        seconds[2] += now() - selected;
    }
}

/// The clock rate in hertz, from a chain of dependent additions of a cycle each.
double measure_clock()
{
    constexpr int additions = 1 << 23;
    std::uint64_t sum = 1;
    const double start = now();
#pragma GCC unroll 16
    for (int count = 0; count < additions; ++count) {
        sum += sum;
        asm volatile("" : "+r"(sum));
    }
    return additions / (now() - start);
}
}
