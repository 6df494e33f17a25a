# SPDX-License-Identifier: GPL-3.0-or-later
"""A line on standard error that shows how a long command is doing."""

from __future__ import annotations

import math
import os
import sys
import time
import warnings
from collections.abc import Callable

import click

_TERMINAL_SECONDS = 0.2
_LOG_SECONDS = 5.0


class StatusLine:
    """Rewritten in place on a terminal. A file gets a line every few seconds, if ``logged_after``
    says from when on."""

    def __init__(self, text: Callable[[], str], logged_after: float = math.inf) -> None:
        self._text = text
        self._in_place = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._interval = _TERMINAL_SECONDS if self._in_place else _LOG_SECONDS
        self._due = time.monotonic() + (0 if self._in_place else logged_after)
        self._shown = ""
        self._show_warning = warnings.showwarning

    def __enter__(self) -> StatusLine:
        def show_warning(*arguments: object) -> None:
            self.clear()
            self._show_warning(*arguments)  # type: ignore[arg-type]

        warnings.showwarning = show_warning  # type: ignore[assignment]
        return self

    def __exit__(self, *_: object) -> None:
        warnings.showwarning = self._show_warning
        self.clear()

    def update(self) -> None:
        """Show the present state, if it is time to."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._interval
        text = self._text()
        if self._in_place:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            click.echo(f"\r{text[: columns - 1]}\x1b[K", nl=False, err=True)
        elif text != self._shown:
            click.echo(text, err=True)
        self._shown = text

    def clear(self) -> None:
        """Make way for other output on the same terminal."""
        if self._in_place and self._shown:
            click.echo("\r\x1b[K", nl=False, err=True)
            self._shown = ""


def say(message: str) -> None:
    click.echo(message, err=True)
