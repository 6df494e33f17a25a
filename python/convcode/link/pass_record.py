# SPDX-License-Identifier: GPL-3.0-or-later
"""What happened during a pass, as the numbers of docs/passes.md."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..frames import Frame
from . import report
from .description import Link, is_fm
from .parts import MODULATIONS
from .reception import Log, Reception
from .symbol_quality import squared_share
from .threshold import threshold_db
from .time_bins import TimeBins
from .traits import traits_of
from .waterfall import Waterfall

VERSION = 1
OUTCOMES = ("good", "rescued", "failed")

#: Beyond this many, frames are only counted in their bins of time.
_MOST_LISTED_FRAMES = 4000
_MOST_POINTS = 4096
#: The symbols from one of the receiver's marks to the next.
_GROUP = 128
#: Eb/N0 is estimated over at least this many soft values, which gives it to about 0.5 dB.
_ESTIMATED_VALUES = 1500
#: Below this share of signal in the symbols' power, the estimate is chance.
_LEAST_SHARE = 0.3


class PassRecord:
    """The ``Observer`` of a reception. Its memory does not grow with the recording."""

    def __init__(self, sample_rate: float | None, link: Link) -> None:
        self._step = _GROUP / link.symbol_rate / 4
        self._rate, self._is_fm = sample_rate, bool(sample_rate) and is_fm(link)
        self._waterfall = (
            Waterfall(sample_rate, link.symbol_rate, self._step) if sample_rate else None
        )
        self._tracks: list[_Track] = []
        self._frames = _Frames(self._step)

    def add_samples(self, samples: NDArray[Any]) -> None:
        if self._waterfall:
            self._waterfall.add(samples)

    def add(self, logs: list[Log], frames: list[Frame]) -> None:
        self._tracks = self._tracks or [_Track(self._step, self._is_fm) for _ in logs]
        for track, log in zip(self._tracks, logs, strict=True):
            track.add(log)
        for frame in frames:
            self._frames.add(frame.seconds or 0, OUTCOMES[frame.rescued], 1, frame.ebn0_db)

    def of(self, reception: Reception, verdict: str = "") -> dict[str, Any]:
        """Once its input has ended. A ``verdict`` says that its link is only a guess."""
        link, status = reception.link, reception.status().deframer
        track = self._tracks[reception.links.index(link)]
        values = MODULATIONS[link.modulation][0]
        item_rate = self._rate or link.symbol_rate * (1 if reception.is_complex else values)
        seconds = reception.recording.samples_read / item_rate
        carrier = track.carrier_hz(seconds)
        counts = self._frames.bins.up_to(seconds) + track.losses.bins.up_to(seconds)
        listed = None
        if self._frames.listed is not None and track.losses.listed is not None:
            listed = sorted(
                self._frames.listed + track.losses.listed, key=lambda each: each["seconds"]
            )
        outcome = (
            report.summary if status.frames else lambda it: f"no frames: {report.diagnosis(it)}"
        )
        return {
            "version": VERSION,
            "input": os.path.basename(reception.recording.name),
            "link": None if verdict else str(link),
            "summary": verdict or outcome(reception),
            "seconds": seconds,
            "threshold_db": None if verdict else round(threshold_db(link), 1),
            "totals": dict(zip(OUTCOMES, map(int, counts.sum(axis=0)), strict=True)),
            "frames": listed,
            "step_seconds": self._frames.bins.step,
            **{
                name: counts[:, column].astype(int).tolist() for column, name in enumerate(OUTCOMES)
            },
            "carrier_hz": _rounded(carrier, 1),
            "ebn0_db": _rounded(track.ebn0_db(seconds, link), 2),
            "waterfall": self._waterfall
            and self._waterfall.levels(seconds, _span_around(carrier, link)),
            "constellation": track.points(),
        }


class _Frames:
    def __init__(self, step: float) -> None:
        self.bins = TimeBins(step, len(OUTCOMES))
        self.listed: list[dict[str, Any]] | None = []

    def add(self, seconds: float, outcome: str, count: int, ebn0_db: float) -> None:
        self.bins.add([seconds], [[count * (outcome == name) for name in OUTCOMES]])
        if self.listed is not None and len(self.listed) + count > _MOST_LISTED_FRAMES:
            self.listed = None
        if self.listed is not None:
            level = round(ebn0_db, 2) if math.isfinite(ebn0_db) else None
            self.listed += [
                {"seconds": round(seconds, 6), "outcome": outcome, "ebn0_db": level}
            ] * count


class _Track:
    """What the receiver of one link has followed."""

    def __init__(self, step: float, is_fm: bool) -> None:
        self._is_fm = is_fm
        self.losses = _Frames(step)
        self._symbol_seconds = 4 * step / _GROUP
        self._carrier = TimeBins(step, 2)  # hertz, and groups
        self._moments = TimeBins(step, 3)  # squared shares, values, and groups
        self._symbols: NDArray[Any] = np.zeros(0, np.float32)
        self._points: NDArray[Any] = np.zeros(0, np.complex64)
        self._marks: NDArray[Any] = np.zeros((0, 4))
        self._groups = 0
        self._samples = {False: _Sample(), True: _Sample()}  # by whether a signal shows

    def add(self, log: Log) -> None:
        for seconds, count, ebn0_db in log.losses:
            self.losses.add(float(seconds), "failed", int(count), float(ebn0_db))
        symbols = np.append(self._symbols, log.symbols)
        points, marks = np.append(self._points, log.points), np.vstack([self._marks, log.marks])
        count = len(points) // _GROUP
        if count:
            width = _GROUP * round(len(symbols) / len(points))
            count = min(count, len(symbols) // width)
            numbers = self._groups + np.arange(count)
            own = marks[:count] if len(marks) else self._marks_of_symbols(numbers)
            self._add_groups(
                symbols[: count * width].reshape(count, -1), points[: count * _GROUP], own
            )
            symbols, points, marks = (
                symbols[count * width :],
                points[count * _GROUP :],
                marks[count:],
            )
        self._symbols, self._points, self._marks = symbols, points, marks
        self._groups += count

    def _marks_of_symbols(self, groups: NDArray[Any]) -> NDArray[Any]:
        first = _GROUP * groups
        return np.column_stack([first, first * self._symbol_seconds, np.nan * first, 1 + 0 * first])

    def _add_groups(self, symbols: NDArray[Any], points: NDArray[Any], marks: NDArray[Any]) -> None:
        seconds, carrier, shows = (
            marks[:, 1] + _GROUP / 2 * self._symbol_seconds,
            marks[:, 2],
            marks[:, 3] > 0,
        )
        known = shows & np.isfinite(carrier)
        self._carrier.add(seconds[known], np.column_stack([carrier, np.ones(len(marks))])[known])
        finite = np.nan_to_num(symbols, posinf=0, neginf=0)
        rows = np.column_stack(
            [
                squared_share(finite, self._is_fm),
                np.full(len(marks), finite.shape[1]),
                np.ones(len(marks)),
            ]
        )
        self._moments.add(seconds, rows * finite.any(axis=1, keepdims=True))
        for is_signal, sample in self._samples.items():
            sample.add(points.reshape(len(marks), -1)[shows == is_signal].ravel())

    def carrier_hz(self, seconds: float) -> NDArray[Any]:
        sums = _bridged(self._carrier.up_to(seconds), self._group_bins(self._carrier))
        return np.where(sums[:, 1] > 0, sums[:, 0] / np.maximum(sums[:, 1], 1), np.nan)

    def ebn0_db(self, seconds: float, link: Link) -> NDArray[Any]:
        sums = self._moments.up_to(seconds)
        values = MODULATIONS[link.modulation][0] * self._moments.step / self._symbol_seconds
        sums = _bridged(sums, _ESTIMATED_VALUES / values)
        share = np.sqrt(np.clip(sums[:, 0] / np.maximum(sums[:, 2], 1), 0, 0.9999))
        esn0 = np.where((share > _LEAST_SHARE) & (sums[:, 2] > 0), share / (1 - share) / 2, np.nan)
        # Noise gives this much in one estimate of a thousand.
        is_chance = 2 * np.square(share) < 3 * np.sqrt(24 / np.maximum(sums[:, 1], 1))
        traits = traits_of(link)
        return np.where(
            is_chance, np.nan, 10 * np.log10(esn0 / traits.code_rate / traits.outer_rate)
        )

    def points(self) -> list[list[float]]:
        """Of the signal, or else of the noise."""
        points = max(self._samples[True].kept, self._samples[False].kept[:1], key=len)
        points = np.nan_to_num(
            points if len(points) > 1 else self._samples[False].kept, posinf=0, neginf=0
        )
        level = np.sqrt(np.mean(np.square(np.abs(points), dtype=float))) if len(points) else 0
        pairs = np.column_stack([points.real, points.imag]).astype(float) / (level or 1)
        return [[float(real), float(imag)] for real, imag in np.round(pairs, 3)]

    def _group_bins(self, bins: TimeBins) -> float:
        return _GROUP * self._symbol_seconds / bins.step


class _Sample:
    """Evenly spaced items of a stream."""

    def __init__(self) -> None:
        self.kept: NDArray[Any] = np.zeros(0, np.complex64)
        self._stride, self._seen = 1, 0

    def add(self, items: NDArray[Any]) -> None:
        self.kept = np.append(self.kept, items[-self._seen % self._stride :: self._stride])
        self._seen += len(items)
        while len(self.kept) > _MOST_POINTS:
            self.kept, self._stride = self.kept[::2], 2 * self._stride


def _bridged(sums: NDArray[Any], bins: float) -> NDArray[Any]:
    """Each row summed with its neighbours, over about so many bins."""
    reach = int(bins / 2 + 0.49)
    totals = np.cumsum(np.pad(sums, ((reach + 1, reach), (0, 0))), axis=0)
    return np.asarray(totals[2 * reach + 1 :] - totals[: len(sums)])


def _span_around(carrier: NDArray[Any], link: Link) -> tuple[float, float] | None:
    """The part of the band that is worth showing."""
    if not np.isfinite(carrier).any():
        return None
    margin = 4 * link.symbol_rate + 2 * link.subcarrier
    return float(np.nanmin(carrier)) - margin, float(np.nanmax(carrier)) + margin


def _rounded(values: NDArray[Any], digits: int) -> list[float | None]:
    return [round(float(value), digits) if math.isfinite(value) else None for value in values]
