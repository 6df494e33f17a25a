# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the numbers of a ``PassRecord``."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from ..analysis.drawing.canvas import COLOURS, MUTED, Picture
from .pass_record import OUTCOMES

_STYLES = {"good": (COLOURS[2], "o"), "rescued": (COLOURS[0], "D"), "failed": (COLOURS[1], "x")}
_SHOWN_DB = 35


def draw_pass(numbers: dict[str, Any]) -> Picture:
    figure = Picture(figsize=(13, 8), facecolor="white")
    grid = figure.add_gridspec(
        3, 2, width_ratios=(3, 1), height_ratios=(4, 2.6, 1.1),
        left=0.075, right=0.98, top=0.92, bottom=0.07, hspace=0.08, wspace=0.12,
    )  # fmt: skip
    waterfall = figure.add_subplot(grid[0, 0], xlim=(0, numbers["seconds"] or 1))
    level, frames = (figure.add_subplot(grid[row, 0], sharex=waterfall) for row in (1, 2))
    times = (np.arange(len(numbers["good"])) + 0.5) * numbers["step_seconds"]
    _draw_waterfall(waterfall, numbers, times)
    _draw_level(level, numbers, times)
    _draw_frames(frames, numbers, times)
    for axes in waterfall, level:
        axes.tick_params(labelbottom=False)
    _draw_constellation(
        figure.add_subplot(grid[0, 1]), np.reshape(numbers["constellation"], (-1, 2))
    )
    words = figure.add_subplot(grid[1:, 1])
    words.set_axis_off()
    summary = textwrap.fill(numbers["summary"], 42, max_lines=18)
    words.text(-0.1, 0.93, _plain(summary), va="top", fontsize=10, linespacing=1.4)
    title = f"{numbers['input']}: {numbers['link'] or 'no link found'}"
    figure.suptitle(
        _plain(textwrap.shorten(title, 140, placeholder=" ...")), x=0.075, ha="left", fontsize=12
    )
    return figure


def _plain(text: str) -> str:
    """Matplotlib would take dollar signs for mathematics, and cannot draw undecodable bytes."""
    return text.replace("$", r"\$").encode(errors="replace").decode()


def _note(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)


def _draw_waterfall(axes: Any, numbers: dict[str, Any], times: Any) -> None:
    waterfall = numbers["waterfall"]
    if not (waterfall and waterfall["level_db"]):
        axes.set_yticks([])
        _note(
            axes, "Too few samples for a spectrum" if waterfall else "Soft symbols have no spectrum"
        )
        return
    levels = np.transpose(waterfall["level_db"])
    low, high = waterfall["lowest_hz"] + np.array([0, len(levels) * waterfall["step_hz"]])
    unit, name = (1e6, "MHz") if high - low > 2e6 else (1e3, "kHz")
    top = max(np.percentile(levels, 99.8), np.percentile(levels, 5) + 6)
    axes.imshow(
        levels, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest",
        extent=(0, levels.shape[1] * numbers["step_seconds"], low / unit, high / unit),
        vmin=max(np.percentile(levels, 5), top - _SHOWN_DB), vmax=top,
    )  # fmt: skip
    carrier = np.array(numbers["carrier_hz"], float) / unit
    if np.isfinite(carrier).any():
        axes.plot(
            times,
            carrier,
            ".-",
            color="red",
            markersize=2,
            linewidth=1,
            label="carrier that was followed",
        )
        axes.legend(loc="upper right")
    axes.set(
        ylabel=f"Frequency ({name})", xlim=(0, numbers["seconds"]), ylim=(low / unit, high / unit)
    )


def _draw_level(axes: Any, numbers: dict[str, Any], times: Any) -> None:
    level, threshold = np.array(numbers["ebn0_db"], float), numbers["threshold_db"]
    axes.plot(times, level, ".-", color=MUTED, markersize=2, linewidth=1, label="from the symbols")
    shown = [*level, 0, 6]
    for outcome, (colour, marker) in _STYLES.items():
        own = [
            (each["seconds"], each["ebn0_db"])
            for each in numbers["frames"] or []
            if each["outcome"] == outcome
        ]
        if own:
            seconds, ebn0_db = np.array(own, float).T
            axes.plot(
                seconds,
                ebn0_db,
                marker,
                color=colour,
                markersize=5 if len(numbers["frames"]) < 300 else 2,
                label=f"{outcome} frame",
            )
            shown += list(ebn0_db)
    if threshold is not None:
        axes.axhline(
            threshold,
            color="black",
            linestyle="--",
            linewidth=1,
            label=f"threshold, about {threshold:g} dB",
        )
        shown.append(threshold)
    low, high = np.nanmin(shown) - 1, np.nanmax(shown)
    if len(shown) == len(level) + 2 + (threshold is not None) and not np.isfinite(level).any():
        _note(axes, "No signal shows in the symbols")
    axes.set(ylabel="Eb/N0 (dB)", ylim=(low, high + 0.3 * (high - low)))
    axes.legend(loc="upper center", ncol=5, fontsize=9, frameon=False)
    axes.grid(alpha=0.3)


def _draw_frames(axes: Any, numbers: dict[str, Any], times: Any) -> None:
    for row, outcome in enumerate(OUTCOMES):
        if numbers["frames"] is None:
            seconds = times[np.flatnonzero(numbers[outcome])]
        else:
            seconds = [each["seconds"] for each in numbers["frames"] if each["outcome"] == outcome]
        axes.vlines(
            np.maximum(seconds, 0), row - 0.38, row + 0.38, color=_STYLES[outcome][0], linewidth=2
        )
    axes.set_yticks(
        range(len(OUTCOMES)), [f"{numbers['totals'][name]} {name}" for name in OUTCOMES], fontsize=9
    )
    axes.set(xlabel="Seconds", ylim=(len(OUTCOMES) - 0.5, -0.5))


def _draw_constellation(axes: Any, points: Any) -> None:
    if len(points) and not points[:, 1].any():
        axes.hist(points[:, 0], bins=60, range=(-2.2, 2.2), color=COLOURS[0])
        axes.set(title="Levels of the symbols", yticks=[], xticks=(-1, 0, 1), box_aspect=1)
        return
    axes.plot(*points.T, ".", color=COLOURS[0], markersize=2, alpha=0.35, rasterized=True)
    axes.set(
        title="Constellation",
        xlim=(-2.2, 2.2),
        ylim=(-2.2, 2.2),
        aspect="equal",
        xticks=(-1, 0, 1),
        yticks=(-1, 0, 1),
    )
    axes.grid(alpha=0.3)
