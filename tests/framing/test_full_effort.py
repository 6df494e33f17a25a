# SPDX-License-Identifier: GPL-3.0-or-later
"""What going back to the symbols gains, and that it invents no frame."""

import numpy as np
import pytest
from ccsds import data_of, line_bits, random_frames, transmit
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, ReedSolomon


def recovered(link, soft, frames, effort):
    """A list spends half of a CRC's bits, so without RS a few unverified frames may be wrong."""
    received = convcode.decode_frames(link, soft, effort=effort)
    found = data_of(received, link)
    wrong = [frame for frame, data in zip(received, found, strict=True) if data not in frames]
    assert len(wrong) <= (0 if link.rs else len(frames) / 2**8)
    assert not any(frame.verified for frame in wrong)
    assert len(set(found)) == len(found), "a frame came twice"
    return set(found) & set(frames)


@pytest.mark.parametrize(
    ("link", "count", "ebn0_db", "gain_db"),
    [
        (FrameFormat(), 300, 2.1, 0.3),
        (FrameFormat(interleave=5), 150, 2.0, 0.3),
        (FrameFormat(221, rs=None, crc=True), 2000, 3.8, 1.0),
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
    ("link", "count", "plain_db", "full_db", "rate"),
    [
        (FrameFormat(), 4000, 2.43, 1.85, 1e-2),
        (FrameFormat(interleave=5), 200, 2.21, 1.78, 1e-2),
        (FrameFormat(223, None, crc=True), 4000, 4.62, 2.85, 1e-3),
    ],
    ids=["depth 1", "depth 5", "crc"],
)
def test_the_documented_thresholds_hold_within_three_standard_deviations(
    rng, link, count, plain_db, full_db, rate
):
    frames = random_frames(rng, link, count)
    bits = line_bits(rng, link, frames)
    for effort, ebn0_db in (("plain", plain_db), ("full", full_db)):
        lost = count - len(recovered(link, transmit(rng, link, bits, ebn0_db), frames, effort))
        assert lost <= rate * count + 3 * np.sqrt(rate * count)


@pytest.mark.parametrize("puncture", [None, "dvb-2/3"])
def test_a_weak_lone_frame_wakes_the_search_from_long_noise(rng, puncture):
    link, ebn0_db = FrameFormat(interleave=2), 2.6 if puncture else 1.9
    frames = random_frames(rng, link, 30)
    bursts = [
        transmit(rng, link, line_bits(rng, link, [frame]), ebn0_db, "dvb", puncture)
        for frame in frames
    ]
    alone = [
        found.data
        for burst in bursts
        for found in convcode.decode_frames(link, burst, "dvb", puncture)
    ]
    soft = np.concatenate(
        [part for burst in bursts for part in (rng.standard_normal(70_001), burst)]
    )
    found = data_of(convcode.decode_frames(link, soft, "dvb", puncture), link)
    assert set(found) <= set(frames) and len(found) >= len(alone) - 1 >= 24


@pytest.mark.parametrize("count", [3, 2])
def test_a_fade_through_zero_at_a_markers_end_never_inverts_the_frame(rng, count):
    """The marker after the frame proves its polarity. Without one, the frame is dropped."""
    link = FrameFormat()
    for _ in range(20):
        frames = random_frames(rng, link, count)
        sent = (
            2.0 * convcode.encode("ccsds", convcode.encode_frames(link, b"".join(frames)).ravel())
            - 1
        )
        ramp = np.clip((2 * link.sent_bits + 64 - np.arange(len(sent))) / 300, -1, 1)
        found = convcode.decode_frames(link, sent * ramp + 0.2 * rng.standard_normal(len(sent)))
        assert data_of(found, link) == (frames if count == 3 else frames[:1])


@pytest.mark.parametrize(
    ("recording", "link", "code", "sigma", "least"),
    [
        ("by70-1", FrameFormat(114, "conventional", differential=True), "ccsds", 0.40, 265),
        ("trisat", FrameFormat(), "nasa-dsn", 0.85, 45),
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
