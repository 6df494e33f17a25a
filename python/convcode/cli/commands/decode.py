# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode decode: a file of symbols to a file of bits."""

from __future__ import annotations

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ... import _native
from ...arrays import SYMBOL_TYPES, as_symbols
from ...code import Code
from ...coding import scheme_of
from ...puncture import Puncture
from ..decoders import SequentialFrames, make_decoder
from ..files import open_input, open_output, refuse_same_file
from ..fit import warn_if_unfit
from ..options import checking_usage, coding_options, symbol_format
from ..pieces import BitWriter, PieceReader, progress_bar, remaining_size

# Enough windows to keep the kernel full, and few enough bytes to be still in the cache.
PIECE_BYTES = 1 << 20
# With threads, a piece must also be worth starting them for.
THREADED_PIECE_BYTES = 1 << 24


@click.command("decode", short_help="Decode a file of symbols.")
@coding_options
@click.option(
    "--auto-sync",
    is_flag=True,
    help="Find where steps and the pattern begin, and follow slips. Implies --termination stream.",
)
@click.option(
    "--qpsk",
    is_flag=True,
    help="The symbols are I and Q in turn, in any rotation. Implies --auto-sync.",
)
@click.option(
    "--reading",
    type=click.IntRange(1, 64),
    metavar="N",
    help="Which, where a punctured code fits QPSK in more than one way.  [default: 1]",
)
@click.option(
    "--algorithm",
    type=click.Choice(["viterbi", "fano", "stack"], case_sensitive=False),
    default="viterbi",
    show_default=True,
    help="fano and stack are for codes too long for viterbi, such as wspr. They can fail.",
)
@click.option("--unpacked", is_flag=True, help="Write a byte a bit, not eight bits a byte.")
@click.option(
    "--threads",
    type=click.IntRange(1, 256),
    default=1,
    show_default=True,
    metavar="N",
    help="Cores to use. The output does not depend on it.",
)
def command(
    source: str,
    target: str,
    code: Code,
    puncture: Puncture | None,
    termination: str,
    frame_bits: int | None,
    format: str | None,
    auto_sync: bool,
    qpsk: bool,
    reading: int | None,
    algorithm: str,
    unpacked: bool,
    threads: int,
) -> None:
    """Decode the symbols of IN into bytes in OUT, most significant bit first.

    Soft symbols are positive for 1, zero when erased, and of any scale.

    \b
    Examples:
      convcode decode photo.f32 photo.jpg --code dvb --puncture dvb-3/4
      convcode decode recording.f32 bits --code ccsds --auto-sync --unpacked
    """
    auto_sync = auto_sync or qpsk or reading is not None
    sync_options = {"qpsk": qpsk, "reading": reading or 1} if auto_sync else None
    if auto_sync:
        termination = _termination_for_auto_sync(termination, frame_bits)
    with checking_usage():
        scheme = scheme_of(code, puncture, termination)
        decoder = make_decoder(scheme, frame_bits, sync_options, algorithm, threads)
        unit_symbols = scheme.frame_symbols(frame_bits) if frame_bits else 1
    refuse_same_file(source, target)
    format = symbol_format(source, format)
    item = SYMBOL_TYPES[format]
    is_one_frame = not frame_bits and termination != "stream"

    with open_input(source) as file, open_output(target) as output:
        size = remaining_size(file)
        if is_one_frame and size is not None and size % item.itemsize == 0:
            scheme.frame_bits(size // item.itemsize)  # refuse now, not after the whole file
        writer = BitWriter(output, packed=not unpacked)
        with progress_bar("decoding", size) as advance:
            piece_bytes = PIECE_BYTES if threads == 1 else THREADED_PIECE_BYTES
            reader = PieceReader(file, unit_symbols * item.itemsize, piece_bytes, advance)
            for number, piece in enumerate(reader):
                if number == 0 and not (auto_sync or frame_bits):
                    warn_if_unfit(scheme, piece.view(item), format)
                writer.write(decoder.push(*as_symbols(piece.view(item), format)))
        loss = _describe_cut(reader.rest.size, format, unit_symbols)
        if isinstance(decoder, SequentialFrames) and decoder.failures:
            loss = "; ".join(filter(None, [decoder.describe_failures(), loss]))
        if loss and (is_one_frame or (target != "-" and Path(target).is_file())):
            raise click.ClickException(loss + ("" if is_one_frame else f"; {target} is unchanged"))
        writer.write(decoder.finish())
        filling = writer.finish()
        if auto_sync:
            _report_lock(decoder.status, qpsk)
            if reading is None:
                _warn_of_readings(scheme, qpsk)
    if loss:
        raise click.ClickException(f"{loss}; the other {writer.count} bits were written")
    if filling:
        click.echo(f"{writer.count} bits; {filling} zero(s) fill up the last byte", err=True)


def _termination_for_auto_sync(termination: str, frame_bits: int | None) -> str:
    given = click.get_current_context().get_parameter_source("termination")
    if frame_bits or (termination != "stream" and given != click.core.ParameterSource.DEFAULT):
        raise click.UsageError(
            "--auto-sync decodes a stream: leave out --frame-bits and --termination"
        )
    return "stream"


def _describe_cut(rest_bytes: int, format: str, unit_symbols: int) -> str:
    symbols, stray_bytes = divmod(rest_bytes, SYMBOL_TYPES[format].itemsize)
    if symbols:
        return f"the input ends inside a frame, after {symbols} of its {unit_symbols} symbols"
    if stray_bytes:
        return f"the input ends {stray_bytes} byte(s) into an {format} symbol (check --format)"
    return ""


def _warn_of_readings(scheme: Any, qpsk: bool) -> None:
    with suppress(ValueError):  # a pattern too long to search as QPSK
        if scheme.code.outputs == 2 and (readings := _native.readings(scheme, True)) > 1:
            warnings.warn(
                f"{'these' if qpsk else 'if these are I and Q of QPSK, the'} symbols have "
                f"{'two' if readings == 2 else readings} readings that fit this code equally, and "
                "only a marker shows which was sent. If the bits make no sense, try --qpsk "
                "--reading 2; 'convcode rx' settles it by itself",
                stacklevel=1,
            )


def _report_lock(status: Any, qpsk: bool) -> None:
    if not status.lock_seen:
        raise click.ClickException(
            "no lock: this code fits the symbols at no alignment; try "
            f"{'' if qpsk else '--qpsk if they are I and Q, or '}'convcode identify'"
        )
    click.echo(
        f"locked; {status.realignments} realignment(s), "
        f"latest symbol error rate {status.symbol_error_rate:.2%}",
        err=True,
    )
