# SPDX-License-Identifier: GPL-3.0-or-later
"""The sum of recordings that hold one transmission."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .anchors import Anchor, anchors
from .following import Run, follow
from .pairing import Pairing, squashed
from .tape import Tape
from .weights import CELL

_PIECE = 2**17
#: In nats. Anchors are compared over so many blocks to each side.
_LEAST_EVIDENCE, _COMPARED_BLOCKS, _COMPARED_ANCHORS = 50, 3, 10
#: Symbols on each side of a slip, from which it is judged whose slip it was.
_BLAME_SYMBOLS = 512
_BESIDE_SYMBOLS = 8192
#: The mean square of the expected symbols, at an Es/N0 of about -5 dB.
_SURE_SIGNAL = 0.38
_LONGEST_GAP = 2**17


@dataclass
class Timeline:
    """Where the symbols of one stream lie in another."""

    own: list[int] = field(default_factory=list)
    other: list[int] = field(default_factory=list)

    def add(self, own: int, other: int) -> None:
        if not self.own or (own > self.own[-1] and other - own != self.other[-1] - self.own[-1]):
            self.own.append(own)
            self.other.append(other)

    def place_of(self, symbol: float) -> float:
        index = max(int(np.searchsorted(self.own, symbol, "right")) - 1, 0)
        return symbol + self.other[index] - self.own[index]


@dataclass
class Member:
    """One recording within a group."""

    index: int
    #: From its own symbols to the group's, in turn.
    timelines: list[Timeline] = field(default_factory=list)
    shared_symbols: int = 0

    def place_of(self, symbol: float) -> float:
        for timeline in self.timelines:
            symbol = timeline.place_of(symbol)
        return symbol


@dataclass
class Group:
    #: Half of each symbol's log-likelihood ratio.
    symbols: Tape
    members: list[Member]
    #: The part of that sum which the strongest recording gives.
    leader: Tape

    def close(self) -> None:
        self.symbols.close()
        self.leader.close()


def shared_runs(reference: Tape, other: Tape, rails: int) -> list[Run]:
    """Empty if the two hold no common transmission.

    Frames that repeat, and markers, give false anchors. Those hold for less long than the true one.
    """
    rivals: list[Anchor] = []
    for anchor in anchors(reference, other, rails):
        if len(rivals) < _COMPARED_ANCHORS and all(
            abs(anchor.lag - each.lag) > 64 for each in rivals
        ):
            rivals.append(anchor)
    scores = [
        _steadiness(follow(reference, other, each, rails, _COMPARED_BLOCKS)) for each in rivals
    ]
    if max(scores, default=0) < _LEAST_EVIDENCE:
        return []
    runs = follow(reference, other, rivals[scores.index(max(scores))], rails)
    return runs if _agree(reference, other, runs) else []


def _steadiness(runs: list[Run]) -> float:
    paired = [run for run in runs if run.pairing]
    lags = [run.pairing.even_lag for run in paired if run.pairing]
    jumps = sum(abs(after - before) > 16 for before, after in itertools.pairwise(lags))
    return sum(run.evidence - 10 for run in paired) / (1 + jumps)


def _agree(reference: Tape, other: Tape, runs: list[Run]) -> bool:
    """Another pass of the same satellite agrees only in its preambles, markers and headers.

    Right beside those, both then have a signal, and the two differ.
    """
    evidence = sum(run.evidence - 15 for run in runs if run.pairing and run.end - run.first >= 768)
    balance = 0
    for run, beside in itertools.chain(itertools.pairwise(runs), itertools.pairwise(runs[::-1])):
        if run.pairing and not beside.pairing:
            count = min(beside.end - beside.first, _BESIDE_SYMBOLS) // CELL * CELL
            first = run.end if beside.first >= run.end else run.first - count
            pair = reference.read(first, count), run.pairing.read(other, first, count)
            sureness = np.square(squashed(np.reshape(pair, (2, -1, CELL)))).mean(axis=2)
            balance -= CELL * np.count_nonzero(sureness.min(axis=0) > _SURE_SIGNAL)
    balance += sum(run.end - run.first for run in runs if run.pairing)
    return evidence > _LEAST_EVIDENCE and balance > 0


def joined(group: Group, other: Group, runs: list[Run], rails: int) -> Group:
    """Their sum, with all that either has alone. ``other`` is one recording."""
    result = Group(Tape(), [*group.members, *other.members], Tape())
    timelines = Timeline(), Timeline()
    for run, sign in _stretches(group.symbols, other.symbols, runs, rails):
        pairing = run.pairing or Pairing(0, 0, 0, 0)
        for start in range(run.first, run.end, _PIECE):
            count, odd = min(_PIECE, run.end - start), start % 2
            timelines[0].add(start, result.symbols.size)
            timelines[1].add(start + pairing.lag, result.symbols.size)
            added = pairing.read(other.symbols, start - odd, count + odd)[odd:]
            result.symbols.append(sign * (group.symbols.read(start, count) + added))
            result.leader.append(sign * group.leader.read(start, count))
    for side, timeline in zip((group, other), timelines, strict=True):
        for member in side.members:
            member.timelines.append(timeline)
    shared = sum(run.end - run.first for run in runs if run.pairing)
    for member in result.members[0], other.members[0]:
        member.shared_symbols = max(member.shared_symbols, shared)
    return result


def _stretches(
    reference: Tape, other: Tape, runs: list[Run], rails: int
) -> Iterator[tuple[Run, int]]:
    """Runs that cover both recordings, and the sign of each.

    Where the two part, the clock and the phase that go on are those of the stronger one. If that
    is the other, the run after it starts early or late, and may be inverted.
    """
    paired = [(run, run.pairing) for run in runs if run.pairing]
    place, sign = min(0, -paired[0][1].lag) // 2 * 2, 1
    last = paired[0][1]
    for run, pairing in paired:
        # Between runs the pairing is not known, and only one of the two can be taken.
        is_others = _strength(other, place + last.lag, run.first + last.lag) > _strength(
            reference, place, run.first
        )
        is_kept = is_others or last == pairing
        yield (
            Run(place, run.first, last if is_kept else last._replace(even_sign=0, odd_sign=0), 0),
            sign,
        )
        place = run.first
        if is_others and abs(pairing.lag - last.lag) < _LONGEST_GAP and rails == 1:
            place -= pairing.lag - last.lag
            sign *= pairing.even_sign * last.even_sign
        yield Run(place, run.end, pairing, 0), sign
        place, last = max(place, run.end), pairing
    yield Run(place, max(reference.size, other.size - last.lag), last, 0), sign


def _strength(symbols: Tape, first: int, end: int) -> float:
    """Of its weakest part, around a place at which one of two recordings slipped."""
    count = min(max(end - first, 0), _PIECE) + 2 * _BLAME_SYMBOLS
    values = (
        np.abs(symbols.read(first - _BLAME_SYMBOLS, count // 64 * 64)).reshape(-1, 64).mean(axis=1)
    )
    return float(values.mean() + values.min())
