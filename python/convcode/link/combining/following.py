# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows two recordings from an anchor, through their slips, flips and gaps.

It is a Viterbi search. Its steps are cells of symbols, its states are pairings, and a change of
state costs as much as a slip is unlikely.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .anchors import Anchor
from .pairing import Pairing, pairings_around, squashed
from .tape import Tape

_CELL = 32
#: A block is decided when the next one has been seen too.
_BLOCK = 4096
#: In nats: a flip or a slip, any other jump, and a stretch in which the two do not agree.
_SLIP_COST, _JUMP_COST, _PARTING_COST = 11.0, 18.0, 14.0
#: The weights are only estimates. So one cell says no more than this against a pairing, and each
#: symbol counts for a little less than it claims.
_WORST_CELL = -8.0
_TRUST = 0.85
_NEAR = 3
#: A pairing that is lost is sought within so many symbols, and after each further block a little
#: further, since a clock that has no signal may drift.
_FAR, _FURTHEST, _DRIFT = 4096, 2**17, 0.02
_LEAST_PEAK = 5.0


@dataclass
class Run:
    """Symbols of the reference that keep one pairing."""

    first: int
    end: int
    pairing: Pairing | None  # None where the two do not agree
    evidence: float  # in nats


def follow(
    reference: Tape, other: Tape, anchor: Anchor, rails: int, blocks: int | None = None
) -> list[Run]:
    """In order, over all that the two may share, or over so many blocks to each side."""
    runs: list[Run] = []
    for direction in (-1, 1):
        for run in _one_way(reference, other, anchor, rails, direction, blocks):
            last = runs[-1] if runs else None
            if (
                last
                and last.pairing == run.pairing
                and (run.first == last.end or run.end == last.first)
            ):
                last.first, last.end = min(last.first, run.first), max(last.end, run.end)
                last.evidence += run.evidence
            else:
                runs.append(run)
        runs.sort(key=lambda run: run.first)
    return runs


def _one_way(
    reference: Tape, other: Tape, anchor: Anchor, rails: int, direction: int, blocks: int | None
) -> Iterator[Run]:
    lag, held, lost = anchor.lag, None, 0
    edge = anchor.place + _BLOCK // 4
    while blocks is None or abs(edge - anchor.place - _BLOCK // 4) < blocks * _BLOCK:
        first = edge if direction > 0 else edge - 2 * _BLOCK
        reach = int(min(_FAR + _DRIFT * lost * _BLOCK, _FURTHEST))
        if not (
            -2 * _BLOCK < first < reference.size
            and -2 * _BLOCK - reach < first + lag < other.size + reach
        ):
            return
        own = squashed(reference.read(first, 2 * _BLOCK))
        if (
            held
            and (gains := _if_unbroken(_scores(own, other, first, [held])[::direction, 0]))
            is not None
        ):
            start = min(edge, edge + direction * _BLOCK)
            yield Run(start, start + _BLOCK, held, float(gains[: len(gains) // 2].sum()))
            edge += direction * _BLOCK
            continue
        states = pairings_around(lag, _NEAR * rails, rails)
        path, gains = _best_path(_scores(own, other, first, states)[::direction], states, held)
        if np.count_nonzero(gains > 0) < 0.6 * len(gains) or gains.sum() < 4 * _JUMP_COST:
            for far in _far_lags(own, other, first, lag, reach, rails):
                states = list(
                    dict.fromkeys(states + pairings_around(far, rails + (rails > 1), rails))
                )
            path, gains = _best_path(_scores(own, other, first, states)[::direction], states, held)
        path, gains = path[: len(path) // 2], gains[: len(path) // 2]
        starts = [int(cell) for cell in np.flatnonzero(np.diff(path, prepend=-1))]
        for start, end in zip(starts, [*starts[1:], len(path)], strict=True):
            held = states[path[start]] if path[start] < len(states) else None
            ends = sorted(edge + direction * _CELL * cell for cell in (start, end))
            yield Run(ends[0], ends[1], held, float(gains[start:end].sum()))
            lag = held.lag if held else lag
        lost = 0 if gains.sum() > _JUMP_COST else lost + 1
        edge += direction * _BLOCK


def _if_unbroken(gains: NDArray[Any]) -> NDArray[Any] | None:
    """The scores of a pairing, if it holds so well throughout that no other need be tried."""
    totals = np.cumsum(np.append(0, gains))
    never_falls = (np.maximum.accumulate(totals) - totals).max() < 0.7 * _SLIP_COST
    return gains if never_falls and gains.reshape(8, -1).sum(axis=1).min() > _SLIP_COST else None


def _scores(own: NDArray[Any], other: Tape, first: int, states: list[Pairing]) -> NDArray[Any]:
    """For each cell and pairing: the log of how much likelier it is than no relation at all."""
    values: dict[int, NDArray[Any]] = {}
    sums: dict[tuple[int, int, int], NDArray[Any]] = {}

    def of_rail(rail: int, lag: int, sign: int) -> NDArray[Any]:
        if (rail, lag, sign) not in sums:
            if lag not in values:
                values[lag] = _TRUST * own * squashed(other.read(first + lag, len(own)))
            sums[rail, lag, sign] = (
                np.log1p(sign * values[lag][rail::2]).reshape(-1, _CELL // 2).sum(axis=1)
            )
        return sums[rail, lag, sign]

    columns = [
        of_rail(0, each.even_lag, each.even_sign) + of_rail(1, each.odd_lag, each.odd_sign)
        for each in states
    ]
    scores: NDArray[Any] = np.maximum(np.column_stack([*columns, 0 * columns[0]]), _WORST_CELL)
    return scores


def _best_path(
    scores: NDArray[Any], states: list[Pairing], held: Pairing | None
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The state of each cell, and its score. The last state is that of no pairing."""
    centre = (held or states[0]).even_lag
    entry = np.array(
        [_SLIP_COST if abs(each.even_lag - centre) <= 4 * _NEAR else _JUMP_COST for each in states]
        + [_PARTING_COST]
    )
    metrics = -entry
    metrics[states.index(held) if held in states else -1] = 0
    leaders, changes = np.zeros(len(scores), int), np.zeros(scores.shape, bool)
    for cell, gains in enumerate(scores):
        leaders[cell] = leader = metrics.argmax()
        changed = metrics[leader] - entry
        changes[cell] = changed > metrics
        metrics = np.maximum(metrics, changed) + gains
    path, state = np.zeros(len(scores), int), metrics.argmax()
    for cell in reversed(range(len(scores))):
        path[cell] = state
        state = leaders[cell] if changes[cell, state] else state
    return path, scores[np.arange(len(path)), path]


def _far_lags(
    own: NDArray[Any], other: Tape, first: int, lag: int, reach: int, rails: int
) -> set[int]:
    """For each quarter of the symbols: the nearest lag that fits about as well as any."""
    lags = set()
    for start in range(0, len(own), size := len(own) // 4):
        probe = own[start : start + size].copy()
        probe[1::2] *= rails == 1
        values = squashed(other.read(first + start + lag - reach, size + 2 * reach))
        length = 1 << len(values).bit_length()
        fits = np.abs(
            np.fft.irfft(np.fft.rfft(values, length) * np.fft.rfft(probe, length).conj())
        )[: 2 * reach + 1]
        if fits.max() > _LEAST_PEAK * np.sqrt(np.square(fits).mean()):
            offsets = np.flatnonzero(fits > 0.85 * fits.max()) - reach
            lags.add(lag + int(offsets[np.abs(offsets).argmin()]))
    return lags
