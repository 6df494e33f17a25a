# SPDX-License-Identifier: GPL-3.0-or-later
"""The links that are only lists of stages, against encoders written from their descriptions."""

import warnings
from pathlib import Path

import numpy as np
import packet_radios as radios
import pytest
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, Link
from other_links import bits_of

#: The encoder, the sizes of frame, and the noise that loses next to none.
RADIOS = {
    "u482c": (radios.u482c, (1, 94), 0.55),
    "cc1101": (radios.cc1101, (1, 253), 0.4),
    "ax5043": (radios.ax5043, (8, 400), 0.4),
    "ao40-beacon": (radios.ao40_beacon, (256, 256), 0.8),
}


def received(soft, link, effort="full"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(convcode.receive(np.ravel(soft), link, effort=effort))


def some_frames(rng, least, most, count):
    """Random, padded and filler."""
    sizes = [least, most, *rng.integers(least, most + 1, count - 2)]
    return [
        rng.bytes(size if n % 3 else min(size, 3)).ljust(size, b"\0\xff"[n % 2 :][:1])
        for n, size in enumerate(sizes)
    ]


@pytest.mark.parametrize("name", RADIOS)
def test_bursts_of_every_size(rng, name):
    encode, sizes, sigma = RADIOS[name]
    frames = some_frames(rng, *sizes, 20)
    found = received(radios.in_bursts(rng, map(encode, frames), sigma), name)
    assert [frame.data for frame in found] == frames
    assert sum(frame.verified for frame in found) >= 18


@pytest.mark.parametrize("name", ["u482c", "cc1101", "ao40-beacon"])
def test_tx_sends_what_the_description_says(run, rng, name):
    frame = rng.bytes(256 if name == "ao40-beacon" else 24)
    Path("in").write_bytes(frame)
    run(f"tx in a.f32 --raw --link {name} --modulation symbols")
    sent, bits = (np.fromfile("a.f32", "<f4") > 0).astype(np.uint8), RADIOS[name][0](frame)
    if name == "ao40-beacon":  # but for the level and the three bits of filler
        changes = [np.diff(each[::2]) != 0 for each in (sent[2046:], bits)]
        assert np.count_nonzero(changes[0][:5200] != changes[1]) <= 3
    else:
        assert list(sent[1024:-1024]) == list(bits)


def test_ax5043_idles_on_flags(run):
    Path("in").write_bytes(b"hello")
    run("tx in a.f32 --raw --link ax5043 --modulation symbols")
    assert np.packbits(np.fromfile("a.f32", "<f4") > 0)[2:200].tobytes() == b"\x8a\xe6" * 99


@pytest.mark.parametrize("flags", range(0, 0x800, 0x100), ids=hex)
def test_the_flags_of_u482c_turn_its_stages_on(rng, flags):
    frames = [rng.bytes(size) for size in (7, 94 if flags & 0x100 else 223)]
    soft = radios.in_bursts(rng, [radios.u482c(frame, flags) for frame in frames], 0.15)
    found = [(frame.data, frame.verified) for frame in received(soft, "u482c")]
    assert found == [(frame, bool(flags & 0x400)) for frame in frames]


@pytest.mark.parametrize("turn", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_aero_in_each_polarity_of_its_rails(rng, turn):
    units = [radios.aero_unit(rng.bytes(10) if n % 2 else bytes(10)) for n in range(78)]
    clean = ((2.0 * radios.aero(rng, units) - 1) * turn).ravel()
    soft = np.pad(clean, rng.integers(100, 200)) + 0.0
    found = received(soft + 0.4 * rng.standard_normal(len(soft)), "inmarsat-aero-10500")
    assert [frame.data for frame in found][:77] == units[:77]  # the last has no code behind it
    assert all(np.diff([frame.position for frame in found]) > 0)


@pytest.mark.parametrize(
    ("name", "sigma", "size"), [("u482c", 0.9, 60), ("cc1101", 0.68, 100), ("ax5043", 0.68, 100)]
)
def test_full_effort_gains_frames(rng, name, sigma, size):
    frames = [rng.bytes(size) for _ in range(100)]
    soft = radios.in_bursts(rng, map(RADIOS[name][0], frames), sigma)
    plain, full = (received(soft, name, effort) for effort in ("plain", "full"))
    assert len({frame.data for frame in full} & set(frames)) >= len(plain) + 8
    assert {frame.data for frame in full if frame.verified} <= set(frames)


def test_full_effort_gains_units_of_aero(rng):
    units = [radios.aero_unit(rng.bytes(10)) for _ in range(520)]
    soft = 2.0 * radios.aero(rng, units) - 1 + 0.85 * rng.standard_normal((20 * 2625, 2))
    plain, full = (received(soft, "inmarsat-aero-10500", effort) for effort in ("plain", "full"))
    assert len({frame.data for frame in full} & set(units)) >= len(plain) + 30


@pytest.mark.parametrize("name", [*RADIOS, "inmarsat-aero-10500"])
def test_noise_silence_and_a_constant_give_no_frame(rng, name):
    soft = np.concatenate([rng.standard_normal(300_000), np.zeros(20_000), np.ones(20_000)])
    assert not received(soft, name)


def listed(size, *stages):
    return Link(frame_format=FrameFormat(size, None), stages=stages)


def test_ax25_as_the_manual_describes_it(rng, shared_data):
    link = Link("nrz", stages=[{"crc": "x25"}, "hdlc", "nrz-s", {"self-sync-scrambler": "g3ruh"}])
    frames = some_frames(rng, 16, 330, 12)
    soft = radios.in_bursts(rng, map(radios.ax25, frames), 0.15)
    assert [frame.data for frame in received(soft, link)] == frames
    real = list(convcode.receive(shared_data / "tigrisat" / "audio.wav", link))
    assert any(b"HNATIG" in bytes(byte >> 1 for byte in frame.data) for frame in real)


def test_a_length_among_the_frames_own_bytes_and_a_crc_over_the_marker(rng):
    link = listed(
        300,
        {"length": {"bits": 16, "at": 4, "add": -7, "in-frame": True}},
        {"crc": {"width": 24, "poly": 0x864CFB, "init": 0xB704CE, "prefix": "2DD42DD4"}},
        {"marker": "2DD42DD4"},
    )
    frames = [rng.bytes(4) + (n - 1).to_bytes(2, "big") + rng.bytes(n) for n in (1, 294, 50)]
    marked = [b"\x2d\xd4" * 2 + frame for frame in frames]
    sent = [m + radios.crc(m, 0x864CFB, 0xB704CE, width=24).to_bytes(3, "big") for m in marked]
    found = received(radios.in_bursts(rng, map(bits_of, sent), 0.15), link)
    assert [(frame.data, frame.verified) for frame in found] == [(each, True) for each in frames]


@pytest.mark.parametrize(("first", "is_verified"), [(1, True), (3, False)])
def test_only_a_crc_over_all_its_data_verifies_a_frame(rng, first, is_verified):
    link = listed(40, "length", {"crc": {"name": "ccsds", "from": first}}, "marker")
    body = bytes([30]) + (frame := rng.bytes(30))
    sent = b"\x1a\xcf\xfc\x1d" + body + radios.crc(body[first:], 0x1021, 0xFFFF).to_bytes(2, "big")
    (found,) = received(radios.in_bursts(rng, [bits_of(sent)], 0.15), link)
    assert (found.data, found.verified) == (frame, is_verified)


@pytest.mark.parametrize(
    ("parameters", "value"),
    [
        ({"name": "crc32"}, "2639F4CB"),
        ({"name": "crc32c", "byte-order": "big"}, "E3069283"),
        ({"poly": 0x8005, "reflected": True}, "3DBB"),
        ({"width": 8, "poly": 7}, "F4"),
        ({"width": 12, "poly": 0x80F, "reflected-out": True}, "0DAF"),
        ({"width": 64, "poly": 0x42F0E1EBA9EA3693}, "6C40DF5F0B497347"),
    ],
)
def test_the_check_values_of_the_crc_catalogue(run, parameters, value):
    """Those of Greg Cook's catalogue, for the text 123456789."""
    Path("mine.yml").write_text(listed(9, {"crc": parameters}, "marker").to_yaml())
    Path("in").write_bytes(b"123456789")
    run("tx in a.f32 --raw --link mine.yml --modulation symbols")
    assert (
        np.packbits(np.fromfile("a.f32", "<f4") > 0)[128 + 13 : -128].tobytes().hex().upper()
        == value
    )
