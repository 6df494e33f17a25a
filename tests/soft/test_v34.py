# SPDX-License-Identifier: GPL-3.0-or-later
"""V.34's four-dimensional codes, against an encoder that is written from their description."""

import pickle

import numpy as np
import pytest
from channel import random_bits
from flowgraphs import run_chain
from gnuradio import convcode

NAMES = ["v34-16", "v34-32", "v34-64"]


def spacing(modulation):
    return np.abs(modulation.points.real).min()


def noisy(rng, sent, modulation, sigma):
    return sent + sigma * spacing(modulation) * rng.standard_normal(2 * sent.size).view(complex)


def subset(point):
    x, y = round(point.real), round(point.imag)
    s0 = (x ^ y) >> 1 & 1
    return s0, x >> 1 & 1, s0 ^ ((x ^ y) >> 2 & 1)


def next_state(t, y1, y2, y3, y4):
    if len(t) == 4:
        return t[1] ^ y1, t[2] ^ y2, t[3] ^ t[0] ^ y2, t[0]
    if len(t) == 5:
        return t[1] ^ y2, t[2] ^ y4, t[3] ^ y1, t[4] ^ y2, t[0]
    t1, t2, t3, t4, t5, t6 = t
    return (
        t2 ^ t4 ^ y2,
        t1,
        t4,
        t4 ^ t5 ^ y1,
        t3 ^ t5 ^ t6 ^ y3 ^ y2 & t4,
        t5 ^ t6 ^ y4 ^ (t5 ^ y1) & t4,
    )


@pytest.mark.parametrize(
    ("name", "memory", "distance"), list(zip(NAMES, (4, 5, 6), (16, 16, 20), strict=True))
)
def test_the_pairs_obey_the_code(rng, name, memory, distance):
    modulation = convcode.Tcm(name, 128)
    assert modulation.squared_free_distance() / spacing(modulation) ** 2 == pytest.approx(
        distance, 1e-4
    )
    sent = convcode.encode_tcm(modulation, random_bits(rng, 13 * 500)) / spacing(modulation)
    state = (0,) * memory
    for a, b in (map(subset, pair) for pair in sent.reshape(-1, 2)):
        assert a[0] ^ b[0] == state[0]
        state = next_state(state, a[0] & ~b[0] ^ a[1] ^ b[1], a[0], a[1], a[2] ^ b[2])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("points", "rate"), [(4, 1.5), (12, 3), (24, 4), (32, 4.5), (192, 7), (1024, 9.5)]
)
def test_every_size_through_every_turn(rng, name, points, rate):
    modulation = pickle.loads(pickle.dumps(convcode.Tcm(name, points)))
    assert (len(set(modulation.points)), modulation.bits_per_symbol) == (points, rate)
    bits = random_bits(rng, int(2 * rate) * 1500)
    sent = convcode.encode_tcm(modulation, bits)
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, 0.05)
    received = noisy(rng, sent, modulation, 0.33)  # a slicer gets one symbol in 200 wrong
    for turn in (1, 1j, -1, -1j):
        assert np.array_equal(convcode.decode_tcm(modulation, turn * received)[2:], bits[2:])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("skipped", [0, 101])
def test_the_blocks_find_the_pairs(rng, name, skipped):
    bits = random_bits(rng, 8 * 3000).astype(np.uint8)
    sent, _ = run_chain(bits, convcode.tcm_encoder(name), max_items=77)
    received = (5 * noisy(rng, np.array(sent), convcode.Tcm(name), 0.3)).astype(np.complex64)[
        skipped:
    ]
    found, _ = run_chain(received, convcode.tcm_decoder(name, "auto"), max_items=77)
    assert (
        np.array_equal(found[80:-80], bits[-len(found) :][80:-80])
        and len(found) == len(received) // 2 * 8
    )
    assert np.array_equal(convcode.decode_tcm(name, received, "stream", gain="auto"), found)


def test_bad_input():
    with pytest.raises(ValueError, match="not 20"):
        convcode.Tcm("v34-16", 20)
    with pytest.raises(ValueError, match="a pair of symbols carries 8"):
        convcode.encode_tcm("v34-16", [1] * 4)
    with pytest.raises(ValueError, match="pairs"):
        convcode.decode_tcm("v34-16", np.ones(101, complex))
