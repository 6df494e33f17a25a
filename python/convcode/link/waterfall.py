# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum of a recording over time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .time_bins import TimeBins

COLUMNS = 256
_SYMBOL_RATE_BINS = 16
_LARGEST_TRANSFORM = 8192
#: No more are averaged in a bin of time, which spares the time of a long recording.
_TRANSFORMS_A_BIN = 32


class Waterfall:
    def __init__(self, sample_rate: float, symbol_rate: float, step: float) -> None:
        """``step`` is the first length of a bin of time, in seconds."""
        wanted = 2 ** math.ceil(math.log2(_SYMBOL_RATE_BINS * sample_rate / symbol_rate))
        self._size = int(np.clip(wanted, 2 * COLUMNS, _LARGEST_TRANSFORM))
        self._rate = sample_rate
        self._bins = TimeBins(step, self._size + 1, np.float32)
        self._held: NDArray[Any] = np.zeros(0, np.float32)
        self._first = self._next = 0  # samples: the first that is held, and the next to transform
        self._scale = 0.0
        self._is_iq = False

    def add(self, samples: NDArray[Any]) -> None:
        self._is_iq = np.iscomplexobj(samples)
        held, size = np.concatenate([self._held, samples]), self._size
        starts = []
        while self._next + size <= self._first + len(held):
            starts.append(self._next)
            self._bins.reach(self._next / self._rate)
            self._next += max(int(self._bins.step * self._rate / _TRANSFORMS_A_BIN), size // 2)
        if starts:
            self._transform(
                held[np.add.outer(np.array(starts) - self._first, np.arange(size))], starts
            )
        dropped = min(self._next - self._first, len(held))
        self._held, self._first = held[dropped:], self._first + dropped

    def _transform(self, pieces: NDArray[Any], starts: list[int]) -> None:
        finite = np.nan_to_num(pieces, posinf=0, neginf=0)
        powers = np.square(np.abs(np.fft.fft(finite * np.hanning(self._size))))
        self._scale = self._scale or float(powers.mean())  # any level then fits float32
        rows = np.minimum(powers / (self._scale or 1), 1e30)
        seconds = (np.array(starts) + self._size / 2) / self._rate
        self._bins.add(seconds, np.column_stack([rows, np.ones(len(rows))]))

    def levels(self, seconds: float, span: tuple[float, float] | None) -> dict[str, Any]:
        """In decibels over the median, with a row for each bin of time. ``span`` is in hertz."""
        sums = self._bins.up_to(seconds)
        filled = np.flatnonzero(sums[:, -1])
        hertz = np.fft.fftshift(np.fft.fftfreq(self._size, 1 / self._rate))
        low, high = span or (-math.inf, math.inf)
        shown = np.flatnonzero(
            (hertz >= max(low, -math.inf if self._is_iq else 0)) & (hertz <= high)
        )
        joined = -(-len(shown) // COLUMNS)
        if not len(filled) or not len(shown):
            return {"lowest_hz": 0, "step_hz": 0, "level_db": []}
        shown = shown[: len(shown) // joined * joined]
        # A bin of time may be shorter than a transform, and then takes its neighbour's.
        sums = sums[
            filled[
                np.rint(np.interp(np.arange(len(sums)), filled, np.arange(len(filled)))).astype(int)
            ]
        ]
        powers = np.fft.fftshift(sums[:, :-1] / sums[:, -1:], axes=1)[:, shown]
        levels = 10 * np.log10(
            powers.reshape(len(sums), -1, joined).mean(axis=2, dtype=float) + 1e-12
        )
        step = self._rate / self._size
        return {
            "lowest_hz": float(hertz[shown[0]] - step / 2),
            "step_hz": step * joined,
            "level_db": np.round(levels - np.median(levels), 1).tolist(),
        }
