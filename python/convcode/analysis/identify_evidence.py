# SPDX-License-Identifier: GPL-3.0-or-later
"""Weighs one candidate code against unknown symbols."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import decode, encode
from .identify_candidates import Candidate

# As for the decoder's lock: noise never gets this far ahead, in standard deviations.
_SURE_MARGIN = 5.5
# In rounds of the search: from a short burst to a long weak signal.
_SPANS = (1, 2, 4, 8, 16, 32, 64)
# Data is idle if this few patterns of 16 bits make up nearly all of it.
_IDLE_PATTERNS = 8
_IDLE_SHARE = 0.95
_SIZE_CLASSES = 8
# What naming the code and its alignment would take.
_NAME_BITS = 32


@dataclass(frozen=True)
class Evidence:
    """How a candidate fits, in the stretch where it stands out most."""

    code: Code
    puncture: str | None
    qpsk: bool
    stretch: slice
    margin: float  # over the next best alignment, in standard deviations of chance
    saving: float  # the share of that alignment's cost that the best one saves

    def is_conclusive(self) -> bool:
        """Whether the fit leaves no room for a better one."""
        return self.saving > 0.45 and self.margin > 4 * _SURE_MARGIN


def weigh(candidate: Candidate, symbols: NDArray[np.float32]) -> Evidence | None:
    """The evidence for a candidate, or None if chance or patterns in uncoded data explain it."""
    scheme = _native.Scheme(candidate.code, candidate.puncture, "stream")
    costs, alignments, period, chance = _native.alignment_costs(scheme, symbols, candidate.qpsk)
    totals = np.cumsum(np.pad(costs, ((1, 0), (0, 0))), axis=0, dtype=np.int64)

    best: Evidence | None = None
    column = 0
    for span in sorted({min(span, len(costs)) for span in _SPANS}):
        sums = totals[span:] - totals[:-span]
        own = sums[:, :-1].min(axis=1)
        rival = np.partition(sums, 1, axis=1)[:, 1]
        margins = (rival - own) / (chance * np.sqrt(span))
        first = int(margins.argmax())
        if margins[first] > (best.margin if best else _SURE_MARGIN):
            stretch = slice(first * _native.round_symbols, (first + span) * _native.round_symbols)
            saving = float(1 - own[first] / rival[first])
            column = int(sums[first, :-1].argmin())
            best = Evidence(*candidate, stretch, float(margins[first]), saving)
    if best is None:
        return None
    seen = symbols[best.stretch]
    if best.saving < _native.least_saving(float(cleanness(seen[seen != 0]))):
        return None
    offset, *turn = alignments[column]
    return (
        best
        if _explains(best, _turned(seen, *turn)[(offset - best.stretch.start) % period :])
        else None
    )


def _turned(
    symbols: NDArray[np.float32], swapped: bool, conjugated: bool, inverted: bool
) -> NDArray[np.float32]:
    pairs = symbols[: symbols.size // 2 * 2].reshape(-1, 2)[:, :: -1 if swapped else 1]
    signs = np.array([1, -1 if conjugated else 1], np.float32) * np.float32(-1 if inverted else 1)
    return np.ravel(pairs * signs)


def cleanness(symbols: NDArray[np.float32]) -> NDArray[np.float64]:
    """For each row: 0 for Gaussian noise, and 1 for symbols that are all of one size."""
    sizes = np.abs(symbols, dtype=np.float64)
    power = np.maximum(np.square(sizes).mean(axis=-1), np.finfo(np.float64).tiny)
    flatness = np.square(sizes.mean(axis=-1)) / power
    return np.asarray(np.clip((flatness - 2 / np.pi) / (1 - 2 / np.pi), 0, 1))


def _explains(evidence: Evidence, symbols: NDArray[np.float32]) -> bool:
    """Do decoded bits and channel errors describe the signs more briefly than a compressor can?

    Redundancy that the data has of its own, as text does, helps both sides alike.
    """
    bits = decode(evidence.code, symbols, "stream", evidence.puncture)
    if _is_idle(bits):
        return False
    sent = encode(evidence.code, bits, "stream", evidence.puncture)
    settled = symbols[: sent.size][evidence.code.memory * evidence.code.outputs :]
    wrong = (settled > 0) != sent[sent.size - settled.size :]
    # Errors are cheap to list where they fall on the small symbols.
    sizes = np.abs(settled)
    classes = np.searchsorted(np.quantile(sizes, np.arange(_SIZE_CLASSES) / _SIZE_CLASSES), sizes)
    outcomes = np.bincount(2 * classes + wrong, minlength=2 * _SIZE_CLASSES + 2).reshape(-1, 2)
    shares = np.maximum(outcomes, 1) / np.maximum(outcomes.sum(axis=1, keepdims=True), 1)
    error_bits = -float((outcomes * np.log2(shares)).sum())
    return _compressed_bits(bits) + error_bits + _NAME_BITS < _compressed_bits(symbols > 0)


def _compressed_bits(bits: NDArray[Any]) -> int:
    return 8 * len(zlib.compress(np.packbits(bits).tobytes()))


def _is_idle(bits: NDArray[np.uint8]) -> bool:
    """A short repeated pattern is a codeword of many codes, so it proves none."""
    packed = np.packbits(bits).astype(np.int32)
    counts = np.sort(np.unique(packed[:-1] << 8 | packed[1:], return_counts=True)[1])
    commonest = counts[-_IDLE_PATTERNS:]
    return bool(commonest.sum() >= _IDLE_SHARE * counts.sum())
