# SPDX-License-Identifier: GPL-3.0-or-later
"""The Viterbi algorithm on a short word, with every step kept."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arrays import as_list
from ..code import Code
from ..coding import decode, scheme_of
from ..puncture import PunctureLike
from .notation import binary
from .word import read_word

MAX_BRANCHES = 512  # K = 9
MAX_STEPS = 256
MAX_RIVALS = 8

Bits = tuple[int, ...]


class Candidate(NamedTuple):
    """One way into a state."""

    origin: int
    state: int
    inputs: int
    outputs: int
    branch_metric: float
    path_metric: float


class Step(NamedTuple):
    """The symbols of one step (0 = erased), and by state the candidates and the survivor."""

    symbols: tuple[float, ...]
    candidates: dict[int, list[Candidate]]
    survivors: dict[int, Candidate]

    def best(self, state: int) -> list[Candidate]:
        """More than one is a tie."""
        return _cheapest(self.candidates[state])


Path = tuple[Candidate, ...]


@dataclass(frozen=True, repr=False)
class ViterbiTrace:
    """What ``trace`` found. Print it for the table; ``plot_trace`` draws it.

    Attributes:
        bits: the decoded bits.
        metric: the cost of their path. For hard bits it is the Hamming distance.
        corrected: the positions in the word, from 0, of the symbols that the path contradicts.
        best_paths: how many paths have this metric. More than 1 means that the word is ambiguous.
        rivals: the bits of the others, up to eight.
        decoder_bits: what ``decode`` gives. It differs from ``bits`` only on a soft word of over
            24 steps, where rounding to 8 bits can reorder two nearly equal paths.
    """

    bits: Bits
    metric: float
    corrected: tuple[int, ...]
    best_paths: int
    rivals: tuple[Bits, ...]
    decoder_bits: Bits
    _code: Code
    _is_hard: bool
    _steps: tuple[Step, ...]
    _paths: tuple[Path, ...]  # the decoded one, then its rivals

    def __repr__(self) -> str:
        from .trace_text import trace_lines

        return "\n".join(trace_lines(self))


def trace(
    code: Code | str,
    word: str | ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
) -> ViterbiTrace:
    """Decode a short word step by step.

    Args:
        code: a ``Code``, a preset or generators; up to K = 9.
        word: what was received: an array as for ``decode``, or text such as ``11 01 01``,
            ``110101``, ``[1, 1, 0]`` or ``+0.9 -1.2``. An ``x`` is an erasure.
        termination: as for ``decode``.
        puncture: the sender's pattern; the word holds only what was sent.

    A branch costs the magnitudes of the symbols that contradict it. Of equal paths, the one
    that ``decode`` gives is traced back; in any other tie the lower state survives.

    >>> result = trace("7,5", "11 00 01 00 10 11 00")
    >>> result.bits, result.corrected, result.best_paths
    ((1, 1, 0, 1, 0), (3,), 1)
    """
    scheme = scheme_of(code, puncture, termination)
    code = Code(scheme.code)
    symbols, is_hard = read_word(word)
    count = _count_steps(scheme, code, len(symbols))
    positions = np.flatnonzero(np.resize(scheme.pattern._mask(), count * code.outputs))
    rows = np.zeros((count, code.outputs))
    rows.flat[positions] = symbols
    decoder_bits = tuple(as_list(decode(code, symbols, termination, puncture, format="f32")))

    passes = _best_passes(scheme, code, as_list(rows))
    inputs = inputs_of(code, decoder_bits)
    matching = ((steps, path) for steps, ends in passes for path in _follow(steps, ends, inputs))
    every = ((steps, path) for steps, ends in passes for path in _paths_into(steps, ends))
    first = list(itertools.islice(every, MAX_RIVALS + 1))
    steps, chosen = next(matching, first[0])
    for step, taken in zip(steps, chosen, strict=True):
        step.survivors[taken.state] = taken
    paths = (chosen, *[path for _, path in first if path != chosen][:MAX_RIVALS])

    bits, *rivals = (_bits_of(code, path)[: len(decoder_bits)] for path in paths)
    sent = "".join(binary(taken.outputs, code.outputs) for taken in chosen)
    return ViterbiTrace(
        bits=bits,
        metric=chosen[-1].path_metric,
        corrected=tuple(
            index
            for index, position in enumerate(positions)
            if _cost(sent[position], symbols[index]) > 0
        ),
        best_paths=sum(_count_paths(steps, ends) for steps, ends in passes),
        rivals=tuple(rivals),
        decoder_bits=decoder_bits,
        _code=code,
        _is_hard=is_hard,
        _steps=tuple(steps),
        _paths=paths,
    )


def inputs_of(code: Code, bits: Sequence[int]) -> list[int]:
    """The input of each step, as a number."""
    if len(bits) % code.inputs:
        raise ValueError(f"this code takes {code.inputs} bits a step, and {len(bits)} were given")
    return [int("".join(map(str, row)), 2) for row in np.reshape(bits, (-1, code.inputs))]


def _bits_of(code: Code, path: Path) -> Bits:
    return tuple(int(bit) for taken in path for bit in binary(taken.inputs, code.inputs))


def _count_steps(scheme: Any, code: Code, symbols: int) -> int:
    if code.states << code.inputs > MAX_BRANCHES:
        raise ValueError(
            f"this code has {code.states << code.inputs} branches a step, and a trace shows "
            f"at most {MAX_BRANCHES} (K = 9); try a small code such as 7,5"
        )
    steps = int(scheme.frame_steps(scheme.frame_bits(symbols)))
    if scheme.symbols_in(steps) != symbols:
        raise ValueError(f"the word ends inside a step: it has {symbols} symbols")
    if steps == scheme.tail_steps:
        raise ValueError(
            f"the word is no longer than the tail of {steps} steps; if it was sent without one, "
            "use termination truncated"
        )
    if steps > MAX_STEPS:
        raise ValueError(f"the word has {steps} steps, and a trace shows at most {MAX_STEPS}")
    return steps


def _cost(bit: str, symbol: float) -> float:
    return max(0.0, -symbol if bit == "1" else symbol)


def _is_equal(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-12)


def _cheapest(candidates: Sequence[Candidate]) -> list[Candidate]:
    least = min(candidate.path_metric for candidate in candidates)
    return [candidate for candidate in candidates if _is_equal(candidate.path_metric, least)]


def _run_forward(
    scheme: Any, code: Code, rows: list[list[float]], starts: Sequence[int]
) -> list[Step]:
    """Add, compare and select."""
    next_states, outputs = (as_list(table) for table in code.tables())
    metrics = dict.fromkeys(starts, 0.0)
    steps = []
    for left, symbols in zip(range(len(rows), 0, -1), rows, strict=True):
        candidates: dict[int, list[Candidate]] = {}
        for origin, metric in metrics.items():
            allowed: Sequence[int] = range(1 << code.inputs)
            if left <= scheme.tail_steps:
                allowed = [_native.tail_input(code, origin, left)]
            for inputs in allowed:
                state, sent = next_states[origin][inputs], outputs[origin][inputs]
                cost = sum(map(_cost, binary(sent, code.outputs), symbols))
                candidate = Candidate(origin, state, inputs, sent, cost, metric + cost)
                candidates.setdefault(state, []).append(candidate)
        candidates = dict(sorted(candidates.items()))
        survivors = {state: _cheapest(ways)[0] for state, ways in candidates.items()}
        metrics = {state: survivor.path_metric for state, survivor in survivors.items()}
        steps.append(Step(tuple(symbols), candidates, survivors))
    return steps


def _best_passes(
    scheme: Any, code: Code, rows: list[list[float]]
) -> list[tuple[list[Step], list[int]]]:
    """The passes that hold a best path, and where those end. Tail-biting takes one a state."""
    states = range(code.states)
    if scheme.termination == "tailbiting":
        passes = [(_run_forward(scheme, code, rows, [state]), [state]) for state in states]
    else:
        starts = states if scheme.termination == "stream" else [0]
        passes = [(_run_forward(scheme, code, rows, starts), list(states))]
    finals = [
        (steps, {end: steps[-1].survivors[end] for end in ends if end in steps[-1].survivors})
        for steps, ends in passes
    ]
    least = min(last.path_metric for _, lasts in finals for last in lasts.values())
    best = [
        (steps, [end for end, last in lasts.items() if _is_equal(last.path_metric, least)])
        for steps, lasts in finals
    ]
    return [(steps, ends) for steps, ends in best if ends]


def _paths_into(steps: Sequence[Step], ends: Sequence[int]) -> Iterator[Path]:
    """Every best path, by tracing back through both sides of each tie."""
    if not steps:
        yield ()
        return
    for end in ends:
        for last in steps[-1].best(end):
            for path in _paths_into(steps[:-1], [last.origin]):
                yield (*path, last)


def _follow(steps: Sequence[Step], ends: Sequence[int], inputs: Sequence[int]) -> list[Path]:
    """The best paths that begin with these inputs."""
    paths: dict[int, Path] = {
        way.origin: () for ways in steps[0].candidates.values() for way in ways
    }
    for step, wanted in itertools.zip_longest(steps, inputs):
        paths = {
            state: (*paths[way.origin], way)
            for state in step.candidates
            for way in reversed(step.best(state))
            if way.origin in paths and wanted in (None, way.inputs)
        }
    return [paths[end] for end in ends if end in paths]


def _count_paths(steps: Sequence[Step], ends: Sequence[int]) -> int:
    counts: dict[int, int] = {}
    for step in steps:
        counts = {
            state: sum(counts.get(way.origin, 1) for way in step.best(state))
            for state in step.candidates
        }
    return sum(counts[end] for end in ends)
