# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a place on each line for its label, clear of the other lines and labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Curve = NDArray[np.float64]

_SAMPLES = 61
_ROUNDS = 3


def curve(start: ArrayLike, end: ArrayLike, bend: float = 0) -> Curve:
    """Points along a parabola whose middle lies ``bend`` to the left of the straight line."""
    start, end = np.asarray(start, dtype=float), np.asarray(end, dtype=float)
    along = end - start
    left = np.array([-along[1], along[0]]) / np.hypot(*along)
    t = np.linspace(0, 1, _SAMPLES)[:, None]
    points: Curve = start + t * along + 4 * bend * t * (1 - t) * left
    return points


def place_labels(
    curves: Sequence[Curve], characters: int, size: float, preferred: float, clear_of_ends: float
) -> list[Curve]:
    """A point on each curve, as near to the fraction ``preferred`` of it as crowding allows.

    The labels have ``characters`` of ``size`` points, and keep ``clear_of_ends`` inches between
    themselves and both ends.
    """
    half = np.array([0.33 * characters + 0.2, 0.62]) * size / 72

    def crowding(spots: Curve, others: Curve, reach: float) -> Curve:
        apart = (np.abs(spots[:, None] - others[None]) / half).max(axis=2)
        return np.asarray(np.maximum(0, reach - apart.min(axis=1, initial=reach)))

    costs = []
    for index, spots in enumerate(curves):
        cost = 0.5 * np.abs(np.linspace(0, 1, len(spots)) - preferred)
        gaps = np.maximum(np.abs(spots[:, None] - spots[[0, -1]]) - half, 0)
        cost += 100 * np.maximum(0, clear_of_ends - np.linalg.norm(gaps, axis=2).min(axis=1))
        for other in (*curves[:index], *curves[index + 1 :]):
            cost += crowding(spots, other, 1.3)
        costs.append(cost)
    places = np.array([spots[cost.argmin()] for spots, cost in zip(curves, costs, strict=True)])
    for index in list(range(len(curves))) * _ROUNDS:
        cost = costs[index] + 10 * crowding(curves[index], np.delete(places, index, axis=0), 2.1)
        places[index] = curves[index][cost.argmin()]
    return list(places)
