# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a simulation, and the files that they are saved in (docs/error-rates.md)."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
from dataclasses import dataclass
from typing import Any

from .ber_setup import BerSetup
from .bounds import power_ratio
from .confidence import bit_interval, frame_interval

FORMAT = "convcode-ber"
VERSION = 1

_COUNTS = ("frames", "bits", "frame_errors", "bit_errors", "squared_bit_errors")
_COLUMNS = ("ebn0_db", "ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high", *_COUNTS)


@dataclass(frozen=True)
class BerPoint:
    """The counts at one Eb/N0. ``squared_bit_errors`` sums the square of each frame's count."""

    ebn0_db: float
    frames: int = 0
    bits: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / max(1, self.bits)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / max(1, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """At 95% confidence, allowing for errors that come in bursts."""
        return bit_interval(*(getattr(self, name) for name in _COUNTS))

    @property
    def fer_interval(self) -> tuple[float, float]:
        """At 95% confidence."""
        return frame_interval(self.frames, self.frame_errors)


@dataclass(frozen=True)
class BerCurve:
    """What ``simulate_ber`` gives.

    Attributes:
        setup: has the arguments that the errors depend on as its attributes: ``code``,
            ``puncture``, ``termination``, ``frame_bits``, ``decisions``, ``algorithm``, ``rs``,
            ``interleave``, ``effort``, ``seed`` and ``iterations``.
        points: by rising Eb/N0.
    """

    setup: BerSetup
    points: tuple[BerPoint, ...]

    def to_json(self) -> str:
        """The saved form, which ``from_json`` reads in this and every later release."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "setup": {
                key: value
                for key, value in dataclasses.asdict(self.setup).items()
                if key != "iterations" or value
            },
            "points": [_row(point) for point in self.points],
        }
        return json.dumps(document, indent=1) + "\n"

    def to_csv(self) -> str:
        """A heading and a line for each point, with the columns of the JSON form."""
        text = io.StringIO()
        writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(_row, self.points))
        return text.getvalue()

    @classmethod
    def from_json(cls, text: str | bytes) -> BerCurve:
        """Read the saved form. ``ValueError`` says what is wrong with anything else."""
        try:
            document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"not JSON: {error}") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'not saved error rates: there is no "format": "{FORMAT}"')
        if document.get("version") != VERSION:
            raise ValueError(
                f"these results are of format version {document.get('version')!r}, and this "
                f"release reads version {VERSION}"
            )
        try:
            names = [
                field.name for field in dataclasses.fields(BerSetup) if field.name != "iterations"
            ]
            setup = BerSetup.checked(
                **{name: document["setup"][name] for name in names},
                iterations=document["setup"].get("iterations"),
            )
            points = {
                point.ebn0_db: point for point in (_point(setup, row) for row in document["points"])
            }
        except KeyError as error:
            raise ValueError(f"damaged results: {error} is missing") from None
        except (TypeError, OverflowError) as error:
            raise ValueError(f"damaged results: a value is of the wrong kind ({error})") from None
        if len(points) != len(document["points"]):
            raise ValueError("damaged results: an Eb/N0 is listed twice")
        return cls(setup, tuple(points[level] for level in sorted(points)))


def _row(point: BerPoint) -> dict[str, Any]:
    rates = (point.ber, *point.ber_interval, point.fer, *point.fer_interval)
    counts = (getattr(point, name) for name in _COUNTS)
    values = (point.ebn0_db, *(float(f"{rate:.6g}") for rate in rates), *counts)
    return dict(zip(_COLUMNS, values, strict=True))


def _point(setup: BerSetup, row: dict[str, Any]) -> BerPoint:
    power_ratio(row["ebn0_db"])
    point = BerPoint(float(row["ebn0_db"]), *(row[name] for name in _COUNTS))
    if not (
        all(type(row[name]) is int for name in _COUNTS)
        and 0 <= point.frame_errors <= point.frames < 1 << 63
        and point.bits == point.frames * setup.frame_bits
        and point.frame_errors <= point.bit_errors <= point.frame_errors * setup.frame_bits
        and point.bit_errors <= point.squared_bit_errors <= point.bit_errors * setup.frame_bits
    ):
        raise ValueError(f"damaged results: the counts at {point.ebn0_db:g} dB do not add up")
    return point
