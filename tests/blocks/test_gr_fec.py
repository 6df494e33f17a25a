# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks against gr-fec's, and our definitions inside gr-fec's blocks."""

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import run_chain
from gnuradio import blocks, convcode, digital, fec
from packets import run_pdus, run_tagged

CCSDS = 7, 2, [79, -109]
CODES = [CCSDS, (5, 2, [25, 27]), (3, 3, [7, 7, 5]), (9, 3, [493, 411, 295])]
TERMINATIONS = {
    fec.CC_STREAMING: "stream",
    fec.CC_TERMINATED: "terminated",
    fec.CC_TRUNCATED: "truncated",
    fec.CC_TAILBITING: "tailbiting",
}
each_mode = pytest.mark.parametrize("mode", TERMINATIONS, ids=TERMINATIONS.values())


def to_bpsk():
    return digital.chunks_to_symbols_bf([-1, 1])


def encoding(definition, puncpat="11"):
    return fec.extended_encoder(definition, None, puncpat)


def decoding(definition, puncpat="11"):
    return fec.extended_decoder(definition, None, puncpat=puncpat)


@each_mode
def test_their_encoder_feeds_our_decoder_block(rng, mode):
    bits = random_bits(rng, 5 * 200)
    theirs = encoding(fec.cc_encoder_make(200, *CCSDS, 0, mode))
    frame_bits = 0 if mode == fec.CC_STREAMING else 200
    ours = convcode.viterbi_decoder("ccsds", termination=TERMINATIONS[mode], frame_bits=frame_bits)
    assert np.array_equal(run_chain(bits, theirs, to_bpsk(), ours)[0], bits)


@each_mode
def test_our_encoder_block_feeds_their_decoder(rng, mode):
    bits = random_bits(rng, 5 * 200)
    is_stream = mode == fec.CC_STREAMING
    ours = convcode.encoder("ccsds", TERMINATIONS[mode], None if is_stream else 200)
    theirs = decoding(fec.cc_decoder.make(200, *CCSDS, 0, -1, mode))
    decoded, _ = run_chain(bits, ours, to_bpsk(), theirs)
    assert np.array_equal(decoded, bits[:-200] if is_stream else bits)  # it keeps the last frame


@each_mode
@pytest.mark.parametrize("code", CODES[:3])
@pytest.mark.parametrize("start_state", [0, 1])
def test_our_encoder_definition_sends_what_theirs_does(rng, mode, code, start_state):
    bits = random_bits(rng, 3 * 40)
    ours, theirs = (
        run_chain(bits, encoding(module.cc_encoder_make(40, *code, start_state, mode, True)))[0]
        for module in (convcode, fec)
    )
    assert len(ours) >= len(bits) * code[1]
    assert np.array_equal(ours, theirs)


@each_mode
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(("start_state", "padded"), [(0, False), (1, True)])
def test_the_extended_decoder_takes_any_code(rng, mode, code, start_state, padded):
    bits = random_bits(rng, 6 * 120)
    encoder = convcode.cc_encoder.make(120, *code, start_state, mode, padded)
    symbols = bpsk(run_chain(bits, encoding(encoder))[0])
    symbols[20 :: encoder.get_output_size() // 2] *= -1
    decoder = convcode.cc_decoder.make(120, *code, start_state, -1, mode, padded)
    decoded, _ = run_chain(symbols, decoding(decoder))
    assert np.array_equal(decoded, bits[:-120] if mode == fec.CC_STREAMING else bits)


@each_mode
@pytest.mark.parametrize(("puncpat", "rate"), [("11", 1 / 2), ("110110", 3 / 4)])
def test_swapping_the_definition_makes_no_more_errors(rng, mode, puncpat, rate):
    bits, code = random_bits(rng, 300 * 240), (7, 2, [79, 109])
    sent, _ = run_chain(bits, encoding(fec.cc_encoder_make(240, *code, 0, mode), puncpat))
    symbols = awgn(rng, sent, 3, rate)
    ours, theirs = (
        run_chain(symbols, decoding(module.cc_decoder.make(240, *code, 0, -1, mode), puncpat))[0]
        for module in (convcode, fec)
    )
    assert len(ours) == len(theirs) > 0.9 * len(bits)
    errors = [np.count_nonzero(decoded != bits[: len(decoded)]) for decoded in (ours, theirs)]
    assert errors[0] <= 1.1 * errors[1]
    assert errors[0] < 0.02 * len(bits)


@each_mode
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("padded", [False, True])
def test_tagged_and_pdu_blocks_keep_each_length(rng, mode, code, padded):
    packets = [random_bits(rng, length) for length in (160, 24, 41, 87)]

    def definitions():
        return (
            convcode.cc_encoder_make(160, *code, 2, mode, padded),
            convcode.cc_decoder_make(160, *code, 2, 2, mode, padded),
        )

    encoder, decoder = definitions()
    tagged = run_tagged(
        packets,
        fec.extended_tagged_encoder(encoder, "11", "packet_len"),
        to_bpsk(),
        fec.extended_tagged_decoder(decoder, lentagname="packet_len"),
    )
    encoder, decoder = definitions()
    sent = run_pdus(packets, fec.async_encoder(encoder, False))
    # gr-fec's own definition would see symbols this strong wrap around.
    pdus = run_pdus([4 * bpsk(bits) for _, bits in sent], fec.async_decoder(decoder, False))
    for received in (tagged, pdus):
        assert [bits.tolist() for _, bits in received] == [bits.tolist() for bits in packets]


@each_mode
def test_packed_pdus(rng, mode):
    packets = [rng.integers(0, 256, length, np.uint8) for length in (30, 5)]
    encoder = fec.async_encoder(convcode.cc_encoder_make(240, *CCSDS, 0, mode), False)
    sent = run_pdus(map(np.unpackbits, packets), encoder)
    decoder = fec.async_decoder(convcode.cc_decoder_make(240, *CCSDS, 0, -1, mode), True, False)
    received = run_pdus([bpsk(bits) for _, bits in sent], decoder)
    assert [data.tolist() for _, data in received] == [data.tolist() for data in packets]


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_with_floats_the_scale_does_not_matter(rng, scale):
    frames = random_bits(rng, (5, 100))
    symbols = awgn(rng, convcode.encode("ccsds", frames), 5, 1 / 2).ravel()
    decoder = convcode.cc_decoder_make(100, *CCSDS, mode=fec.CC_TERMINATED, floats=True)
    decoded, _ = run_chain(symbols, blocks.multiply_const_ff(scale), decoding(decoder))
    assert np.array_equal(decoded, frames.ravel())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((100, 7, 3, [79, 109]), "2 polynomials"),
        ((0, *CCSDS), "frame_size"),
        ((2**30, *CCSDS), "frame_size"),
        ((5, *CCSDS, 0, -1, fec.CC_TAILBITING), "must be 6 to"),
        ((100, *CCSDS, 64), "start_state must be 0 to 63"),
        ((100, *CCSDS, 0, -2), "end_state"),
        ((100, *CCSDS, 0, -1, "terminated"), "fec.CC_TERMINATED"),
        ((100, 17, 2, [0x1ABCD, 0x10001 + 0x734]), "16"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        convcode.cc_decoder.make(*arguments)
