# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for a link, as the commands show it."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any

from ..link.description import describe_coding
from ..link.search.finder import LinkSearch
from ..link.search.result import Result
from ..link.search.spool import Spool
from .status import StatusLine


def search(
    spool: Spool, sample_rate: float | None, given: Mapping[str, Any], frequency_offset: float = 0.0
) -> Result:
    """Shows its progress. Raises ``NoLink``."""
    doing = [""]
    with StatusLine(lambda: doing[0], logged_after=0) as status:

        def show(text: str) -> None:
            doing[0] = text
            status.update()

        return LinkSearch(spool, sample_rate, given, frequency_offset, show).run()


def options_of(result: Result) -> str | None:
    words = result.options()
    return words and shlex.join(words) or None


def describe(result: Result) -> list[str]:
    link = result.finding.link
    return [
        f"found {link if result.sample_rate else f'soft symbols, {describe_coding(link)}'}",
        f"options: {options_of(result) or 'only a link file can say this; --save-link writes one'}",
        *(f"note: {note}" for note in result.finding.notes),
    ]
