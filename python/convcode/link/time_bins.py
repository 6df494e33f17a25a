# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums over time, in memory that does not grow with the time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

BINS = 512


class TimeBins:
    """A row of sums for each stretch of ``step`` seconds. When all are in use, pairs are joined."""

    def __init__(self, step: float, columns: int, dtype: type = np.float64) -> None:
        self.step = step
        self.sums: NDArray[Any] = np.zeros((BINS, columns), dtype)

    def add(self, seconds: ArrayLike, rows: ArrayLike) -> None:
        times = np.maximum(np.asarray(seconds, float), 0)
        if times.size:
            self.reach(float(times.max()))
            places, values = (times / self.step).astype(int), np.asarray(rows)
            starts = np.flatnonzero(np.diff(places, prepend=-1))
            np.add.at(self.sums, places[starts], np.add.reduceat(values, starts))

    def reach(self, seconds: float) -> None:
        while seconds >= BINS * self.step:
            self.sums[: BINS // 2] = self.sums[::2] + self.sums[1::2]
            self.sums[BINS // 2 :] = 0
            self.step *= 2

    def up_to(self, seconds: float) -> NDArray[Any]:
        self.reach(seconds)
        return self.sums[: int(seconds / self.step) + 1]
