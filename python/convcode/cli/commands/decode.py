# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode decode: a file of symbols to a file of bits."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...arrays import SYMBOL_TYPES, as_symbols
from ...code import Code
from ...coding import scheme_of
from ...io.formats import files_of
from ...puncture import Puncture
from ..decoders import SequentialFrames, make_decoder
from ..files import open_output, refuse_same_file
from ..options import checking_usage, coding_options
from ..pieces import BitWriter, PieceReader, progress_bar
from ..symbol_input import InputCheck, format_option, open_symbols

# Enough windows to keep the kernel full, and few enough bytes to be still in the cache.
PIECE_BYTES = 1 << 20
# With threads, a piece must also be worth starting them for.
THREADED_PIECE_BYTES = 1 << 24


@click.command("decode", short_help="Decode a file of symbols.")
@coding_options
@format_option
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

    Soft symbols are positive for 1, zero when erased, and of any scale. IN may be any file that
    rx reads; complex values are I and Q in turn.

    \b
    Examples:
      convcode decode photo.f32 photo.jpg --code dvb --puncture dvb-3/4
      convcode decode recording.f32 bits --code ccsds --auto-sync --unpacked
    """
    auto_sync = auto_sync or qpsk or reading is not None
    if auto_sync:
        termination = _termination_for_auto_sync(termination, frame_bits)
    with checking_usage():
        scheme = scheme_of(code, puncture, termination)
        unit_symbols = scheme.frame_symbols(frame_bits) if frame_bits else 1
    for name in files_of(source):
        refuse_same_file(name, target)
    is_one_frame = not frame_bits and termination != "stream"

    with (
        open_symbols(source, format) as file,
        open_output(target, source, keeps_if_empty=True) as output,
    ):
        format, item, size = file.format, file.item, file.size
        qpsk = qpsk or (auto_sync and file.recording.item_type is np.complex64)
        sync_options = {"qpsk": qpsk, "reading": reading or 1} if auto_sync else None
        with checking_usage():
            decoder = make_decoder(scheme, frame_bits, sync_options, algorithm, threads)
        if is_one_frame and size is not None and size % item.itemsize == 0:
            scheme.frame_bits(size // item.itemsize)  # refuse now, not after the whole file
        writer = BitWriter(output, packed=not unpacked)
        check = InputCheck(scheme, frame_bits, is_aligned=not auto_sync)
        with progress_bar("decoding", size) as advance:
            piece_bytes = PIECE_BYTES if threads == 1 else THREADED_PIECE_BYTES
            reader = PieceReader(file.read_into, unit_symbols * item.itemsize, piece_bytes, advance)
            is_filled = file.recording.is_packed  # up to a whole byte
            for piece in _without_filling(reader, scheme) if is_filled and is_one_frame else reader:
                symbols = as_symbols(piece.view(item), format)
                check.push(*symbols)
                writer.write(decoder.push(*symbols))
        check.finish()
        loss = _describe_cut(
            0 if is_filled and reader.rest.size < 8 else reader.rest.size, format, unit_symbols
        )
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


def _without_filling(
    pieces: Iterable[NDArray[np.uint8]], scheme: Any
) -> Iterator[NDArray[np.uint8]]:
    """Of the lengths that the last byte allows one frame, that of whole bytes comes first."""
    held: NDArray[np.uint8] = np.empty(0, np.uint8)
    total = 0
    for piece in pieces:
        total += len(piece)
        ready, held = np.split(np.concatenate([held, piece]), [-7])
        yield ready
    lengths = {}
    for filling in range(len(held) + 1):
        with suppress(ValueError):
            lengths[filling] = scheme.frame_bits(total - filling)
    yield held[: len(held) - min(lengths, key=lambda filling: lengths[filling] % 8 != 0, default=0)]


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
