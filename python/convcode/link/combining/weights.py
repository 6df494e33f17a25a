# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns soft symbols into log-likelihood ratios, which can be added.

This is maximal-ratio combining (Brennan, 1959).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..symbol_quality import squared_share
from .tape import Tape

CELL = 256
_PIECE = 2**18
#: In cells. A shorter window counts where it differs from the longer one by more than chance.
_WINDOWS = (33, 5, 1)
#: The signal's share of the power. A weaker one cannot be told from noise, and may still help.
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.95


def weighted(symbols: Tape, is_fsk: bool) -> Tape:
    """Half the log-likelihood ratio of each symbol."""
    result, margin = Tape(), _WINDOWS[0] * CELL
    for first in range(0, symbols.size, _PIECE):
        values = np.nan_to_num(
            symbols.read(first - margin, _PIECE + 2 * margin), posinf=0, neginf=0
        )
        result.append(
            _weighted(values.reshape(-1, CELL), is_fsk).ravel()[margin:][
                : min(_PIECE, symbols.size - first)
            ]
        )
    return result


def _weighted(cells: NDArray[Any], is_fsk: bool) -> NDArray[Any]:
    power = np.square(cells, dtype=float).mean(axis=1, keepdims=True)
    is_heard = power[:, 0] > 0
    levelled = cells / np.sqrt(np.where(power > 0, power, 1))
    squared = np.maximum(squared_share(cells, is_fsk), -0.5)
    estimate = None
    for window in _WINDOWS:
        count = np.maximum(np.convolve(is_heard, np.ones(window), "same"), 1)
        own = np.convolve(squared, np.ones(window), "same") / count
        if estimate is not None:
            variance = 6 * (1.02 - np.clip(np.minimum(own, estimate), 0, 1)) ** 2 / (CELL * count)
            change = own - estimate
            own = estimate + change * np.clip(1 - 4 * variance / (np.square(change) + 1e-12), 0, 1)
        estimate = own
    share = np.clip(np.sqrt(np.maximum(own, 0)), _LEAST_SHARE, _MOST_SHARE)
    return np.asarray(np.clip(levelled, -4, 4) * (np.sqrt(share) / (1 - share))[:, None])


def information_in(symbols: Tape) -> float:
    """Of weighted symbols: about as many bits as they tell."""
    pieces = (symbols.read(first, _PIECE) for first in range(0, symbols.size, _PIECE))
    return sum(float(np.square(np.tanh(piece)).sum()) for piece in pieces)
