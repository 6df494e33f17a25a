# SPDX-License-Identifier: GPL-3.0-or-later
"""A Viterbi trace as a table, and its outcome in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .notation import aligned, binary, branch_name, spaced, state_name

if TYPE_CHECKING:
    from .trace import Candidate, Step, ViterbiTrace


def number(value: float) -> str:
    return f"{value:.6g}"


def received_text(result: ViterbiTrace, step: Step) -> str:
    if result._is_hard:
        return "".join("x" if symbol == 0 else str(int(symbol > 0)) for symbol in step.symbols)
    return spaced("x" if symbol == 0 else f"{symbol:+.6g}" for symbol in step.symbols)


def outcome(result: ViterbiTrace) -> str:
    """One sentence: what was corrected, or that the word cannot be told."""
    errors = len(result.corrected)
    if result.best_paths == 1:
        return f"{errors or 'No'} error{'s' * (errors != 1)} corrected"
    distance = (
        f"{errors} flip{'s' * (errors != 1)}"
        if result._is_hard
        else f"at metric {number(result.metric)}"
    )
    words = [spaced(bits) for bits in (result.bits, *result.rivals)]
    if result.best_paths == 2 and words[0] != words[1]:
        return f"Ambiguous: the word is {distance} from both {words[0]} and {words[1]}"
    return f"Ambiguous: the word is {distance} from each of {result.best_paths} paths"


def trace_lines(result: ViterbiTrace) -> Iterator[str]:
    cost = (
        "the bits that differ from those received"
        if result._is_hard
        else "the magnitudes of the symbols that contradict the branch"
    )
    yield "Candidate: previous state, input/output, path metric + branch metric."
    yield f"A branch metric sums {cost}. * marks the traceback."
    yield ""
    yield from aligned(_table(result), gap=3)
    yield ""
    yield from aligned(_summary(result))
    yield ""
    yield outcome(result) + "."
    if result.best_paths > 1:
        yield "The decoder cannot tell which was sent; its choice among them is arbitrary."
    if result.decoder_bits != result.bits:
        yield (
            f"The fast decoder rounds a word this long to 8 bits, and gives a path that is "
            f"nearly as good: {spaced(result.decoder_bits)}."
        )


def _table(result: ViterbiTrace) -> Iterator[list[str]]:
    code = result._code
    most = max(len(ways) for step in result._steps for ways in step.candidates.values())
    headings = [f"Candidate {index + 1}" for index in range(most)]
    yield ["Step", "Received", "State", *headings, "Survivor", ""]
    for index, (step, taken) in enumerate(zip(result._steps, result._paths[0], strict=True), 1):
        start = [str(index), received_text(result, step)]
        for state, ways in step.candidates.items():
            survivor = step.survivors[state]
            yield [
                *start,
                state_name(code, state) + " *" * (state == taken.state),
                *(_candidate_text(result, way) for way in ways),
                *[""] * (most - len(ways)),
                f"{number(survivor.path_metric)} from {state_name(code, survivor.origin)}",
                "tie" if len(step.best(state)) > 1 else "",
            ]
            start = ["", ""]


def _candidate_text(result: ViterbiTrace, way: Candidate) -> str:
    before = float(f"{way.path_metric - way.branch_metric:.12g}")
    return (
        f"{state_name(result._code, way.origin)} "
        f"{branch_name(result._code, way.inputs, way.outputs)} "
        f"{number(before)}+{number(way.branch_metric)}={number(way.path_metric)}"
    )


def _summary(result: ViterbiTrace) -> Iterator[tuple[str, str]]:
    code, path = result._code, result._paths[0]
    states = [path[0].origin, *(taken.state for taken in path)]
    gap = " " if result._is_hard else ", "
    yield "Traceback", " <- ".join(state_name(code, state) for state in states)
    yield "Received", gap.join(received_text(result, step) for step in result._steps)
    yield "Code word", spaced(binary(taken.outputs, code.outputs) for taken in path)
    yield "Path metric", number(result.metric)
    if result.corrected:
        yield "Wrong symbols", spaced(index + 1 for index in result.corrected) + " (counted from 1)"
    yield "Decoded", spaced(result.bits)
    for rival in result.rivals:
        yield "Equally good", spaced(rival)
    if more := result.best_paths - 1 - len(result.rivals):
        yield "", f"and {more} more"
