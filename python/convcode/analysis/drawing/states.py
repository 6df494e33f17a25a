# SPDX-License-Identifier: GPL-3.0-or-later
"""The state diagram."""

from __future__ import annotations

from collections import Counter

import numpy as np
from matplotlib.figure import Figure

from ...code import Code
from ..notation import branch_name, state_name
from .canvas import Canvas, check_legible, input_legend, input_style, title_of
from .labels import Curve, curve, place_labels

MAX_BRANCHES = 32

_RADIUS = 0.42
_LABEL_SIZE = 14
# One register's diagram has the same shape for every code. These are the places of the states
# that begin with 0; a state's complement stands opposite. No lines cross up to 8 states.
_HALF_LAYOUTS = {
    2: [(-1.6, 0)],
    4: [(-2.6, 0), (0, -1.7)],
    8: [(-4.3, 0), (-2.7, -2.0), (-1.2, 0), (2.7, -2.0)],
    16: [
        *[(-6.2, 0), (-5.0, -3.4), (-3.7, -1.4), (0, -3.4)],
        *[(-3.7, 1.4), (0, -1.1), (2.1, 0), (5.0, -3.4)],
    ],
}


def draw_states(code: Code) -> Figure:
    check_legible("state diagram", code, MAX_BRANCHES)
    next_states, outputs = code.tables()
    places = _place_states(code)
    branches = list(np.ndindex(next_states.shape))
    links = [(state, int(next_states[state, inputs])) for state, inputs in branches]
    curves = _route(links, places)

    everything = np.concatenate([*curves, places - _RADIUS, places + _RADIUS])
    margin = np.array([0.25 + 0.07 * (code.inputs + code.outputs), 0.3])
    canvas = Canvas(
        title_of("State diagram", code),
        tuple(everything.min(axis=0) - margin),
        tuple(everything.max(axis=0) + margin),
        [*input_legend(code), ("labels: input/output", {"linestyle": "none"})],
    )
    spots = place_labels(curves, code.inputs + code.outputs + 1, _LABEL_SIZE, 0.5, 0.2)
    for (state, inputs), points, spot in zip(branches, curves, spots, strict=True):
        style = input_style(inputs)
        canvas.arrow(points, head=0.18, **style)
        name = branch_name(code, inputs, outputs[state, inputs])
        canvas.label(spot, name, _LABEL_SIZE, style["color"])
    for state, place in enumerate(places):
        canvas.circle(place, _RADIUS)
        canvas.text(place, state_name(code, state), 17 if code.memory < 4 else 15)
    return canvas.figure


def _place_states(code: Code) -> Curve:
    if code.inputs == 1 and code.generators is not None:
        half = np.array(_HALF_LAYOUTS[code.states], dtype=float)
        return np.concatenate([half, -half[::-1]])
    angles = np.pi - 2 * np.pi * np.arange(code.states) / code.states
    radius = 2.4 + 0.06 * (code.states << code.inputs)
    return np.column_stack([1.3 * radius * np.cos(angles), 0.9 * radius * np.sin(angles)])


def _route(links: list[tuple[int, int]], places: Curve) -> list[Curve]:
    """A curve from rim to rim for each link. Those that share two states bend apart."""
    counts = Counter(links)
    drawn: Counter[tuple[int, int]] = Counter()
    curves = []
    for start, end in links:
        earlier = drawn[start, end]
        drawn[start, end] += 1
        if start == end:
            points = _loop(places[start], 0.42 + 0.25 * earlier)
        else:
            first = 0.6 if (end, start) in counts else (1 - counts[start, end]) / 2
            points = curve(places[start], places[end], 0.62 * (first + earlier))
        rim_gaps = np.linalg.norm(points[:, None] - places[[start, end]], axis=2).min(axis=1)
        curves.append(points[rim_gaps > 0.95 * _RADIUS])
    return curves


def _loop(place: Curve, radius: float) -> Curve:
    """A circle through a state, on the side away from the middle of the diagram."""
    outward = np.arctan2(place[1], place[0])
    angles = outward + np.linspace(np.pi, -np.pi, 91)
    centre = place + (radius + 0.2) * np.array([np.cos(outward), np.sin(outward)])
    points: Curve = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return points
