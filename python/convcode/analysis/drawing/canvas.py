# SPDX-License-Identifier: GPL-3.0-or-later
"""A sheet measured in inches, and the look that all the diagrams share."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from numpy.typing import ArrayLike

from ...code import Code
from ..notation import binary, code_name

INK = "#1a1a1a"
MUTED = "#666666"
FILL = "#eef3f8"
HIGHLIGHT = "#ffe27a"
# Okabe and Ito's colours, which colour-blind viewers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31")
_DASHES = ("solid", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))

_TITLE_HEIGHT = 0.7
_LEGEND_HEIGHT = 0.55
_LEAST_WIDTH = 7.5

Point = tuple[float, float]


class Picture(Figure):
    """A figure that shows in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=80)
        return image.getvalue()


class Canvas:
    """Draws between two corners, under a title and above a legend."""

    def __init__(
        self, title: str, low: Point, high: Point, legend: Sequence[tuple[str, dict[str, Any]]] = ()
    ) -> None:
        needed = max(_LEAST_WIDTH, 0.145 * len(title), sum(0.9 + 0.1 * len(t) for t, _ in legend))
        spare = max(0, needed - (high[0] - low[0])) / 2
        left, right = low[0] - spare, high[0] + spare
        bottom, top = low[1] - _LEGEND_HEIGHT * bool(legend), high[1] + _TITLE_HEIGHT
        self.figure = Picture(figsize=(right - left, top - bottom), facecolor="white")
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
        self.axes.set_axis_off()
        self.text(((left + right) / 2, top - _TITLE_HEIGHT / 2), title, size=18)
        if legend:
            self.axes.legend(
                handles=[Line2D([], [], label=label, **style) for label, style in legend],
                loc="lower center",
                ncol=len(legend),
                frameon=False,
                fontsize=13,
                handlelength=2.4,
                columnspacing=1.4,
            )

    def text(self, at: ArrayLike, text: str, size: float = 14, **style: Any) -> None:
        style = {"ha": "center", "va": "center_baseline", "color": INK, "zorder": 6, **style}
        x, y = np.asarray(at)
        self.axes.text(x, y, text, fontsize=size, **style)

    def label(self, at: ArrayLike, text: str, size: float, colour: str) -> None:
        """Text that interrupts the line on which it stands."""
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
        self.text(at, text, size, color=colour, bbox=box, zorder=4)

    def line(self, points: ArrayLike, **style: Any) -> None:
        style = {"color": INK, "linewidth": 1.8, "zorder": 2, **style}
        self.axes.add_line(Line2D(*np.asarray(points).T, **style))

    def arrow(self, points: ArrayLike, head: float = 0.14, **style: Any) -> None:
        """A line whose last point is the tip of a head."""
        path = np.asarray(points, dtype=float)
        tip = path[-1]
        path = path[: np.flatnonzero(np.hypot(*(path - tip).T) >= head)[-1] + 1]
        back = (path[-1] - tip) * head / np.hypot(*(path[-1] - tip))
        across = 0.38 * np.array([-back[1], back[0]])
        self.line([*path, tip + back], **style)
        corners = [tip, tip + back + across, tip + back - across]
        self.axes.add_patch(Polygon(corners, color=style.get("color", INK), lw=0, zorder=3))

    def circle(self, at: ArrayLike, radius: float, **style: Any) -> None:
        style = {"facecolor": FILL, "edgecolor": INK, "linewidth": 1.6, "zorder": 5, **style}
        self.axes.add_patch(Circle(tuple(np.asarray(at)), radius, **style))

    def dot(self, at: ArrayLike, radius: float = 0.05) -> None:
        self.circle(at, radius, facecolor=INK, linewidth=0)


def band(colour: str = HIGHLIGHT, width: float = 11) -> dict[str, Any]:
    """The style of a path that is marked behind its branches."""
    return {"color": colour, "linewidth": width, "zorder": 1, "solid_capstyle": "round"}


def input_style(inputs: int) -> dict[str, Any]:
    """Solid for 0 and dashed for 1; wider inputs go on to dots."""
    return {
        "color": COLOURS[inputs % len(COLOURS)],
        "linestyle": _DASHES[inputs % len(_DASHES)],
        "linewidth": 1.8,
    }


def input_legend(code: Code) -> list[tuple[str, dict[str, Any]]]:
    prefix = "input " * (code.inputs < 3)
    return [
        (prefix + binary(inputs, code.inputs), input_style(inputs))
        for inputs in range(1 << code.inputs)
    ]


def title_of(diagram: str, code: Code) -> str:
    length = f", K = {code.constraint_length}" if isinstance(code.constraint_length, int) else ""
    return f"{diagram} of {code_name(code)} (rate {code.inputs}/{code.outputs}{length})"


def check_legible(diagram: str, code: Code, most_branches: int) -> None:
    """Refuses a code with more than 16 states, or too many branches."""
    branches = code.states << code.inputs
    if code.states > 16 or branches > most_branches:
        raise ValueError(
            f"this code is too large to draw as a {diagram}: it has {code.states} states and "
            f"{branches} branches a step, and the limits are 16 (K = 5) and {most_branches}; "
            "try a smaller code such as 7,5, or draw this one's encoder"
        )
