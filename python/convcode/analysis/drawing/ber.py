# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against Eb/N0."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from ..ber_curve import BerCurve, BerPoint
from ..ber_setup import BerSetup
from ..bounds import EBN0_LIMIT_DB, shannon_limit_db, uncoded_ber, union_bound
from .canvas import COLOURS, INK, MUTED, Picture

MARKERS = "osD^vP<>X"
_BOUND: dict[str, Any] = {"linestyle": (0, (5, 2)), "linewidth": 1.2}
_FRAMES: dict[str, Any] = {"linestyle": "-.", "linewidth": 1.2, "markerfacecolor": "white"}
_LIMIT: dict[str, Any] = {"linestyle": ":", "linewidth": 1.8, "color": MUTED}
_LABEL_WIDTH = 30
_LOOSE_BOUND = 2e-2  # above this, a union bound says nothing


def draw_ber(
    curves: Sequence[BerCurve], labels: Sequence[str] = (), with_theory: bool = True
) -> Figure:
    """Frame error rates are drawn too where there is only one curve."""
    if not all(isinstance(curve, BerCurve) for curve in curves):
        raise TypeError("plot_ber draws what simulate_ber returns, each curve as an argument")
    points = [point for curve in curves for point in curve.points if point.frames]
    if not points:
        raise ValueError("there is no simulated point to plot")
    rates = {curve.setup.rate for curve in curves if with_theory and curve.setup.rate < 1}
    limits = {rate: shannon_limit_db(float(rate)) for rate in sorted(rates)}
    levels = [*(point.ebn0_db for point in points), *limits.values()]
    span = np.linspace(math.floor(min(levels) - 0.3), math.ceil(max(levels) + 1), 120)
    span = span.clip(-EBN0_LIMIT_DB, EBN0_LIMIT_DB)
    lowest = min((point.ber for point in points if point.ber), default=1e-6)

    figure = Picture(figsize=(11, 6), facecolor="white", layout="constrained")
    axes = figure.add_subplot(yscale="log", xlim=(span[0], span[-1]))
    axes.set_ylim(10 ** math.floor(math.log10(min(lowest / 2, 1e-3))), 1.4)
    legend = axes.plot(
        span, [uncoded_ber(float(level)) for level in span], color=INK, label="uncoded BPSK"
    )
    bounds = []
    for index, (curve, label) in enumerate(zip(curves, labels or _name(curves), strict=True)):
        colour = COLOURS[index % len(COLOURS)]
        style = {"color": colour, "marker": MARKERS[index % len(MARKERS)], "markersize": 5}
        legend.append(_draw_points(axes, curve.points, "ber", label=label, linewidth=2, **style))
        if len(curves) == 1:
            name = f"frame error rate\n({curve.setup.frame_bits} bits a frame)"
            legend.append(_draw_points(axes, curve.points, "fer", label=name, **style, **_FRAMES))
        if with_theory and (bound := _bound(curve.setup, span)) is not None:
            bounds += axes.plot(span, bound, color=colour, **_BOUND)
    if bounds:
        legend.append(Line2D([], [], color=MUTED, label="union bound", **_BOUND))
    if limits:
        legend.append(_draw_limits(axes, limits))

    style_axes(axes, "Error rate" if len(curves) == 1 else "Bit error rate")
    axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=12)
    return figure


def style_axes(axes: Axes, quantity: str) -> None:
    """The labels and the grid of a chart over Eb/N0."""
    axes.set_xlabel("$E_b/N_0$ (dB)", size=15)
    axes.set_ylabel(quantity, size=15)
    axes.tick_params(labelsize=13)
    axes.grid(which="major", color="#d9d9d9")
    axes.grid(which="minor", color="#f2f2f2")
    axes.set_axisbelow(True)


def _name(curves: Sequence[BerCurve]) -> list[str]:
    return [
        textwrap.fill(str(curve.setup), _LABEL_WIDTH, break_long_words=False) for curve in curves
    ]


def _draw_points(axes: Axes, points: Sequence[BerPoint], rate: str, **style: Any) -> Line2D:
    """Each with its confidence interval. A point without errors has no place on the scale."""
    shown = [point for point in points if point.frame_errors]
    levels = [point.ebn0_db for point in shown]
    intervals = np.reshape([getattr(point, f"{rate}_interval") for point in shown], (-1, 2))
    axes.vlines(levels, *intervals.T, color=style["color"], linewidth=1.2)
    line: Line2D = axes.plot(levels, [getattr(point, rate) for point in shown], **style)[0]
    return line


def _draw_limits(axes: Axes, limits: dict[Fraction, float]) -> Line2D:
    place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
    for rate, limit in limits.items():
        axes.axvline(limit, **_LIMIT)
        name = f"rate {rate if rate.denominator < 20 else round(float(rate), 3)}"
        axes.annotate(name, (limit, 0), (-13, 6), rotation=90, size=11, color=MUTED, **place)
    return Line2D([], [], label="Shannon limit of BPSK", **_LIMIT)


def _bound(setup: BerSetup, span: NDArray[Any]) -> NDArray[Any] | None:
    """For n-bit decisions it is the unquantised one."""
    if setup.code is None or setup.rs != "none" or setup.turbo:
        return None
    decisions = "hard" if setup.decisions == "hard" else "soft"
    try:
        bound = union_bound(setup.code, span, setup.puncture, decisions)
    except ValueError:  # the code is too large, catastrophic or nonlinear
        return None
    return np.where(bound < _LOOSE_BOUND, bound, np.nan)
