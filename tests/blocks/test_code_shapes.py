# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate k/n, recursive and table codes against komm and gr-trellis."""

import komm
import numpy as np
import pytest
from channel import awgn, random_bits
from flowgraphs import run_chain
from gnuradio import blocks, convcode, digital, trellis

FEED_FORWARD = ["23,35,0;0,5,13", "3,1,3;1,2,2", "4,4,4,4;0,6,2,4;0,2,5,5"]
RECURSIVE = ["13,15/13", "23,35,27/23", "133,145,175/133"]
STEPS = 4000


def in_komm(code):
    """komm's polynomials have the newest tap as their lowest bit."""

    def reverse(polynomial, length):
        return int(f"{polynomial:0{length}b}"[::-1], 2)

    lengths = np.atleast_1d(code.constraint_length)
    rows = zip(np.atleast_2d(code.generators), lengths, strict=True)
    generators = [[reverse(polynomial, length) for polynomial in row] for row, length in rows]
    feedback = code.feedback and [reverse(code.feedback, code.constraint_length)]
    return komm.ConvolutionalCode(generators, feedback)


@pytest.mark.parametrize("text", FEED_FORWARD + RECURSIVE)
@pytest.mark.parametrize(
    ("termination", "mode"),
    [
        ("truncated", "direct-truncation"),
        ("terminated", "zero-termination"),
        ("tailbiting", "tail-biting"),
    ],
)
def test_the_encoder_block_sends_komms_codewords(rng, text, termination, mode):
    code = convcode.Code(text)
    frames = random_bits(rng, (3, 22 * code.inputs))
    theirs = komm.TerminatedConvolutionalCode(in_komm(code), 22, mode)
    sent, _ = run_chain(frames.ravel(), convcode.encoder(code, termination, frames.shape[1]))
    assert np.array_equal(sent, theirs.encode(frames).ravel())


@pytest.mark.parametrize("text", FEED_FORWARD[:2] + RECURSIVE[:1])
def test_noisy_frames_decode_as_in_komm(rng, text):
    code = convcode.Code(text)
    frames = random_bits(rng, (10, 30 * code.inputs))
    soft = awgn(rng, convcode.encode(code, frames, "truncated"), 1, float(code.rate))
    theirs = komm.TerminatedConvolutionalCode(in_komm(code), 30, "direct-truncation")
    expected = komm.ViterbiDecoder(theirs, input_type="soft").decode(-soft)
    assert np.count_nonzero(expected != frames) > 0
    same = (convcode.decode(code, soft, "truncated") == expected).all(axis=1)
    assert same.sum() >= 9  # quantisation may tip a near tie


def random_machine(rng):
    """A nonlinear trellis whose branches from any state have different outputs."""
    next_states = (4 * np.arange(8)[:, np.newaxis] + np.arange(4)) % 8
    outputs = np.array([rng.permutation(16)[:4] for _ in range(8)])
    return trellis.fsm(4, 8, 16, next_states.ravel().tolist(), outputs.ravel().tolist())


def bits_in(symbols):
    return symbols.bit_length() - 1


@pytest.mark.parametrize("generators", [None, (1, 2, [0o171, 0o133]), (2, 3, [3, 1, 3, 1, 2, 2])])
def test_gr_trellis_machines_encode_and_decode_alike(rng, generators):
    machine = trellis.fsm(*generators) if generators else random_machine(rng)
    k, n = bits_in(machine.I()), bits_in(machine.O())
    tables = (np.reshape(table, (machine.S(), -1)) for table in (machine.NS(), machine.OS()))
    code = convcode.Code.from_tables(*tables, n)
    bits = random_bits(rng, STEPS * k)

    their_encoder = trellis.encoder_bb(machine, 0)
    sent, _ = run_chain(bits, blocks.pack_k_bits_bb(k), their_encoder, blocks.unpack_k_bits_bb(n))
    assert np.array_equal(run_chain(bits, convcode.encoder(code, "truncated", STEPS * k))[0], sent)
    if generators:
        by_generators = convcode.Code(np.reshape(generators[2], (k, n)))
        assert np.array_equal(convcode.encode(by_generators, bits, "truncated"), sent)

    soft = awgn(rng, sent, 1, k / n)
    points = [2.0 * int(bit) - 1 for output in range(2**n) for bit in f"{output:0{n}b}"]
    their_decoder = trellis.viterbi_combined_fb(
        machine, STEPS, 0, -1, n, points, digital.TRELLIS_EUCLIDEAN
    )
    theirs, _ = run_chain(soft, their_decoder, blocks.unpack_k_bits_bb(k))
    ours, _ = run_chain(
        soft, convcode.viterbi_decoder(code, termination="truncated", frame_bits=STEPS * k)
    )
    errors = np.count_nonzero(theirs != bits)
    assert errors > 50
    assert np.count_nonzero(ours != theirs) <= 0.1 * errors
