# SPDX-License-Identifier: GPL-3.0-or-later
import binascii
import itertools
import pickle
import zlib

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode, digital


def bits_of_bytes(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def test_crcs_are_sent_as_zlib_and_binascii_have_them(rng):
    data = rng.bytes(57)
    for name, trailer in [
        ("crc32", zlib.crc32(data).to_bytes(4, "little")),
        ("\ufeff CCSDS\r\n", binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")),
    ]:
        crc = pickle.loads(pickle.dumps(convcode.Crc(name)))
        frame = crc.append(bits_of_bytes(data))
        assert np.packbits(frame).tobytes() == data + trailer
        assert crc.check([frame, np.roll(frame, 1)]).tolist() == [True, False]


@pytest.mark.parametrize("reflected", [False, True])
@pytest.mark.parametrize("width", [8, 24, 64])
def test_custom_crcs_match_gnu_radio(rng, width, reflected):
    poly, init, xor = (int.from_bytes(rng.bytes(width // 8), "big") | 1 for _ in range(3))
    text = f"width={width}, poly={poly:#x}, init={init}, xor={xor:#X}" + ",reflected" * reflected
    data = rng.bytes(40)
    register = int(f"{init:0{width}b}"[::-1], 2) if reflected else init
    theirs = digital.crc(width, poly, register, xor, reflected, reflected).compute(list(data))
    assert convcode.Crc(text).checksum(data) == theirs


def test_a_reflected_initial_value_is_written_as_in_the_catalogues():
    riello = convcode.Crc("width=16,poly=0x1021,init=0xb2aa,reflected")
    assert riello.checksum(b"123456789") == 0x63D0


def test_a_crc_of_odd_bits_is_a_polynomial_remainder(rng):
    frame = convcode.Crc("width=5,poly=0x15").append(random_bits(rng, 27))
    remainder = int("".join(map(str, frame)), 2)
    while remainder >= 32:
        remainder ^= 0x35 << (remainder.bit_length() - 6)
    assert remainder == 0


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting"])
def test_paths_come_in_the_order_of_brute_force(rng, termination):
    messages = np.array(list(itertools.product([0, 1], repeat=13)))
    words = bpsk(convcode.encode("lte", messages, termination))
    soft = rng.standard_normal(words.shape[1])
    costs = np.maximum(0, -words * soft).sum(axis=1)
    paths, listed = convcode.best_paths("lte", soft, termination, list_size=200)
    assert np.array_equal(paths, messages[np.argsort(costs)[:200]])
    assert listed == pytest.approx(np.sort(costs)[:200], abs=1e-4)


def test_a_long_list_of_a_long_frame(rng):
    soft = awgn(rng, convcode.encode("ccsds", random_bits(rng, 1784)), 2.0, 1 / 2)
    paths, listed = convcode.best_paths("ccsds", soft, list_size=2000)
    costs = np.maximum(0, -bpsk(convcode.encode("ccsds", paths)) * soft).sum(axis=1)
    assert listed == pytest.approx(costs, abs=1e-3)
    assert (np.diff(listed) >= 0).all()
    assert len({path.tobytes() for path in paths}) == 2000
    assert np.array_equal(convcode.best_paths("ccsds", soft, list_size=30)[0], paths[:30])


def test_a_list_does_at_less_power_what_viterbi_does(rng):
    """The quick form of the benchmark: 1.5 dB apart, at a frame error rate near 1e-2."""
    data = random_bits(rng, (1500, 1768))
    frames = convcode.Crc("ccsds").append(data)
    sent = convcode.encode("ccsds", frames)
    plain = (convcode.decode("ccsds", awgn(rng, sent, 3.75, 1 / 2)) != frames).any(axis=1)
    result = convcode.decode_list(
        "ccsds", awgn(rng, sent, 2.25, 1 / 2), crc="ccsds", list_size=2048
    )
    assert (result.bits.filled(2) != data).any(axis=1).sum() < plain.sum()
    assert np.array_equal(result.bits.mask.all(axis=1), result.rank == 0)


def test_tailbiting_frames_on_any_number_of_threads(rng):
    data = random_bits(rng, (600, 24))
    sent = convcode.encode("lte", convcode.Crc("lte-16").append(data), "tailbiting")
    soft = awgn(rng, sent, 1.0, 1 / 3)
    result = convcode.decode_list("lte", soft, "tailbiting", crc="lte-16", list_size=32)
    assert np.sum(~result.ok) < np.sum(result.rank != 1) / 5
    assert np.array_equal(result.bits[result.ok], data[result.ok])
    shared = convcode.decode_list("lte", soft, "tailbiting", crc="lte-16", list_size=32, threads=2)
    assert np.array_equal(shared.rank, result.rank)


def test_short_noise_passes_as_often_as_the_list_size_says(rng):
    noise = rng.standard_normal((3000, 2 * 24 + 12))
    passed = convcode.decode_list("ccsds", noise, crc="lte-8", list_size=8).ok.mean()
    assert passed == pytest.approx(8 / 256, rel=0.3)


def test_long_noise_gets_no_list(rng):
    noise = rng.standard_normal((200, 2 * 1000 + 12))
    for received in (noise, noise > 0):
        assert convcode.decode_list("ccsds", received, crc="lte-8").rank.max() <= 1


@pytest.mark.parametrize(("puncture", "ebn0_db"), [(None, 4.0), ("dvb-7/8", 6.0)])
def test_hard_and_punctured_frames_get_their_list(rng, puncture, ebn0_db):
    frames = convcode.Crc("crc32").append(random_bits(rng, (40, 1000)))
    sent = convcode.encode("dvb", frames, puncture=puncture)
    hard = awgn(rng, sent, ebn0_db, 1032 / sent.shape[1]) > 0
    result = convcode.decode_list("dvb", hard, puncture=puncture, crc="crc32", list_size=50)
    for received, frame, ok in zip(hard, frames, result.ok, strict=True):
        paths, _ = convcode.best_paths("dvb", received, puncture=puncture, list_size=50)
        assert ok or not (paths == frame).all(axis=1).any()
    assert (result.rank > 1).sum() > 5


@pytest.mark.parametrize("nothing", [0.0, np.nan])
def test_silence_is_no_frame_even_if_zeros_pass_the_crc(nothing):
    result = convcode.decode_list("dvb", np.full(140, nothing), crc="xmodem")
    assert (result.ok, result.rank, result.bits.count()) == (False, 0, 0)


@pytest.mark.parametrize(
    ("symbols", "options", "message"),
    [
        (100, {"crc": "crc-17"}, "choose from ccsds"),
        (100, {"crc": "width=16,poly=0x8408"}, "highest power first"),
        (100, {"crc": "width=16,poly=0x11021"}, "without its leading term"),
        (100, {"crc": "width=65,poly=1"}, "1 to 64"),
        (100, {"crc": "crc32"}, "whole bytes"),
        (20, {"crc": "ccsds"}, "no room"),
        (0, {"crc": "ccsds"}, "no room"),
        (100, {"crc": "ccsds", "list_size": 2**20 + 1}, "1 to 1048576"),
        (100, {"crc": "ccsds", "list_size": 0}, "list_size must be"),
        (2**21 + 14, {"crc": "ccsds"}, "up to 1048576 bits"),
    ],
)
def test_refusals(symbols, options, message):
    with pytest.raises(ValueError, match=message):
        convcode.decode_list("ccsds", np.ones(symbols, np.int8), **options)
