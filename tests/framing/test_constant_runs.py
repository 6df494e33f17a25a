# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs of equal bits, which hide a frame's length or the phase of its line code."""

import numpy as np
import pytest
from gnuradio import convcode
from other_links import bits_of
from packet_radios import crc

MARKER = "930B51DE"
BARE_LENGTH = [{"rs": "conventional"}, {"length": {"add": 1}}, {"marker": MARKER}]


def received(rng, bits, stages, sigma, size=222):
    link = convcode.Link(stages=stages, frame_format=convcode.FrameFormat(size, None))
    symbols = 2.0 * np.concatenate(bits) - 1
    return list(convcode.receive(symbols + sigma * rng.standard_normal(len(symbols)), link))


def with_length(frame, tail, error=0):
    word = convcode.ReedSolomon("conventional").encode(frame)
    return bits_of(bytes.fromhex("AAAA" + MARKER) + bytes([len(word) + 1 ^ error]) + word + tail)


@pytest.mark.filterwarnings("ignore:most frames failed")
@pytest.mark.parametrize("tail", [bytes(24), b"\xaa" * 24])
def test_a_wrong_length_never_verifies_a_frame_with_zeros_after_it(rng, tail):
    frames = [rng.bytes(size) for size in range(40, 72)]
    frames = [each for each in frames if convcode.ReedSolomon("conventional").encode(each)[-1]]
    bits = [with_length(frame, tail, 1 << bit) for frame in frames for bit in range(5)]
    found = received(rng, bits, BARE_LENGTH, 0.1)
    assert found
    assert all(frame.data in frames for frame in found if frame.verified)


def test_a_true_word_that_ends_with_a_zero_is_delivered(rng):
    code = convcode.ReedSolomon("conventional")
    frame = next(each for each in iter(lambda: rng.bytes(50), b"") if not code.encode(each)[-1])
    bits = [with_length(frame, tail) for tail in (bytes(24), b"\xaa" * 24)]
    found = received(rng, bits, BARE_LENGTH, 0.1)
    assert [each.data for each in found] == [frame, frame]
    assert not found[0].verified


@pytest.mark.parametrize("gap", [0, 701])
@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
@pytest.mark.parametrize("size", [64, 1000])
def test_bi_phase_keeps_its_phase_through_a_constant_frame(rng, size, fill, gap):
    frame = fill * size
    bits = bits_of(
        bytes.fromhex("AAAA" + MARKER) + frame + crc(frame, 0x1021, 0xFFFF).to_bytes(2, "big")
    )
    halves = np.append(np.column_stack([bits, 1 - bits]), np.full(gap, 0.5))
    stages = [{"crc": "ccsds"}, {"marker": MARKER}, "bi-phase"]
    assert [each.data for each in received(rng, [halves] * 20, stages, 0.22, size)] == [frame] * 20


@pytest.mark.parametrize("name", ["metop-ahrpt", "fengyun3-ahrpt"])
def test_a_search_that_wakes_on_a_pattern_still_ends(rng, name):
    """Such symbols raise the code's alarm again and again, and never lock."""
    turns = np.exp(2j * np.pi * rng.uniform(0.1, 0.4) * np.arange(60_000)).view(float)
    with pytest.warns(UserWarning, match="no frames"):
        assert not list(convcode.receive(turns + 0.4 * rng.standard_normal(len(turns)), name))
