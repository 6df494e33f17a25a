# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math
import pickle

import numpy as np
import pytest
from channel import random_bits
from flowgraphs import make_tag, run_chain
from gnuradio import convcode

# h0, h1, h2 and the squared free distance, from Ungerboeck's table.
UNGERBOECK = {
    "8psk-4": (0o5, 0o2, 0, 4.000),
    "8psk-8": (0o11, 0o2, 0o4, 4.586),
    "8psk-16": (0o23, 0o4, 0o16, 5.172),
    "8psk-32": (0o45, 0o16, 0o34, 5.757),
    "8psk-64": (0o103, 0o30, 0o66, 6.343),
}
PRESETS = [*UNGERBOECK, "v32"]


def add_noise(rng, symbols, esn0_db):
    noise = rng.standard_normal((*symbols.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
    return symbols + noise * np.float32((2 * 10 ** (esn0_db / 10)) ** -0.5)


@pytest.mark.parametrize("name", UNGERBOECK)
def test_8psk_has_its_published_distance_and_parity_checks(rng, name):
    *checks, distance = UNGERBOECK[name]
    assert convcode.Tcm(name).squared_free_distance() == pytest.approx(distance, abs=5e-4)
    bits = random_bits(rng, 400)
    labels = np.rint(np.angle(convcode.encode_tcm(name, bits)) * 4 / np.pi).astype(int) % 8
    assert np.array_equal(labels[:200] >> 1, bits[::2] + 2 * bits[1::2])
    syndrome = sum(
        np.convolve(labels >> place & 1, h >> np.arange(7) & 1) for place, h in enumerate(checks)
    )
    assert not (syndrome % 2).any()


@pytest.mark.parametrize(
    "modulation",
    [
        "8psk-4",
        "8psk-8",
        "8psk-16",
        convcode.Tcm.from_parity_checks([0o5, 0o2], np.arange(-7, 8, 2) / 4),
        convcode.Tcm("7,5", np.exp(2j * np.pi * np.array([0, 1, 3, 2, 4, 5, 7, 6]) / 8)),
    ],
)
def test_is_maximum_likelihood(rng, modulation):
    messages = np.array(list(itertools.product([0, 1], repeat=10)))
    words = convcode.encode_tcm(modulation, messages, "truncated")
    received = add_noise(rng, words[rng.integers(0, 1024, 100)], 2.0)
    nearest = (np.abs(received[:, np.newaxis] - words) ** 2).sum(axis=2).argmin(axis=1)
    modulation = pickle.loads(pickle.dumps(modulation))
    assert np.array_equal(convcode.decode_tcm(modulation, received, "truncated"), messages[nearest])


def test_8_states_gain_on_qpsk(rng):
    """The quick form of the benchmark: 2.5 dB below uncoded QPSK's 9.59 dB for 1e-5."""
    bits = random_bits(rng, 8_000_000)
    received = add_noise(rng, convcode.encode_tcm("8psk-8", bits), 7.09 + 10 * math.log10(2))
    assert np.mean(convcode.decode_tcm("8psk-8", received) != bits) < 1e-5


@pytest.mark.parametrize("termination", ["stream", "terminated"])
@pytest.mark.parametrize("quarter_turns", range(4))
def test_v32_decodes_through_a_rotation(rng, quarter_turns, termination):
    bits = random_bits(rng, 40_000)
    received = add_noise(rng, convcode.encode_tcm("v32", bits, termination), 18.5)
    decoded = convcode.decode_tcm("v32", received * 1j**quarter_turns, termination)
    assert np.array_equal(decoded[2:-8], bits[2:-8])


def test_v32_recovers_from_a_phase_slip_and_finds_its_gain(rng):
    bits = random_bits(rng, 40_000)
    received = 1e-4 * add_noise(rng, convcode.encode_tcm("v32", bits), 20.0)
    received[5000:] *= 1j
    wrong = np.flatnonzero(convcode.decode_tcm("v32", received, gain="auto") != bits)
    assert len(wrong) > 0 and np.abs(wrong - 20_000).max() < 100


@pytest.mark.parametrize("termination", ["terminated", "truncated"])
@pytest.mark.parametrize("name", PRESETS)
def test_every_length(rng, name, termination):
    for symbols in [0, *range(3, 9), *range(634, 644), 1300, 6000]:
        bits = random_bits(rng, (3, symbols * convcode.Tcm(name).bits_per_symbol))
        sent = convcode.encode_tcm(name, bits, termination)
        assert np.array_equal(convcode.decode_tcm(name, sent, termination), bits)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_psk_needs_no_gain_and_survives_spikes(rng, scale):
    bits = random_bits(rng, 8000)
    received = scale * add_noise(rng, convcode.encode_tcm("8psk-8", bits), 12.0)
    received[[500, 1500]] = np.nan
    received[2000:2003] = [np.inf, -1e30j, complex(np.inf, np.nan)]
    wrong = np.flatnonzero(convcode.decode_tcm("8psk-8", received.astype(">c16")) != bits)
    assert np.abs(wrong - 4000).max(initial=0) < 60


@pytest.mark.parametrize("max_items", [None, 9])
@pytest.mark.parametrize("name", ["8psk-8", "v32"])
def test_blocks_equal_the_functions(rng, name, max_items):
    width = convcode.Tcm(name).bits_per_symbol
    bits = random_bits(rng, 3000 * width)
    bits[-1] = 0
    encoder = convcode.tcm_encoder(name)
    sent, tags = run_chain(bits[:-1], encoder, tags=[make_tag(1001)], max_items=max_items)
    assert np.array_equal(sent, convcode.encode_tcm(name, bits, "stream"))
    assert tags == [(1001 // width, "mark", 1001)]

    received = add_noise(rng, sent, 5.0)
    decoder = convcode.tcm_decoder(name, "auto")
    decoded, tags = run_chain(received, decoder, tags=[make_tag(2999)], max_items=max_items)
    assert np.array_equal(decoded, convcode.decode_tcm(name, received, "stream", gain="auto"))
    assert tags == [(2999 * width, "mark", 2999)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: convcode.Tcm("16qam"), "8psk-4"),
        (lambda: convcode.Tcm("7,5", np.ones(6)), "power of two"),
        (lambda: convcode.Tcm("7,5", [1, 2, 3, np.nan]), "must be numbers"),
        (lambda: convcode.Tcm("wspr", np.ones(4)), "at most 256 states"),
        (lambda: convcode.Tcm.from_parity_checks([0o4, 0o2, 0o11], np.ones(8)), "h0 is odd"),
        (lambda: convcode.Tcm.from_parity_checks([2**30 + 1, 2], np.ones(8)), "256 states"),
        (lambda: convcode.encode_tcm("v32", [0, 1]), "carries 4 bits"),
        (lambda: convcode.encode_tcm("v32", [], "tailbiting"), "cannot be tail-biting"),
        (lambda: convcode.decode_tcm("v32", [1j]), "at least its tail"),
        (lambda: convcode.decode_tcm("v32", np.ones(9)), "are real"),
        (lambda: convcode.tcm_decoder("v32", gain=0), "positive"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
