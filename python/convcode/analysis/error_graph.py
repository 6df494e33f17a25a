# SPDX-License-Identifier: GPL-3.0-or-later
"""The graph on which a wrong path leaves the right one and comes back to it."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..code import Code

MAX_MEMORY = 15
MAX_BRANCHES = 1 << 21  # in one period of the pattern: K = 16 with a period of 32 steps
NEVER = 1 << 30

Table = NDArray[np.int64]


class SilentLoopError(ValueError):
    """Two paths can stay apart for ever and send the same symbols."""


class ErrorGraph:
    """Nodes are the difference between two paths at each phase of the puncture pattern.

    For a linear code that is a state, as one path may be taken to be all zeros. For a
    nonlinear table it is a pair of states.

    Attributes:
        following: the next node, by node and branch.
        weights: the symbols in which the two paths differ, by node and branch.
        bit_errors: the bits in which they differ, by branch.
        merged: whether the two paths have become one, by node.
        origins: the nodes from which they part.
    """

    def __init__(self, scheme: Any) -> None:
        code = Code(scheme.code)
        if code.memory > MAX_MEMORY:
            raise ValueError(
                f"distances are searched up to 2^{MAX_MEMORY} states (K = {MAX_MEMORY + 1}), "
                f"and this code has 2^{code.memory}"
            )
        next_states, outputs = code.tables()
        outputs = outputs ^ outputs[0, 0]
        self.is_linear = code.generators is not None or (
            _is_linear(next_states) and _is_linear(outputs)
        )
        phases = scheme.period_steps
        _check_size(phases * next_states.size ** (1 if self.is_linear else 2))
        inputs = np.arange(next_states.shape[1])
        if self.is_linear:
            origins = np.arange(len(next_states)) == 0
            merged = _silent_for_ever(next_states, outputs)
        else:
            origins = merged = np.eye(len(next_states), dtype=bool).ravel()
            inputs = np.bitwise_xor.outer(inputs, inputs).ravel()
            next_states = _for_pairs(np.add, next_states * len(next_states), next_states)
            outputs = _for_pairs(np.bitwise_xor, outputs, outputs)

        flags = np.resize(scheme.pattern._mask(), (phases, code.outputs))
        sent = flags @ (1 << np.arange(code.outputs)[::-1])
        next_phases = np.roll(np.arange(phases), -1)
        self.following: Table = np.concatenate(
            next_phases[:, None, None] * len(next_states) + next_states
        )
        self.weights = _count_ones(np.concatenate(sent[:, None, None] & outputs))
        self.bit_errors = _count_ones(inputs)
        self.merged = np.tile(merged, phases)
        self.origins = np.flatnonzero(np.tile(origins, phases))

    @functools.cached_property
    def to_merge(self) -> Table:
        """The least weight that it takes to merge, by node (Bellman and Ford)."""
        least: Table = np.where(self.merged, 0, NEVER)
        while True:
            lower = np.minimum(least, _least_by_node(self.weights + least[self.following]))
            if np.array_equal(lower, least):
                return least
            least = lower

    @functools.cached_property
    def free_distance(self) -> int:
        """The least weight of a path that parts and merges again."""
        weights = self.weights[self.origins] + self.to_merge[self.following[self.origins]]
        return int(weights[:, self.bit_errors > 0].min())

    @functools.cached_property
    def silent_steps(self) -> Table:
        """How long the paths can stay apart without differing in a symbol, by node."""
        node, branch = np.nonzero((self.weights == 0) & ~self.merged[:, None])
        following = self.following[node, branch]
        steps = np.zeros(len(self.merged), dtype=np.int64)
        while len(node):
            steps[node] += 1
            goes_on = np.isin(following, node)
            if goes_on.all():
                raise SilentLoopError(
                    "there is no distance spectrum: as in any catastrophic code, a wrong path "
                    "can go on for ever at a fixed distance"
                )
            node, following = node[goes_on], following[goes_on]
        return steps

    def decision_depth(self) -> int:
        """Steps after which every path that has not merged is beyond the free distance."""
        self.silent_steps  # noqa: B018 (raises if that never happens)
        least = np.where(self.merged, NEVER, 0)  # of staying apart for `depth` - 1 more steps
        for depth in range(1, NEVER):
            weights = self.weights + least[self.following]
            if weights[self.origins][:, self.bit_errors > 0].min() > self.free_distance:
                return depth
            least = np.where(self.merged, NEVER, np.minimum(_least_by_node(weights), NEVER))
        raise AssertionError("a graph without silent loops gains weight")


def _check_size(branches: int) -> None:
    if branches > MAX_BRANCHES:
        raise ValueError(
            f"the distance search would have {branches} branches in a period of the pattern, "
            f"and the limit is {MAX_BRANCHES}"
        )


def _least_by_node(values: Table) -> Table:
    return functools.reduce(np.minimum, values.T)  # far quicker than min() along a short axis


def _count_ones(words: Table) -> Table:
    ones = np.zeros_like(words)
    for bit in range(int(words.max()).bit_length()):
        ones += words >> bit & 1
    return ones


def _is_linear(table: Table) -> bool:
    """Whether each entry is the XOR of the entries for the single bits of its index."""
    flat, index = table.ravel(), np.arange(table.size)
    lowest_bit = index & -index
    return table.size.bit_count() == 1 and np.array_equal(
        flat, flat[lowest_bit] ^ flat[index ^ lowest_bit]
    )


def _silent_for_ever(next_states: Table, outputs: Table) -> NDArray[np.bool_]:
    """State 0, and in an encoder with needless memory the states that act just like it."""
    silent: NDArray[np.bool_] = outputs[:, 0] == 0
    while not np.array_equal(fewer := silent & silent[next_states[:, 0]], silent):
        silent = fewer
    return silent


def _for_pairs(combine: np.ufunc, first: Table, second: Table) -> Table:
    """A table by pair of states and pair of inputs."""
    combined: Table = combine(first[:, None, :, None], second[None, :, None, :])
    return combined.reshape(len(first) ** 2, -1)
