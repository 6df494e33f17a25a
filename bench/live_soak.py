# SPDX-License-Identifier: GPL-3.0-or-later
"""An hour of live input, with noise, passes and pauses, fed faster than real time."""

from __future__ import annotations

import ctypes
import sys
import time

import numpy as np
from gnuradio import convcode
from live_input import PacedSource, burst, live_reception, on_air, pause_for, silence, some_frames
from soak import PR_SET_THP_DISABLE, resident_megabytes
from table import print_table

LINK, RATE = convcode.Link(symbol_rate=1200), 24_000
MINUTES, PARTS = 60, 6
FRAMES_A_PASS = 8
MOST_GROWTH_MB = 20


def minutes(rng):
    """Each has noise and then a pass, whose last frame a squelch cuts off from all that follows."""
    for _ in range(MINUTES):
        signal = burst(LINK, RATE, some_frames(rng, LINK, FRAMES_A_PASS))[: -1900 * RATE // 1200]
        signal = np.append(silence(RATE, 60 - len(signal) / RATE), signal)
        yield on_air(rng, LINK, RATE, signal, 4, rng.uniform(-5000, 5000))
        yield pause_for(1)


def main() -> None:
    """Fails if a frame is lost or late, or if memory grows."""
    ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)
    source = PacedSource(minutes(np.random.default_rng(1)), RATE, speed=100)
    frames, delays, megabytes = np.zeros((3, PARTS))
    for batch in live_reception(LINK, source, RATE, in_order=False).batches():
        for frame in batch:
            part = int(frame.seconds / 60 * PARTS / MINUTES)
            frames[part] += 1
            megabytes[part] = max(megabytes[part], resident_megabytes())
            if frame.seconds % 60 > 55:
                end = (frame.seconds + 4144 / 1200) * RATE
                delays[part] = max(delays[part], time.time() - source.arrival_of(end))
    print_table(
        ["Up to minute", "Frames", "Longest delay before a pause", "Resident MB"],
        [
            [
                str((n + 1) * MINUTES // PARTS),
                f"{frames[n]:.0f}",
                f"{delays[n]:.2f} s",
                f"{size:.0f}",
            ]
            for n, size in enumerate(megabytes)
        ],
    )
    if frames.sum() != MINUTES * FRAMES_A_PASS or delays.max() > 1:
        sys.exit("a frame was lost, or waited for the pause to end")
    if megabytes[-1] > megabytes[1] + MOST_GROWTH_MB:
        sys.exit("memory grew")
