# SPDX-License-Identifier: GPL-3.0-or-later
"""Lengths, levels and arrays: the ways in which decoders fail their users."""

import threading

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode
from gnuradio.convcode import _native


@pytest.fixture
def link(rng):
    """50,000 bits and their symbols at 5 dB, which decode without error."""
    bits = random_bits(rng, 50_000)
    return bits, awgn(rng, convcode.encode("ccsds", bits), 5, 1 / 2)


@pytest.mark.parametrize("puncture", [None, "dvb-3/4", "dvb-7/8", "m17-p1"])
@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting", "stream"])
def test_every_length_comes_back(rng, termination, puncture):
    for count in [*range(80), *range(2135, 2150), *range(2210, 2220), *range(4185, 4196)]:
        if termination == "tailbiting" and 0 < count < 6:
            continue
        bits = random_bits(rng, count)
        sent = convcode.encode("dvb", bits, termination, puncture)
        decoded = convcode.decode("dvb", sent, termination, puncture)
        assert len(decoded) == count
        if termination == "stream":  # with both ends unknown, the edges may be ambiguous
            edge = 0 if puncture is None and count >= 6 else 30
            assert np.array_equal(decoded[edge : count - edge], bits[edge : count - edge]), count
        elif termination == "tailbiting" and puncture and count < 40:  # so may a punctured loop
            assert np.array_equal(convcode.encode("dvb", decoded, termination, puncture), sent)
        else:
            assert np.array_equal(decoded, bits), count


@pytest.mark.filterwarnings("ignore:.*catastrophic")
@pytest.mark.parametrize("length", range(2, 17))
def test_every_constraint_length_and_many_outputs(rng, length):
    for outputs in (3, 9, 16):
        generators = rng.integers(1, 2**length, outputs) | 1
        generators[0] = 1 << (length - 1)  # systematic, so never catastrophic
        code = convcode.Code(generators, inverted=rng.integers(0, 2, outputs))
        bits = random_bits(rng, (2 if length > 9 else 40, 100))
        received = awgn(rng, convcode.encode(code, bits), 11, 1 / outputs)
        assert np.array_equal(convcode.decode(code, received), bits)


def test_viterbi_names_its_limit():
    with pytest.raises(ValueError, match="K = 16.*fano"):
        convcode.decode("wspr", np.ones(162))


def test_lengths_that_fit_no_frame():
    with pytest.raises(ValueError, match="101 symbols fit no terminated.*100 and 102"):
        convcode.decode("ccsds", -np.ones(101))
    with pytest.raises(ValueError, match="shortest has 12"):
        convcode.decode("ccsds", -np.ones(4))
    with pytest.raises(ValueError, match="at least 6 bits"):
        convcode.encode("ccsds", [1, 0], "tailbiting")
    with pytest.raises(ValueError, match="2 bits a step"):
        convcode.encode("7,5,0;0,3,2", [1, 0, 1])
    assert convcode.decode("ccsds", -np.ones((3, 101)), "stream").shape == (3, 50)


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 0.37, 127, 1e6, 1e30])
def test_any_scale_decodes_alike(rng, scale):
    bits = random_bits(rng, 300_000)
    received = awgn(rng, convcode.encode("ccsds", bits), 2, 1 / 2)
    errors = [np.sum(convcode.decode("ccsds", received * s) != bits) for s in (1, scale)]
    assert errors[1] == pytest.approx(errors[0], rel=0.1)


def test_nan_is_an_erasure_and_infinity_is_clipped(link):
    bits, received = link
    sent = bpsk(convcode.encode("ccsds", bits))
    received[1::50] = sent[1::50] * np.inf
    erased = received.copy()
    received[::17], erased[::17] = np.nan, 0
    decoded = convcode.decode("ccsds", received)
    assert np.array_equal(decoded, convcode.decode("ccsds", erased))
    assert np.array_equal(decoded, bits)
    short = bpsk(convcode.encode("ccsds", bits[:9])) * np.inf
    short[3] = np.nan
    assert np.array_equal(convcode.decode("ccsds", short), bits[:9])


def test_spikes_of_the_wrong_sign_harm_only_their_neighbourhood(link):
    bits, received = link
    received[1001::4000] *= -1e30
    wrong = np.flatnonzero(convcode.decode("ccsds", received) != bits)
    assert np.all(np.abs(wrong % 2000 - 500) < 30)


@pytest.mark.parametrize("step_db", [-30, 30])
def test_a_level_step_harms_only_its_neighbourhood(link, step_db):
    bits, symbols = link
    for at in range(20_000, 20_256, 16):
        received = symbols.copy()
        received[at:] *= 10 ** (step_db / 20)
        wrong = np.flatnonzero(convcode.decode("ccsds", received) != bits)
        assert np.all(np.abs(wrong - at // 2) < 140)


def test_fading_symbols_keep_their_weights(rng):
    bits = random_bits(rng, 300_000)
    sent = convcode.encode("ccsds", bits)
    fade = rng.rayleigh(np.sqrt(0.5), len(sent))
    received = fade * bpsk(sent) + 0.6 * rng.standard_normal(len(sent))
    weighted, plain = (np.sum(convcode.decode("ccsds", received * w) != bits) for w in (fade, 1))
    assert weighted < plain / 2


def test_the_error_rate_holds_for_a_thousand_million_bits(rng):
    bits = random_bits(rng, 1 << 20)
    received = awgn(rng, convcode.encode("ccsds", bits, "tailbiting"), 3, 1 / 2)
    stream = _native.ViterbiStream(_native.Viterbi(_native.Scheme("ccsds", None, "stream")))
    stream.push(received, "f32")
    early = stream.push(received, "f32")
    for _ in range(952):
        late = stream.push(received, "f32")
    assert np.array_equal(late, early)
    assert 1e-4 < np.mean(late != np.roll(bits, 2048)) < 6e-4


def test_hard_bits_keep_their_gain_when_punctured(rng):
    bits = random_bits(rng, 200_000)
    hard = awgn(rng, convcode.encode("dvb", bits, puncture="dvb-3/4"), 6, 3 / 4) > 0
    decoded = convcode.decode("dvb", hard, puncture="dvb-3/4")
    assert np.array_equal(decoded, convcode.decode("dvb", bpsk(hard), puncture="dvb-3/4"))
    assert np.mean(decoded != bits) < 1e-3


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting", "stream"])
@pytest.mark.parametrize("count", [10, 40, 5000])
def test_batches_and_threads_change_nothing(rng, termination, count):
    sent = convcode.encode("k5", random_bits(rng, (70, count)), termination, "m17-p3")
    received = awgn(rng, sent, 2, 1 / 2)
    singly = [convcode.decode("k5", row, termination, "m17-p3") for row in received]
    for threads in (1, 3):
        batch = convcode.decode("k5", received, termination, "m17-p3", threads=threads)
        assert np.array_equal(batch, singly)


def test_python_threads_can_share_a_decoder(link):
    bits, received = link
    results = []
    work = lambda: results.extend(convcode.decode("ccsds", received) for _ in range(20))  # noqa: E731
    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert np.array_equal(results, [bits] * 80)


def read_only(symbols):
    return np.frombuffer(b"\0" + symbols.tobytes(), np.float32, offset=1)  # and misaligned


@pytest.mark.parametrize(
    "convert",
    [
        read_only,
        lambda symbols: np.repeat(symbols, 2)[::2],
        lambda symbols: symbols[::-1].copy()[::-1],
        lambda symbols: symbols.astype(">f4"),
        lambda symbols: symbols.astype(np.float64),
        lambda symbols: symbols.astype(np.float16),
        lambda symbols: (symbols * 30).astype(np.int8),
        lambda symbols: (symbols * 3000).astype(">i2"),
        lambda symbols: symbols.tolist(),
    ],
)
def test_soft_arrays_of_any_kind(link, convert):
    bits, received = link
    assert np.array_equal(convcode.decode("ccsds", convert(received)), bits)


@pytest.mark.parametrize("kind", [bool, np.uint8, np.int8, np.int64, ">u2"])
def test_hard_arrays_of_any_kind(rng, kind):
    bits = random_bits(rng, (3, 100))
    sent = convcode.encode("ccsds", np.asfortranarray(bits.astype(kind)))
    assert np.array_equal(convcode.decode("ccsds", np.asfortranarray(sent.astype(kind))), bits)


def test_offset_binary_has_to_be_named(link):
    bits, received = link
    offset = np.clip(128 + 40 * received, 0, 255).round().astype(np.uint8)
    assert np.array_equal(convcode.decode("ccsds", offset, format="u8"), bits)
    with pytest.raises(ValueError, match="format='u8'"):
        convcode.decode("ccsds", offset)


def test_empty_arrays():
    assert convcode.decode("ccsds", []).shape == (0,)
    assert convcode.decode("ccsds", np.zeros((0, 100))).shape == (0, 44)
    assert convcode.encode("ccsds", np.zeros((0, 44))).shape == (0, 100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: convcode.encode("k3", [0, 2]), "0 or 1"),
        (lambda: convcode.encode("k3", b"text"), "unpackbits"),
        (lambda: convcode.encode("k3", "0101"), "numbers"),
        (lambda: convcode.decode("k3", np.ones(8, complex)), "real part"),
        (lambda: convcode.decode("k3", np.ones((2, 2, 8))), "3-D"),
        (lambda: convcode.decode("k3", np.ones(8), "flushed"), "tailbiting"),
        (lambda: convcode.decode("k3", np.ones(8), algorithm="bcjr"), "viterbi"),
        (lambda: convcode.decode("k3", np.ones(8), threads=0), "1 to 256"),
        (lambda: convcode.decode("k3", np.ones(8), frame_bits=10**14), "not 8"),
    ],
)
def test_bad_arguments_name_the_cause(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_bits_as_floats_get_a_warning():
    with pytest.warns(UserWarning, match="mean erased"):
        convcode.decode("k3", convcode.encode("k3", [1, 0, 1]).astype(float))
