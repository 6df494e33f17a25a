# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices symbols that do not fit their code, since a Viterbi decoder finds bits in anything."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..arrays import as_soft

_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 16
_MOST_MEMORY = 8  # beyond it, the check would take longer than a short file


def warn_if_unfit(scheme: Any, symbols: NDArray[Any], format: str) -> None:
    """Compares the start of one stream or long frame with the same symbols, scrambled."""
    rounds = min(len(symbols) // _native.round_symbols, _MOST_ROUNDS)
    if rounds < _FEWEST_ROUNDS or scheme.code.memory > _MOST_MEMORY:
        return
    soft = np.nan_to_num(as_soft(symbols[: rounds * _native.round_symbols], format))
    if soft.min() == 0 < soft.max():
        warnings.warn("no symbol is negative, and 0 means erased; check --format", stacklevel=1)
        return
    try:
        stream = _native.Scheme(scheme.code, scheme.pattern, "stream")
        costs = _native.alignment_costs(stream, soft, False)[0]
    except ValueError:  # a pattern too long to search, or one that leaves no redundancy
        return
    own, *_, scrambled = costs.sum(axis=0)
    if own > (1 - _native.least_saving(0)) * scrambled:
        warnings.warn(
            f"the first {len(soft)} symbols fit this code hardly better than noise; check --code, "
            "--puncture and --format, or try --auto-sync or 'convcode identify'",
            stacklevel=1,
        )
