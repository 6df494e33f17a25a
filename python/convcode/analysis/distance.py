# SPDX-License-Identifier: GPL-3.0-or-later
"""The free distance and the distance spectrum."""

from __future__ import annotations

import heapq
import itertools
import operator
from collections.abc import Iterator

from ..arrays import as_list
from ..code import Code
from ..coding import scheme_of
from ..puncture import PunctureLike
from .error_graph import NEVER, ErrorGraph

MAX_TERMS = 100

Term = tuple[int, int, int]


def free_distance(code: Code | str, puncture: PunctureLike = None) -> int:
    """The fewest symbols in which two paths differ that part and merge again.

    With puncturing it is the least over all phases of the pattern.

    >>> free_distance("ccsds"), free_distance("dvb", "dvb-3/4")
    (10, 5)
    """
    return ErrorGraph(scheme_of(code, puncture, "stream")).free_distance


def distance_spectrum(
    code: Code | str, puncture: PunctureLike = None, terms: int = 5
) -> list[Term]:
    """The first ``terms`` of (distance, paths, bit errors), for distances that have paths.

    A path leaves the right one and meets it again only at its end; its wrong information
    bits are its bit errors. With puncturing both counts are summed over all the phases of
    the pattern. A catastrophic or nonlinear code has no spectrum, and raises ``ValueError``.

    >>> distance_spectrum("7,5", terms=3)
    [(5, 1, 1), (6, 2, 4), (7, 4, 12)]
    """
    return spectrum_of(ErrorGraph(scheme_of(code, puncture, "stream")), terms)


def spectrum_of(graph: ErrorGraph, terms: int) -> list[Term]:
    """As ``distance_spectrum``, for a graph that is already built."""
    if not 1 <= operator.index(terms) <= MAX_TERMS:
        raise ValueError(f"terms must be 1 to {MAX_TERMS}, not {terms}")
    if not graph.is_linear:
        raise ValueError("a nonlinear code has no distance spectrum: it depends on what is sent")
    return list(itertools.islice(_count_paths(graph), terms))


def _count_paths(graph: ErrorGraph) -> Iterator[Term]:
    """Yields term after term, in exact integers.

    Paths that reach one node with one weight travel on as a bundle. Bundles are taken in the
    order of the least distance that they can end with, so none is touched that does not
    count. Ties go by weight and then by silent steps, which completes a bundle before it leaves.
    """
    to_merge, silent_steps = as_list(graph.to_merge), as_list(graph.silent_steps)
    bit_errors = as_list(graph.bit_errors)
    bundles: dict[tuple[int, int], tuple[int, int]] = {}  # (node, weight): (paths, bit errors)
    waiting: list[tuple[int, int, int, int]] = []

    def extend(node: int, weight: int, paths: int, errors: int, first_branch: int = 0) -> None:
        branches = zip(
            as_list(graph.following[node]), as_list(graph.weights[node]), bit_errors, strict=True
        )
        for following, added, wrong in itertools.islice(branches, first_branch, None):
            total = weight + added
            old_paths, old_errors = bundles.get((following, total), (0, 0))
            bundles[following, total] = old_paths + paths, old_errors + errors + wrong * paths
            if old_paths == 0 and to_merge[following] < NEVER:
                bound = total + to_merge[following]
                heapq.heappush(waiting, (bound, total, -silent_steps[following], following))

    for origin in as_list(graph.origins):
        extend(origin, 0, 1, 0, first_branch=1)
    while waiting:
        distance = waiting[0][0]
        all_paths = all_errors = 0
        while waiting and waiting[0][0] == distance:
            _, weight, _, node = heapq.heappop(waiting)
            paths, errors = bundles.pop((node, weight))
            if graph.merged[node]:
                all_paths, all_errors = all_paths + paths, all_errors + errors
            else:
                extend(node, weight, paths, errors)
        yield distance, all_paths, all_errors
