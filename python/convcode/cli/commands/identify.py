# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode identify: names the code in a file of symbols."""

from __future__ import annotations

import json
import shlex
from typing import Any

import click
from numpy.typing import NDArray

from ...analysis.identify import FEWEST_SYMBOLS, Identification, identify
from ...io.formats import holds_samples
from ..symbol_input import format_option, open_symbols

MOST_SYMBOLS = 1 << 28


@click.command("identify", short_help="Name the code in a file of symbols.")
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
def command(source: str, format: str | None, limit: int, as_json: bool) -> None:
    """Find the code, puncturing and offset of the soft symbols in IN.

    It tries every preset and standard pattern, and works out unlisted rate-1/2 generators up
    to K=10. The exit status is 1 if it finds no code.

    \b
    Example:
      convcode identify recording.f32
    """
    with open_symbols(source, format) as file:
        symbols = file.read(limit)
    found = identify(symbols, format=file.format)
    if found is None and format is None and holds_samples(source):
        raise click.UsageError(
            f"no code found: {source} is probably samples, not bare soft symbols; 'convcode rx "
            f"{source} - --save-symbols FILE.f32', with its --modulation and --symbol-rate, "
            "makes them"
        )
    if found is None:
        if as_json:
            click.echo(json.dumps({"code": None, "puncture": None, "offset": None}))
        raise click.ClickException(f"no code found{_advice(symbols, limit)}")
    facts = _facts(found, source, format)
    click.echo(json.dumps(facts, indent=2) if as_json else _as_text(found, facts["command"]))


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
