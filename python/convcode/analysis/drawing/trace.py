# SPDX-License-Identifier: GPL-3.0-or-later
"""A Viterbi trace on its trellis."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..notation import binary, code_name, spaced
from ..trace import ViterbiTrace
from ..trace_text import outcome, received_text
from .canvas import FILL, HIGHLIGHT, MUTED, Canvas, band, input_legend, input_style
from .trellis import MOST_LABELLED_BRANCHES, Grid

_RIVAL = band("#bdeedb", 17) | {"zorder": 0}
_DISCARDED = {"color": "#999999", "linewidth": 1.4, "zorder": 1.5}
_DISCARDED_TEXT = "#4d4d4d"
_ALERT = "#c2185b"
_LABEL_SIZE = 17


def draw_trace(result: ViterbiTrace) -> Figure:
    if not isinstance(result, ViterbiTrace):
        raise TypeError(f"plot_trace draws what trace() returns, not {type(result).__name__}")
    return _TraceDrawing(result).draw()


def _short(metric: float) -> str:
    return f"{metric:.0f}" if 1000 <= metric < 1e6 else f"{metric:.3g}"


class _TraceDrawing:
    def __init__(self, result: ViterbiTrace) -> None:
        self._result, self._path, self._code = result, result._paths[0], result._code
        code, steps = result._code, result._steps
        ways = [way for step in steps for ways in step.candidates.values() for way in ways]
        # The denser the branches, the less is written on them.
        branches = code.states << code.inputs
        self._shows_outputs = result._is_hard and branches <= MOST_LABELLED_BRANCHES
        self._shows_branch_metrics = branches <= 2 * MOST_LABELLED_BRANCHES
        self._radius = max(0.23, 0.08 + 0.075 * max(len(_short(way.path_metric)) for way in ways))
        label_length = max(len(_short(way.branch_metric)) for way in ways)
        label_length += self._shows_outputs * (code.outputs + 1)
        self._grid = Grid(code, len(steps), label_length, _LABEL_SIZE, self._radius, stretch=1.45)
        self._names_end = -self._radius - 0.2
        self._canvas = Canvas(
            f"Viterbi decoding with code {code_name(code)}",
            (self._names_end - 1.5, self._grid.bottom - 2.25),
            (self._grid.right + self._radius + 0.3, 1.2),
            self._legend(),
        )

    def draw(self) -> Figure:
        self._grid.name_states(self._canvas, self._names_end)
        first = self._result._steps[0].candidates
        for origin in {way.origin for ways in first.values() for way in ways}:
            self._draw_node(0, origin, 0, origin == self._path[0].origin, is_tie=False)
        for time in range(len(self._path)):
            self._draw_step(time)
        self._mark_paths()
        self._write_words()
        return self._canvas.figure

    def _draw_node(self, time: int, state: int, metric: float, on_path: bool, is_tie: bool) -> None:
        at = self._grid.node(time, state)
        rim = {"edgecolor": _ALERT, "linewidth": 3.2} if is_tie else {}
        self._canvas.circle(at, self._radius, facecolor=HIGHLIGHT if on_path else FILL, **rim)
        self._canvas.text(at, _short(metric), 18)

    def _draw_step(self, time: int) -> None:
        canvas, grid, step = self._canvas, self._grid, self._result._steps[time]
        for state, ways in step.candidates.items():
            survivor = step.survivors[state]
            for way in ways:
                style = input_style(way.inputs) | ({} if way == survivor else _DISCARDED)
                canvas.line(grid.branch(time, way.origin, way.inputs), **style)
                if self._shows_branch_metrics:
                    output = f"{binary(way.outputs, self._code.outputs)}:" * self._shows_outputs
                    spot = grid.label_spot(time, way.origin, way.inputs)
                    colour = style["color"] if way == survivor else _DISCARDED_TEXT
                    canvas.label(spot, output + _short(way.branch_metric), _LABEL_SIZE, colour)
            on_path, is_tie = state == self._path[time].state, len(step.best(state)) > 1
            self._draw_node(time + 1, state, survivor.path_metric, on_path, is_tie)
            if losers := [way.path_metric for way in ways if way != survivor]:
                x, y = grid.node(time + 1, state)
                text = f"({_short(min(losers))})"
                canvas.label((x, y + self._radius + 0.18), text, 16, _DISCARDED_TEXT)

    def _mark_paths(self) -> None:
        taken = [(time, way.origin, way.inputs) for time, way in enumerate(self._path)]
        rivals = {
            (time, way.origin, way.inputs)
            for path in self._result._paths[1:]
            for time, way in enumerate(path)
        }
        for branch in taken:
            self._canvas.line(self._grid.branch(*branch), **band())
        for branch in sorted(rivals.difference(taken)):
            self._canvas.line(self._grid.branch(*branch), **_RIVAL)

    def _write_words(self) -> None:
        result, code, canvas, grid = self._result, self._code, self._canvas, self._grid
        sent = [binary(way.outputs, code.outputs) for way in self._path]
        taken = [binary(way.inputs, code.inputs) for way in self._path]
        bit_steps = len(result.bits) // code.inputs
        taken[bit_steps:] = [f"({tail})" for tail in taken[bit_steps:]]
        received = [received_text(result, step) for step in result._steps]
        colours = {time: _ALERT for time, way in enumerate(self._path) if way.branch_metric > 0}
        grid.write_row(canvas, 0.95, self._names_end, "received", received, colours)
        grid.write_row(canvas, grid.bottom - 0.65, self._names_end, "code word", sent, colours)
        grid.write_row(canvas, grid.bottom - 1.05, self._names_end, "decoded", taken)

        middle = grid.right / 2 - 0.55
        verdict = outcome(result)
        if result.best_paths == 1:
            verdict = f"Decoded {spaced(result.bits)}.  {verdict}"
        canvas.text((middle, grid.bottom - 1.6), verdict + ".", 19)
        key = "States: path metric (best discarded)."
        if self._shows_branch_metrics:
            key += f"  Branches: {'output:' * self._shows_outputs}metric."
        canvas.text((middle, grid.bottom - 2.05), key, 17, color=MUTED)

    def _legend(self) -> list[tuple[str, dict[str, Any]]]:
        steps = self._result._steps
        legend = [*input_legend(self._code), ("discarded", _DISCARDED), ("traceback", band())]
        if self._result.rivals:
            legend.append(("equally good", _RIVAL | {"linewidth": 11}))
        if any(len(step.best(state)) > 1 for step in steps for state in step.candidates):
            ring = {"marker": "o", "ms": 14, "ls": "", "mfc": FILL, "mec": _ALERT, "mew": 3}
            legend.append(("tie", ring))
        return legend
