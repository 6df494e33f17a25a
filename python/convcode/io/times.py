# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording was made, as people and recorders write it. Times are seconds since 1970."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime

#: A clock that shows less than this, the year 2000, was never set.
EARLIEST = 946_684_800
_LATEST = 4_102_444_800

_DIGITS = r"(\d{4})(\d\d)(\d\d)[_T-](\d\d)(\d\d)(\d\d)()"
_DASHES = r"(\d{4})-(\d\d)-(\d\d)[_T](\d\d)[-_:](\d\d)[-_:](\d\d)(?:[-._](\d{3}))?"
# Only names that are known to be in UTC. SDR++ writes local time, and does not say whose.
_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"gqrx_{_DIGITS}_",
        rf"{_DASHES}_\d+SPS_",  # SatDump
        rf"satnogs_\d+_{_DASHES}",
        rf"(?<!\d){_DIGITS}(?:Z|_?UTC)",  # SDR#, HDSDR and SDRuno
        rf"(?<!\d){_DASHES}(?:Z|_?UTC)",
    )
]


def parse_time(text: str | datetime) -> float:
    """Read ISO 8601, such as ``2025-01-31T12:00:00Z``. Without a zone it is UTC."""
    try:
        moment = (
            text
            if isinstance(text, datetime)
            else datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
        )
    except (ValueError, AttributeError):
        raise ValueError(f"{text!r:.40} is not a time such as 2025-01-31T12:00:00Z") from None
    if moment.year < 1970:
        raise ValueError(f"the time {moment.isoformat()} is before 1970")
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def start_at(time: float) -> tuple[tuple[int, float], ...]:
    """The ``times`` of a header's clock, if that was set."""
    return ((0, time),) if EARLIEST <= time < _LATEST else ()


def times_in_name(name: str) -> tuple[tuple[int, float], ...]:
    for pattern in _NAMES:
        if match := pattern.search(name):
            year, month, day, hour, minute, second, milli = (int(n or 0) for n in match.groups())
            with suppress(ValueError):
                moment = datetime(year, month, day, hour, minute, second, 1000 * milli, UTC)
                return start_at(moment.timestamp())
    return ()
