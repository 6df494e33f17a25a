# SPDX-License-Identifier: GPL-3.0-or-later
"""95% confidence intervals for error rates.

A decoder's bit errors come in bursts, so bits are not independent trials. Frames are. The
spread of the errors from frame to frame tells how many independent bits the run was worth.
"""

from __future__ import annotations

import math

_Z = 1.959964

Interval = tuple[float, float]


def frame_interval(frames: int, frame_errors: int) -> Interval:
    return _wilson(frame_errors / frames, frames, _Z) if frames else (0.0, 1.0)


def bit_interval(
    frames: int, bits: int, frame_errors: int, bit_errors: int, squared_bit_errors: int
) -> Interval:
    """``squared_bit_errors`` sums the square of each frame's count."""
    fewest_frames, most_frames = frame_interval(frames, frame_errors)
    if frame_errors < 2 or bit_errors == bits:
        # Nothing is known of a burst's size, but that it is from one bit to a whole frame.
        return (fewest_frames * frames / bits if bits else 0.0), most_frames
    ber = bit_errors / bits
    variance = (squared_bit_errors - bit_errors**2 / frames) * frames / (frames - 1) / bits**2
    worth = min(bits, ber * (1 - ber) / variance) if variance > 0 else bits
    # Few bursts also leave their size uncertain, which Student's t allows for.
    low, high = _wilson(ber, worth, _student(frame_errors - 1))
    return low, min(high, most_frames)


def _wilson(rate: float, trials: float, z: float) -> Interval:
    spread = z * z / trials
    high = (rate + spread / 2 + math.sqrt(spread * (rate * (1 - rate) + spread / 4))) / (1 + spread)
    return rate * rate / (high * (1 + spread)), min(1.0, max(rate, high))


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t, by its series in 1/freedom."""
    return _Z + 2.3723 / freedom + 2.8225 / freedom**2 + 2.5558 / freedom**3 + 1.5895 / freedom**4
