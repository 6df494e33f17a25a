# SPDX-License-Identifier: GPL-3.0-or-later
"""What going back to the symbols gains, and that it invents no frame."""

import numpy as np
import pytest
from ccsds import data_of, line_bits, random_frames, transmit
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, ReedSolomon


def recovered(link, soft, frames, effort):
    """A list spends half of a CRC's 16 bits, so without RS one frame in 256 may be wrong."""
    found = data_of(convcode.decode_frames(link, soft, effort=effort), link)
    assert len(set(found) - set(frames)) <= (0 if link.rs else len(frames) / 2**8)
    assert len(set(found)) == len(found), "a frame came twice"
    return set(found) & set(frames)


@pytest.mark.parametrize(
    ("link", "count", "ebn0_db", "gain_db"),
    [
        (FrameFormat(), 300, 2.1, 0.3),
        (FrameFormat(interleave=5), 60, 2.0, 0.4),
        (FrameFormat(221, rs=None, crc=True), 300, 3.2, 1.0),
    ],
    ids=["depth 1", "depth 5", "crc"],
)
def test_full_effort_does_as_well_on_a_weaker_signal(rng, link, count, ebn0_db, gain_db):
    frames = random_frames(rng, link, count)
    bits = line_bits(rng, link, frames)
    plain = recovered(link, transmit(rng, link, bits, ebn0_db), frames, "plain")
    weaker = transmit(rng, link, bits, ebn0_db - gain_db)
    full = recovered(link, weaker, frames, "full")
    assert len(plain) < count
    assert len(full) >= len(plain)
    assert full >= recovered(link, weaker, frames, "plain")


@pytest.mark.parametrize(
    ("recording", "link", "code", "sigma", "least"),
    [
        ("by70-1", FrameFormat(114, "conventional", differential=True), "ccsds", 0.40, 240),
        ("trisat", FrameFormat(), "nasa-dsn", 0.85, 25),
    ],
    ids=["by70-1", "trisat"],
)
def test_real_symbols_with_added_noise(shared_data, recording, link, code, sigma, least):
    symbols = np.fromfile(shared_data / recording / "symbols.f32", "<f4")
    lines = (shared_data / recording / "frames.hex").read_text().split()
    frames = [bytes.fromhex(line) for line in lines]
    assert data_of(convcode.decode_frames(link, symbols, code), link) == frames
    total = 0
    for seed in range(10):
        soft = symbols + sigma * np.random.RandomState(seed).standard_normal(len(symbols))
        found = data_of(convcode.decode_frames(link, soft, code), link)
        assert set(found) <= set(frames)
        total += len(found)
    assert total >= least


@pytest.mark.parametrize(
    "link",
    [FrameFormat(), FrameFormat(rs=ReedSolomon(parity=16)), FrameFormat(20, ReedSolomon(parity=8))],
    ids=["255,223", "255,239", "28,20"],
)
def test_no_wrong_frame_below_the_threshold(rng, link):
    """The quick form of ./dev bench false_frames."""
    data = rng.integers(0, 256, (400, link.data_size), dtype=np.uint8)
    bits = convcode.encode_frames(link, data)
    rows = [transmit(rng, link, row, rng.uniform(0, 1.8)) for row in bits]
    for row in rows[::2]:
        row[:] = rng.standard_normal(len(row))
    frames, corrected = convcode.decode_codeblocks(link, rows, "ccsds")
    assert (corrected[::2] < 0).all()
    assert 0 < np.sum(corrected[1::2] >= 0) < 200
    assert np.array_equal(frames[corrected >= 0], data[corrected >= 0])
