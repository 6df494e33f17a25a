# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder against a search through every codeword, and against an exact decoder."""

import itertools

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode

TERMINATIONS = ["terminated", "truncated", "tailbiting", "stream"]
NONLINEAR = convcode.Code.from_tables(
    [[0, 1], [2, 3], [0, 1], [2, 3]], [[0, 7], [5, 3], [6, 1], [4, 2]], 3
)
SCHEMES = [
    ("3,2", None),
    ("7,5", None),
    ("ccsds", None),
    ("dvb", "dvb-3/4"),
    ("lte", "1101111"),
    ("umts-1/2", None),
    ("13,15/13", None),
    ("7,5,0;0,3,2", None),
    (NONLINEAR, None),
]


def codebook(code, count, termination, puncture):
    """Every message and its symbols. A stream may start in any state: all earlier bits vary too."""
    code = convcode.Code.parse(code)
    period = len(convcode.Puncture(puncture).mask)
    earlier = code.tail_steps * code.inputs if termination == "stream" else 0
    messages = np.array(list(itertools.product((0, 1), repeat=earlier + count)), dtype=np.uint8)
    sent = convcode.encode(code, messages, termination)[:, earlier // code.inputs * code.outputs :]
    is_sent = np.tile(convcode.Puncture(puncture).mask, sent.shape[1] // period + 1)
    return messages[:, earlier:], bpsk(sent[:, is_sent[: sent.shape[1]] == 1])


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize(("code", "puncture"), SCHEMES, ids=str)
def test_short_frames_give_the_best_codeword(rng, code, puncture, termination):
    messages, codewords = codebook(code, 10, termination, puncture)
    chosen = codewords[rng.integers(len(codewords), size=40)]
    received = chosen + rng.standard_normal(chosen.shape, dtype=np.float32)
    decoded = convcode.decode(code, received, termination, puncture)
    for symbols, bits in zip(received, decoded, strict=True):
        correlations = codewords @ symbols
        ours = correlations[(messages == bits).all(axis=1)].max()
        assert ours == pytest.approx(correlations.max(), abs=1e-4)


def exact_viterbi(code, symbols, start=0, end=0):
    """The best correlation of each row with a path between two states, and that path's inputs."""
    next_states, outputs = convcode.Code.parse(code).tables()
    count = convcode.Code.parse(code).outputs
    arrivals = np.argsort(next_states.ravel(), kind="stable").reshape(-1, 2)
    signs = bpsk(outputs.ravel()[:, None] >> np.arange(count)[::-1] & 1)
    metrics = np.full((len(symbols), len(next_states)), -np.inf, dtype=np.float32)
    metrics[:, start] = 0
    survivors = []
    for step in symbols.reshape(len(symbols), -1, count).transpose(1, 0, 2):
        branches = np.repeat(metrics, 2, axis=1) + step @ signs.T
        first, second = branches[:, arrivals[:, 0]], branches[:, arrivals[:, 1]]
        survivors.append(second > first)
        metrics = np.maximum(first, second)
    states, inputs = np.full(len(symbols), end), []
    for took_second in reversed(survivors):
        branch = arrivals[states, took_second[np.arange(len(symbols)), states].astype(int)]
        states = branch // 2
        inputs.append(branch % 2)
    return metrics[:, end], np.array(inputs[::-1]).T


@pytest.mark.parametrize(
    ("puncture", "ebn0_db"),
    [(None, 2), ("dvb-2/3", 2.5), ("dvb-3/4", 3), ("dvb-5/6", 3.5), ("dvb-7/8", 4)],
)
def test_bit_errors_are_within_a_tenth_of_an_exact_decoders(rng, puncture, ebn0_db):
    bits = random_bits(rng, (100, 6000))
    sent = convcode.encode("dvb", bits, puncture=puncture)
    received = awgn(rng, sent, ebn0_db, bits.size / sent.size)
    depunctured = np.zeros((len(bits), 2 * 6006), dtype=np.float32)
    depunctured[:, np.resize(convcode.Puncture(puncture).mask, 2 * 6006) == 1] = received
    exact = np.count_nonzero(exact_viterbi("dvb", depunctured)[1][:, :6000] != bits)
    assert exact > 2000
    told = convcode.decode("dvb", received, puncture=puncture)
    untold = convcode.decode("dvb", depunctured)  # as behind a depuncturer block
    assert np.count_nonzero(told != bits) <= 1.10 * exact
    assert np.count_nonzero(untold != bits) <= 1.10 * exact


def test_tailbiting_frames_of_40_bits_are_nearly_maximum_likelihood(rng):
    bits = random_bits(rng, (1000, 40))
    received = awgn(rng, convcode.encode("lte", bits, "tailbiting"), 0, 1 / 3)
    scores, paths = zip(*(exact_viterbi("lte", received, s, s) for s in range(64)), strict=True)
    best = np.array(paths)[np.argmax(scores, axis=0), np.arange(len(bits))]
    exact = (best != bits).any(axis=1).sum()
    ours = (convcode.decode("lte", received, "tailbiting") != bits).any(axis=1).sum()
    assert 150 < ours <= 1.05 * exact
