# SPDX-License-Identifier: GPL-3.0-or-later
"""The trellis, and the grid that it shares with a drawn trace."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...arrays import as_list
from ...code import Code
from ..notation import binary, spaced, state_name
from ..trace import inputs_of
from ..word import read_bits
from .canvas import (
    INK,
    MUTED,
    Canvas,
    Point,
    band,
    check_legible,
    input_legend,
    input_style,
    title_of,
)
from .labels import Curve, curve, place_labels

MAX_BRANCHES = 32
MAX_STEPS = 32
MOST_LABELLED_BRANCHES = 8

_LABEL_SIZE = 14


class Grid:
    """Time runs to the right, and states downwards from 0."""

    def __init__(
        self,
        code: Code,
        steps: int,
        label_length: int,
        label_size: float,
        node_radius: float,
        stretch: float = 1,
    ) -> None:
        check_legible("trellis", code, MAX_BRANCHES)
        if not 1 <= steps <= MAX_STEPS:
            raise ValueError(f"a drawn trellis has 1 to {MAX_STEPS} steps, not {steps}")
        self._code = code
        self._next_states = code.tables()[0]
        crowding = self._next_states.size
        row = 1.1 if code.states <= 4 else 0.7 if code.states <= 8 else 0.45
        self.row = max(row * code.inputs**0.5 * stretch, 2 * node_radius + 0.3 * stretch)
        self._size = label_size + 1  # of the names and the rows
        self.column = 0.95 + 2 * node_radius + 0.13 * label_length + 0.025 * crowding
        self.right = steps * self.column
        self.bottom = -self.row * (code.states - 1)
        self._branches = list(np.ndindex(self._next_states.shape))
        curves = [self._curve(0, *branch) for branch in self._branches]
        spots = place_labels(curves, label_length, label_size, 0.3, node_radius + 0.08)
        self._spots = dict(zip(self._branches, spots, strict=True))

    def node(self, time: int, state: int) -> Point:
        return time * self.column, -state * self.row

    def branch(self, time: int, state: int, inputs: int) -> Curve:
        """A straight line, unless other branches join the same two states."""
        points = self._curve(time, state, inputs)
        following = as_list(self._next_states[state])
        return points[[0, -1]] if following.count(following[inputs]) == 1 else points

    def _curve(self, time: int, state: int, inputs: int) -> Curve:
        following = self._next_states[state, inputs]
        parallel = as_list(np.flatnonzero(self._next_states[state] == following))
        bend = 0.3 * ((len(parallel) - 1) / 2 - parallel.index(inputs))
        return curve(self.node(time, state), self.node(time + 1, following), bend)

    def label_spot(self, time: int, state: int, inputs: int) -> Curve:
        return self._spots[state, inputs] + (time * self.column, 0)

    def name_states(self, canvas: Canvas, x: float) -> None:
        for state in range(self._code.states):
            canvas.text(
                (x, -state * self.row), state_name(self._code, state), self._size, ha="right"
            )

    def write_row(
        self,
        canvas: Canvas,
        y: float,
        x: float,
        name: str,
        cells: Sequence[str],
        colours: Mapping[int, str] | None = None,
    ) -> None:
        """A name that ends at ``x``, and a cell in the middle of each step."""
        canvas.text((x, y), name, self._size - 2, ha="right", color=MUTED)
        for time, cell in enumerate(cells):
            fitting = 105 * self.column / max(1, len(cell))
            canvas.text(
                ((time + 0.5) * self.column, y),
                cell,
                min(self._size, fitting),
                color=(colours or {}).get(time, INK),
            )


def path_of(code: Code, bits: str | ArrayLike | None) -> list[tuple[int, int]]:
    """The state and the input of each step that these bits take from state 0."""
    next_states, state, path = code.tables()[0], 0, []
    for inputs in [] if bits is None else inputs_of(code, read_bits(bits)):
        path.append((state, inputs))
        state = next_states[state, inputs]
    return path


def count_steps(steps: int | None, usual: int, path: Sequence[object]) -> int:
    if steps is not None and operator.index(steps) < len(path):
        raise ValueError(f"the bits take {len(path)} steps, and only {steps} are to be drawn")
    return max(usual, len(path)) if steps is None else steps


def _list_outputs(canvas: Canvas, grid: Grid, code: Code, width: float) -> None:
    """What each state sends on each input, in the input's colour."""
    left, outputs = grid.right + 0.6, code.tables()[1]
    canvas.text((left + outputs.shape[1] * width / 2, 0.48), "outputs", 13, color=MUTED)
    for state, inputs in np.ndindex(outputs.shape):
        at = left + (inputs + 0.5) * width, -state * grid.row
        sent = binary(outputs[state, inputs], code.outputs)
        canvas.text(at, sent, _LABEL_SIZE, color=input_style(inputs)["color"])


def draw_trellis(code: Code, steps: int | None, bits: str | ArrayLike | None) -> Figure:
    check_legible("trellis", code, MAX_BRANCHES)
    path = path_of(code, bits)
    steps = count_steps(steps, code.tail_steps + 2, path)
    grid = Grid(code, steps, code.outputs, _LABEL_SIZE, 0.07)
    next_states, outputs = code.tables()
    # Where branches are too dense to carry their outputs, these stand in columns beside the states.
    columns = 0 if next_states.size <= MOST_LABELLED_BRANCHES else 1 << code.inputs
    column_width = 0.2 + 0.13 * code.outputs
    legend = input_legend(code)
    if path:
        taken = spaced(binary(inputs, code.inputs) for _, inputs in path)
        legend.append((f"path of {taken}", band()))
    canvas = Canvas(
        title_of("Trellis", code),
        (-1.3, grid.bottom - (1.3 if path else 0.4)),
        (grid.right + (0.9 + columns * column_width if columns else 0.5), 0.65),
        legend,
    )
    grid.name_states(canvas, -0.3)
    if columns:
        _list_outputs(canvas, grid, code, column_width)
    reached = {0}
    for time in range(steps + 1):
        canvas.text((time * grid.column, 0.48), f"t = {time}", 13, color=MUTED)
        for state in range(code.states):
            canvas.dot(grid.node(time, state), 0.07 if state in reached else 0.025)
        for state, inputs in np.ndindex(next_states.shape) if time < steps else ():
            if state in reached:
                style = input_style(inputs)
                canvas.line(grid.branch(time, state, inputs), **style)
                if not columns:
                    sent = binary(outputs[state, inputs], code.outputs)
                    canvas.label(
                        grid.label_spot(time, state, inputs), sent, _LABEL_SIZE, style["color"]
                    )
        reached = {int(state) for state in next_states[sorted(reached)].flat}
    if path:
        for time, branch in enumerate(path):
            canvas.line(grid.branch(time, *branch), **band())
        cells = [binary(inputs, code.inputs) for _, inputs in path]
        grid.write_row(canvas, grid.bottom - 0.55, -0.3, "input", cells)
        cells = [binary(outputs[branch], code.outputs) for branch in path]
        grid.write_row(canvas, grid.bottom - 0.95, -0.3, "output", cells)
    return canvas.figure
