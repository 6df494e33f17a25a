# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols for decode and identify, out of any file that rx reads."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..arrays import RANGE_FAULTS, SYMBOL_TYPES, range_advice
from ..io.byte_sources import UnusableInput, hand_out
from ..io.formats import FORMAT_NAMES, LISTED_FORMATS, open_recording, parse_format
from ..io.recording import Recording
from ..io.sample_types import F32
from .options import Parsed


class _Formats(click.Choice):  # type: ignore[type-arg]  # generic only from click 8.2 on
    """The listed formats, and all others that can be read."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return Parsed("format", parse_format).convert(value, param, ctx)


format_option = click.option(
    "--format",
    type=_Formats(LISTED_FORMATS),
    metavar="FORMAT",
    help=f"{FORMAT_NAMES}.  [default: from the header or the extension, or else f32]",
)

_UNFIT = (
    "the first symbols fit this code hardly better than noise; check --code, --puncture and "
    "--format, or try --auto-sync or 'convcode identify'"
)


class SymbolInput:
    """Bytes in ``format``, one of the core's. Complex values come as I and Q in turn."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        stored = recording.symbol_format
        self.format = stored or "f32"
        self.item = SYMBOL_TYPES[self.format]
        self._is_stored = stored is not None
        self._converted = memoryview(b"")
        self._samples = np.empty(1 << 16, recording.item_type)

    @property
    def size(self) -> int | None:
        """The bytes that are left, if that is known."""
        return self.recording.bytes_left() if self._is_stored else None

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        if self._is_stored:
            return self.recording.source.read_into(buffer)
        if not self._converted:
            if not (count := self.recording.read_into(self._samples)):
                return count
            self._converted = self._samples[:count].view(np.uint8).data
        count, self._converted = hand_out(self._converted, buffer)
        return count

    def read(self, most: int) -> NDArray[Any]:
        """Symbols; fewer only at the end."""
        data, filled = np.empty(most * self.item.itemsize, np.uint8), 0
        while filled < len(data) and (count := self.read_into(data[filled:].data)) is not None:
            filled += count
        return data[: filled - filled % self.item.itemsize].view(self.item)


@contextmanager
def open_symbols(name: str, format: str | None) -> Iterator[SymbolInput]:
    try:
        recording = open_recording(name, format, stream_type=F32, unknown_type=F32)
    except UnusableInput as error:
        raise click.UsageError(str(error)) from None
    with closing(recording):
        yield SymbolInput(recording)


class InputCheck:
    """Warns of symbols that cannot be what was meant, since a decoder finds bits in anything."""

    def __init__(self, scheme: Any, frame_bits: int | None, is_aligned: bool) -> None:
        self._check = _native.InputCheck(scheme, frame_bits or 0)
        self._cure: str | None = None
        self._faults = [*RANGE_FAULTS, _UNFIT if is_aligned else None]

    def push(self, symbols: NDArray[Any], format: str) -> None:
        if format == "u8" and self._cure is None:
            self._cure = range_advice(symbols) or ""
        self._warn(self._check.push(symbols, format))

    def finish(self) -> None:
        self._warn(self._check.finish())

    def _warn(self, fault: int) -> None:
        if text := self._faults[fault]:
            warnings.warn(self._cure or text, stacklevel=1)
