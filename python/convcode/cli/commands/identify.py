# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode identify: names the code in a file of symbols."""

from __future__ import annotations

import json
import shlex
from contextlib import closing
from typing import Any

import click
from numpy.typing import NDArray

from ...analysis.identify import FEWEST_SYMBOLS, Identification, identify
from ...io.formats import CONTAINERS, holds_samples, open_recording
from ...link.search.result import NoLink
from ...link.search.spool import Spool
from ...link.settings import settings_of
from .. import link_search
from ..link_options import RATE
from ..symbol_input import format_option, open_symbols

MOST_SYMBOLS = 1 << 28


@click.command("identify", short_help="Name the code of symbols, or the link of a recording.")
@click.argument("source", metavar="IN")
@format_option
@click.option(
    "--symbols",
    "limit",
    type=click.IntRange(FEWEST_SYMBOLS, MOST_SYMBOLS),
    default=10_000_000,
    show_default=True,
    metavar="N",
    help="Read no more than this.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--sample-rate", type=RATE, help="Of a recording that does not state it.")
def command(
    source: str, format: str | None, limit: int, sample_rate: float | None, as_json: bool
) -> None:
    """Find the code, puncturing and offset of the soft symbols in IN.

    It tries every preset and standard pattern, and works out unlisted rate-1/2 generators up
    to K=10. The exit status is 1 if it finds no code.

    If IN is audio or IQ, it searches for the whole link, as 'convcode rx --link auto' does.

    \b
    Example:
      convcode identify recording.f32
    """
    is_recording = (
        sample_rate or (format in CONTAINERS) or (format is None and holds_samples(source))
    )
    found = None
    if not sample_rate:
        with open_symbols(source, format) as file:
            if not (is_recording and file.recording.sample_rate):
                symbols = file.read(limit)
                found = identify(symbols, format=file.format)
    if found is None and is_recording:
        _identify_link(source, format, sample_rate, as_json)
        return
    if found is None:
        if as_json:
            click.echo(json.dumps({"code": None, "puncture": None, "offset": None}))
        raise click.ClickException(f"no code found{_advice(symbols, limit)}")
    facts = _facts(found, source, format)
    click.echo(json.dumps(facts, indent=2) if as_json else _as_text(found, facts["command"]))


def _identify_link(
    source: str, format: str | None, sample_rate: float | None, as_json: bool
) -> None:
    with (
        closing(open_recording(source, format)) as recording,
        closing(Spool(recording, False)) as spool,
    ):
        try:
            result = link_search.search(spool, sample_rate, {})
        except NoLink:
            if as_json:
                click.echo(json.dumps({"code": None, "puncture": None, "link": None}))
            raise
    link = result.finding.link
    facts = {
        "code": link.code and str(link.code),
        "puncture": link.puncture,
        "link": settings_of(link),
        "options": link_search.options_of(result),
        "verified": result.finding.is_verified,
        "ambiguities": result.finding.notes,
    }
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(link_search.describe(result)))


def _advice(symbols: NDArray[Any], limit: int) -> str:
    if symbols.size < FEWEST_SYMBOLS:
        return f": {symbols.size} symbols are too few; some thousands are usually needed"
    more = "; --symbols reads further" if symbols.size == limit else ""
    return (
        f" in {symbols.size} symbols: they are noise, uncoded, idle, interleaved or of a code "
        f"that is not covered, or --format is wrong{more}"
    )


def _facts(found: Identification, source: str, format: str | None) -> dict[str, Any]:
    words = ["convcode", "decode", source, "decoded.bin", "--code", str(found.code)]
    words += ["--puncture", found.puncture] if found.puncture else []
    words += ["--qpsk"] if found.qpsk else []
    words += ["--format", format] if format else []
    return {
        "code": str(found.code),
        "preset": found.preset,
        "puncture": found.puncture,
        "qpsk": found.qpsk,
        "offset": found.offset,
        "confidence": round(found.confidence, 6),
        "margin": round(found.margin, 1),
        "symbol_error_rate": round(found.symbol_error_rate, 5),
        "ebn0_db": round(found.ebn0_db, 1),
        "ambiguities": found.ambiguities,
        "command": shlex.join([*words, "--auto-sync"]),
    }


def _as_text(found: Identification, decode_command: str) -> str:
    code = found.code
    name = found.preset or "unlisted"
    if found.preset and code != code.parse(found.preset):
        name += ", in the opposite polarity"
    return "\n".join(
        [
            f"code        {code}  ({name}; K={code.constraint_length}, rate {code.rate})",
            f"puncture    {found.puncture or 'none'}",
            *(["modulation  QPSK, turned or mirrored"] if found.qpsk else []),
            f"offset      {found.offset} symbol(s) before the first whole period",
            f"confidence  {min(found.confidence, 0.9999):.2%}  "
            f"({found.margin:.0f} standard deviations above chance)",
            f"channel     Eb/N0 {found.ebn0_db:.1f} dB, "
            f"{found.symbol_error_rate:.2%} of symbols wrong",
            "",
            "No receiver can tell from the symbols alone:",
            *(f"- {note}" for note in found.ambiguities),
            "",
            "To decode:",
            f"  {decode_command}",
        ]
    )
