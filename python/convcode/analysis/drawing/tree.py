# SPDX-License-Identifier: GPL-3.0-or-later
"""The code tree."""

from __future__ import annotations

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...code import Code
from ..notation import binary, spaced, state_name
from .canvas import FILL, MUTED, Canvas, band, input_legend, input_style, title_of
from .trellis import count_steps, path_of

MAX_LEAF_BITS = 6
MAX_INPUTS = 3

_LEAF_GAP = 0.38
_STATE_BOX = {"boxstyle": "round,pad=0.2", "facecolor": FILL, "edgecolor": MUTED}


def draw_tree(code: Code, steps: int | None, bits: str | ArrayLike | None) -> Figure:
    if code.inputs > MAX_INPUTS:
        raise ValueError(f"this code is too large to draw: a tree has up to {MAX_INPUTS} inputs")
    next_states, outputs = code.tables()
    path = [inputs for _, inputs in path_of(code, bits)]
    steps = count_steps(steps, 4 // code.inputs, path)
    most_steps = MAX_LEAF_BITS // code.inputs
    if not 1 <= steps <= most_steps:
        raise ValueError(
            f"a drawn tree of this code has 1 to {most_steps} steps ({1 << MAX_LEAF_BITS} leaves), "
            f"not {steps}; a trellis shows more"
        )
    fan = 1 << code.inputs
    column = 1.4 + 0.12 * (code.memory + code.outputs)
    height = _LEAF_GAP * max(fan**steps, 8)
    legend = [
        *input_legend(code),
        ("state", {"marker": "s", "ms": 13, "ls": "", "mfc": FILL, "mec": MUTED}),
    ]
    if path:
        legend.append((f"path of {spaced(binary(inputs, code.inputs) for inputs in path)}", band()))
    side = 0.5 + 0.06 * code.memory
    canvas = Canvas(
        title_of("Code tree", code),
        (-side, -height / 2 - 0.1),
        (steps * column + side, height / 2 + 0.1),
        legend,
    )

    def grow(state: int, y: float, taken: list[int]) -> None:
        x = len(taken) * column
        canvas.text((x, y), state_name(code, state), 12, bbox=_STATE_BOX)
        for inputs in range(fan if len(taken) < steps else 0):
            onward = [*taken, inputs]
            level = y + ((fan - 1) / 2 - inputs) * height / fan ** len(onward)
            corners = [(x, y), (x + side - 0.2, y), (x + side + 0.1, level), (x + column, level)]
            style = input_style(inputs)
            canvas.line(corners[1:], **style)
            canvas.line(corners[:2], color=MUTED)
            if path[: len(onward)] == onward:
                canvas.line(corners, **band())
            sent = binary(outputs[state, inputs], code.outputs)
            canvas.label((x + column / 2 + 0.15, level), sent, 14, style["color"])
            grow(next_states[state, inputs], level, onward)

    grow(0, 0, [])
    return canvas.figure
