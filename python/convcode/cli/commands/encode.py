# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode encode: a file of bits to a file of symbols."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...arrays import SYMBOL_TYPES
from ...code import Code
from ...coding import scheme_of
from ...io.byte_sources import FileSource
from ...io.formats import extension_of, holds_samples
from ...io.sample_types import F32, SampleType
from ...puncture import Puncture
from ..files import open_input, open_output, refuse_same_file
from ..options import checking_usage, coding_options, symbol_format, symbol_format_option
from ..pieces import PieceReader, progress_bar

Bits = NDArray[np.uint8]

PIECE_BYTES = 1 << 14
# What a 0 and a 1 are written as.
LEVELS = {"f32": (-1, 1), "s8": (-127, 127), "u8": (0, 255), "hard": (0, 1)}


@click.command("encode", short_help="Encode a file into symbols.")
@coding_options
@symbol_format_option
@click.option("--unpacked", is_flag=True, help="IN has a byte a bit, not eight bits a byte.")
def command(
    source: str,
    target: str,
    code: Code,
    puncture: Puncture | None,
    termination: str,
    frame_bits: int | None,
    format: str | None,
    unpacked: bool,
) -> None:
    """Encode the bytes of IN, most significant bit first, into noiseless symbols in OUT.

    \b
    Example:
      convcode encode photo.jpg photo.f32 --code dvb --puncture dvb-3/4
    """
    with checking_usage():
        scheme = scheme_of(code, puncture, termination)
        if frame_bits:
            scheme.frame_steps(frame_bits)
    refuse_same_file(source, target)
    if format is None and symbol_format(target, None) == "f32" and _says_other_type(target):
        warnings.warn(
            f"{target} gets bare 32-bit floats, whatever its name says. 'convcode decode' reads "
            "them; for other programs, end the name in .f32, .s8, .u8 or .hard",
            stacklevel=1,
        )
    format = symbol_format(target, format)
    with (
        open_input(source) as file,
        open_output(target, source, keeps_if_empty=True, is_signal=True) as output,
        progress_bar("encoding", file.size) as advance,
    ):
        pieces = _read_bits(file, frame_bits or code.inputs, unpacked, advance)
        sent: Iterable[Bits]
        if frame_bits:
            sent = (scheme.encode(bits.reshape(-1, frame_bits)) for bits in pieces)
        elif termination == "tailbiting":
            sent = scheme.encode(np.concatenate([np.empty(0, np.uint8), *pieces])[np.newaxis])
        else:
            sent = _encode_one_frame(scheme, pieces)
        for code_bits in sent:
            output.write(_to_symbols(code_bits.ravel(), format).data)
            output.flush()


def _says_other_type(name: str) -> bool:
    return holds_samples(name) or SampleType.find(extension_of(name)) not in (None, F32)


def _read_bits(
    file: FileSource, unit_bits: int, unpacked: bool, advance: Callable[[int], None]
) -> Iterator[Bits]:
    """Pieces that are whole frames or steps."""
    unit_bytes = unit_bits if unpacked else math.lcm(unit_bits, 8) // 8
    reader = PieceReader(file.read_into, unit_bytes, PIECE_BYTES * (8 if unpacked else 1), advance)
    count = 0
    for piece in reader:
        if unpacked and piece.max() > 1:
            raise ValueError("with --unpacked, every byte of the input must be 0 or 1")
        bits = piece.copy() if unpacked else np.unpackbits(piece)
        count += bits.size
        yield bits
    rest = reader.rest if unpacked else np.unpackbits(reader.rest)
    bits, over = np.split(rest, [rest.size - rest.size % unit_bits])
    is_filling = not unpacked and over.size < 8 and not over.any()  # as decode ends its last byte
    if over.size and not is_filling:
        raise ValueError(
            f"the input has {count + rest.size} bits, which fit no whole number of "
            f"{unit_bits}-bit frames or steps: {over.size} are left over"
        )
    yield bits


def _encode_one_frame(scheme: Any, pieces: Iterable[Bits]) -> Iterator[Bits]:
    encoder = _native.StreamEncoder(scheme.code)
    position = 0

    def punctured(code_bits: Bits) -> Bits:
        nonlocal position
        sent = np.empty_like(code_bits)
        count = _native.puncture(scheme.pattern, code_bits, position, sent)
        position += code_bits.size
        return sent[:count]

    for bits in pieces:
        yield punctured(encoder.encode(bits))
    if scheme.tail_steps:
        yield punctured(encoder.terminate())


def _to_symbols(code_bits: Bits, format: str) -> NDArray[Any]:
    zero, one = np.array(LEVELS[format], dtype=SYMBOL_TYPES[format])
    symbols = code_bits.astype(zero.dtype)
    with np.errstate(over="ignore"):  # bytes wrap around to the right value
        symbols *= one - zero
    symbols += zero
    return symbols
