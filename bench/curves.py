# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise for error-rate curves, where they cross a level, and their charts."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from gnuradio.convcode.analysis.drawing.ber import MARKERS, style_axes
from gnuradio.convcode.analysis.drawing.canvas import COLOURS
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

CHARTS = Path(__file__).parent.parent / "build/charts"
#: A rate that rests on fewer errors is left out of a chart.
FEWEST_ERRORS = 5

matplotlib.rcParams.update(
    {
        "font.size": 13,
        "legend.fontsize": 12,
        "legend.frameon": False,
        "lines.linewidth": 2,
        "axes.prop_cycle": matplotlib.cycler(color=COLOURS),
    }
)


def sigma_at(ebn0_db: float, bits_per_symbol: float) -> float:
    """Of the noise in each dimension, for symbols of energy 1."""
    return (2 * bits_per_symbol * 10 ** (ebn0_db / 10)) ** -0.5


def noisy_bpsk(rng: np.random.Generator, sent: NDArray[np.uint8], sigma: float) -> NDArray[Any]:
    symbols = rng.standard_normal(sent.shape, dtype=np.float32)
    symbols *= sigma
    symbols += 2 * sent.view(np.int8) - 1
    return symbols


def crossing(ebn0_db: Sequence[float], rates: ArrayLike, level: float) -> float:
    """Where a falling curve first reaches the level, by logarithmic interpolation; or NaN."""
    values = np.asarray(rates)
    after = int(np.argmax(values <= level))
    if after == 0 or values[after] == 0:
        return float("nan")
    pair = [after, after - 1]
    return float(np.interp(np.log(level), np.log(values[pair]), np.take(ebn0_db, pair)))


@contextlib.contextmanager
def chart(name: str, *panels: tuple[str, str]) -> Iterator[Any]:
    """Logarithmic axes over Eb/N0 for each title and quantity, in the style of plot_ber.

    Each curve that is drawn with circles gets a marker of its own. It is saved when the block ends.
    """
    shape, size = {1: ((1, 1), (9, 5.5)), 2: ((1, 2), (13, 5.5)), 3: ((3, 1), (9, 11))}[len(panels)]
    figure = Figure(figsize=size, layout="constrained")
    all_axes = figure.subplots(*shape, squeeze=False).ravel()
    for axes, (title, quantity) in zip(all_axes, panels, strict=True):
        axes.set_title(title)
        axes.set_yscale("log", nonpositive="mask")
        style_axes(axes, quantity)
    yield all_axes
    for axes in all_axes:
        curves = [line for line in axes.lines if line.get_marker() == "o"]
        for line, marker in zip(curves, itertools.cycle(MARKERS)):
            line.set(marker=marker, markersize=6)
        axes.legend()
    CHARTS.mkdir(exist_ok=True)
    figure.savefig(CHARTS / f"{name}.png", dpi=100)
    print(f"chart: {CHARTS / name}.png")
