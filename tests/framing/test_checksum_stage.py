# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage checksum, against sums that the test makes."""

import warnings
from pathlib import Path

import numpy as np
import packet_radios as radios
import pytest
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, Link
from other_links import bits_of

MARKER = bytes.fromhex("1ACFFC1D")
FORMS = [(8, "big"), (16, "big"), (16, "little")]


def link_of(size, parameters):
    return Link(frame_format=FrameFormat(size, None), stages=[{"checksum": parameters}, "marker"])


def sealed(frame, width, order):
    return frame + (sum(frame) % 2**width).to_bytes(width // 8, order)


def received(rng, bodies, link):
    soft = radios.in_bursts(rng, [bits_of(MARKER + body) for body in bodies], 0.15)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(convcode.receive(soft, link))


@pytest.mark.parametrize(("width", "order"), FORMS)
def test_tx_appends_the_sum(run, width, order):
    frame = b"\xfe" * 300  # The sum overflows 16 bits.
    Path("mine.yml").write_text(link_of(300, {"width": width, "byte-order": order}).to_yaml())
    Path("in").write_bytes(frame)
    run("tx in a.f32 --raw --link mine.yml --modulation symbols")
    sent = np.packbits(np.fromfile("a.f32", "<f4") > 0).tobytes()
    assert MARKER + sealed(frame, width, order) in sent


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(("width", "order"), FORMS)
def test_rx_takes_only_the_right_sums(rng, width, order, keep):
    frames = [rng.bytes(40), bytes(40), bytes(range(40)), b"\xff" * 40]
    bodies = [sealed(frame, width, order) for frame in frames]
    wrong = bytes([bodies[0][0] ^ 0x55]) + bodies[0][1:]
    link = link_of(40, {"width": width, "byte-order": order, "keep": keep})
    found = received(rng, [*bodies[:2], wrong, *bodies[2:]], link)
    assert [frame.data for frame in found] == (bodies if keep else frames)
    assert not any(frame.verified for frame in found)


def test_another_width_is_refused():
    with pytest.raises(ValueError, match="width"):
        link_of(40, {"width": 12}).to_yaml()
