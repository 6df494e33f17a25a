# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows how a simulation is getting on, and keeps its results safe meanwhile."""

from __future__ import annotations

import time
from collections.abc import Callable
from types import TracebackType

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from ..analysis.ber_curve import BerCurve, BerPoint

_SAVE_SECONDS = 5
_LOG_SECONDS = 10


class BerMonitor:
    """The ``progress`` of ``simulate_ber``: a bar on a terminal, and otherwise lines for a log.

    ``curve`` is the latest. It is given to ``save`` every few seconds.
    """

    def __init__(
        self, errors: int, max_bits: float, save: Callable[[BerCurve], None], quiet: bool
    ) -> None:
        self.curve: BerCurve | None = None
        self._errors, self._max_bits, self._save, self._quiet = errors, max_bits, save, quiet
        self._saved = self._logged = time.monotonic()
        console = Console(stderr=True)
        self._has_bar = console.is_terminal and not quiet
        self._bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1)

    def __enter__(self) -> BerMonitor:
        if self._has_bar:
            self._bar.start()
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._has_bar:
            self._bar.stop()

    def __call__(self, curve: BerCurve, point: BerPoint) -> None:
        self.curve, now = curve, time.monotonic()
        share = max(point.frame_errors / self._errors, point.bits / self._max_bits)
        status = (
            f"{point.ebn0_db:g} dB: BER {point.ber:.2e} in {point.bits:.2e} bits; "
            f"{point.frame_errors} frames were wrong (it stops at {self._errors}, or at "
            f"{self._max_bits:g} bits)"
        )
        self._bar.update(self._task, completed=share, description=status)
        if share >= 1 or (not self._has_bar and now - self._logged > _LOG_SECONDS):
            self._logged = now
            self._log(status)
        if share >= 1:
            self._bar.reset(self._task, description="")
        if now - self._saved > _SAVE_SECONDS:
            self._saved = now
            self._save(curve)

    def _log(self, status: str) -> None:
        if self._has_bar:
            self._bar.console.print(status, highlight=False)
        elif not self._quiet:
            click.echo(status, err=True)
