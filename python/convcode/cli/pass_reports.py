# SPDX-License-Identifier: GPL-3.0-or-later
"""``--report``: a picture of a pass, or its numbers."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from ..io.outputs import OutputFile
from ..io.recording import Recording
from ..link.description import Link
from ..link.pass_record import PassRecord
from ..link.reception import Reception
from ..link.search.result import NoLink
from .files import open_output
from .options import Parsed
from .pictures import format_of, save_picture

FORMATS = ("png", "svg", "pdf", "json")


def _check_name(name: str) -> str:
    if name == "-" or format_of(name) not in FORMATS:
        raise ValueError(
            f"the name of a report ends in .png, .svg, .pdf or .json, and {name!r} does not"
        )
    # A pass may not come again, so a report that cannot be written is refused at the start.
    try:
        OutputFile(name).close()
    except OSError as error:
        raise ValueError(f"cannot write {name}: {error.strerror}") from None
    return name


REPORT = Parsed("report", _check_name)


def save_report(name: str, numbers: dict[str, Any]) -> None:
    if format_of(name) == "json":
        with open_output(name) as file:
            file.write(json.dumps(numbers, separators=(",", ":"), allow_nan=False).encode() + b"\n")
        return
    from ..link.pass_picture import draw_pass

    save_picture(draw_pass(numbers), name, dpi=110)


def report_no_link(name: str, recording: Recording, failure: NoLink, offset: float) -> None:
    """The picture shows what the likeliest demodulator makes of the recording."""
    rate = failure.sample_rate
    link = failure.waveform or Link(symbol_rate=min(9600, (rate or 48000) / 5))
    record = PassRecord(rate, link)
    with contextlib.closing(recording):
        reception = Reception(
            link, recording, rate, "plain", frequency_offset=offset, observer=record
        )
        for _ in reception.batches():
            pass
    save_report(name, record.of(reception, str(failure)))
