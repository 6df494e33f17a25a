# SPDX-License-Identifier: GPL-3.0-or-later
"""Several recordings of one transmission."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, Link
from stations import fading, heard, random_frames, sent_signal


def combined(recordings, link):
    """The frames, and the warnings."""
    samples, rates = zip(*recordings, strict=True)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return list(convcode.combine(samples, link, rates)), [str(each.message) for each in said]


def alone(recording, link):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [frame.data for frame in convcode.receive(recording[0], link, recording[1])]


def places_of(found, frames):
    """It raises for a frame that was not sent."""
    return [[row.tobytes() for row in frames].index(frame.data) for frame in found]


@pytest.mark.parametrize(
    ("link", "levels"),
    [
        (Link(), [0, 0]),
        (Link(), [-2.5] * 4),
        (Link(modulation="oqpsk"), [1, 1]),
        (Link(modulation="qpsk"), [1, 1]),
        (Link.load("trisat"), [0.5, 0.5]),
        (Link(frame_format=FrameFormat(446, interleave=2)), [0, 0]),
    ],
    ids=["two", "four", "oqpsk", "qpsk", "fsk", "depth 2"],
)
def test_weak_recordings_give_nine_frames_in_ten(rng, link, levels):
    frames = random_frames(rng, link, 40)
    signal = sent_signal(link, frames)
    found, said = combined([heard(rng, link, signal, level) for level in levels], link)
    places = places_of(found, frames)
    assert places == sorted(set(places))
    assert len(places) >= 36
    assert not said


def test_bursts_are_aligned_across_their_gaps(rng):
    link = Link.load("usp")
    frames = random_frames(rng, link, 12)
    bursts = [np.pad(sent_signal(link, row[None]), (0, rng.integers(80_000))) for row in frames]
    recordings = [heard(rng, link, np.concatenate(bursts), 1.5) for _ in range(2)]
    assert len(set(places_of(combined(recordings, link)[0], frames))) >= 10


def test_fading_stations_give_more_than_their_frames_merged(rng):
    link = Link()
    frames = random_frames(rng, link, 60)
    recordings = [heard(rng, link, sent_signal(link, frames), 4, fading(at)) for at in (0, 0.3)]
    merged = {*alone(recordings[0], link), *alone(recordings[1], link)}
    found, _ = combined(recordings, link)
    assert merged < {frame.data for frame in found}
    assert len(found) == len(set(places_of(found, frames)))


def test_recordings_that_only_overlap_and_lose_samples(rng):
    link = Link()
    frames = random_frames(rng, link, 60)
    signal = sent_signal(link, frames)
    size = len(signal)
    broken = np.delete(signal, slice(size // 2, size // 2 + 7001))
    parts = signal[: 2 * size // 3], broken, signal[size // 4 :]
    found, said = combined([heard(rng, link, part, 0.3) for part in parts], link)
    assert len(set(places_of(found, frames))) >= 54
    assert not said


def test_noise_and_another_pass_do_no_harm_and_are_named(rng):
    link = Link()
    frames = random_frames(rng, link, 40)
    ours, other = sent_signal(link, frames[:30]), sent_signal(link, frames[30:])
    pairs = (0 * ours, 0), (ours, 0.5), (other, 9), (ours, 0.5)
    found, said = combined([heard(rng, link, *pair) for pair in pairs], link)
    places = places_of(found, frames)
    assert len(places) >= 38
    assert places[-10:] == list(range(30, 40))
    assert [line[:11] for line in said] == ["recording 1", "recording 3"]


@pytest.mark.parametrize("depth", [1, 4])
def test_like_beacons_of_two_passes_give_no_wrong_frame(rng, depth):
    """They differ in a counter, which has a byte in each Reed-Solomon word."""
    link = replace(Link(), frame_format=FrameFormat(60 * depth, interleave=depth))
    frames = np.tile(random_frames(rng, link, 1), (60, 1))
    frames[:, 8:12] = rng.integers(0, 256, (60, 4))
    recordings = [
        heard(rng, link, sent_signal(link, part), 4) for part in (frames[:30], frames[30:])
    ]
    found, _ = combined(recordings, link)
    places_of(found, frames)
    assert {*alone(recordings[0], link), *alone(recordings[1], link)} <= {f.data for f in found}


def test_a_frame_that_is_sent_again_comes_again(rng):
    link = Link()
    signal = sent_signal(link, np.tile(random_frames(rng, link, 1), (12, 1)))
    assert 12 <= len(combined([heard(rng, link, signal, 8) for _ in range(2)], link)[0]) <= 14


def test_the_command_restores_a_file_from_other_formats_and_rates(run, rng):
    Path("in").write_bytes(message := rng.bytes(4000))
    run("tx in a.wav --ebn0 0.8 --seed 1 --frequency-offset 700")
    run("tx in b.cs16 --ebn0 0.8 --seed 2 --clock-error 30")
    run("tx in c.sigmf-meta --ebn0 0.8 --seed 3 --sample-rate 60k --frequency-offset -9k")
    said = run("combine a.wav b.cs16 c.sigmf-meta --out copy")
    assert Path("copy").read_bytes() == message
    assert said.count("of its symbols were added") == 3
