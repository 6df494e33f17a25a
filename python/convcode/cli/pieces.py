# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes streams of any length a piece at a time, in constant memory."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..system import fresh_pages

# A pipe gives 64 kB at a time, too little for full speed, so it gets this long to give more.
GATHER_SECONDS = 0.02


@contextmanager
def progress_bar(label: str, total_bytes: int | None) -> Iterator[Callable[[int], None]]:
    """Give a function that takes the bytes just done. The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import console, progress

    with progress.Progress(
        label,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=total_bytes)
        yield lambda count: bar.advance(task, count)


class PieceReader:
    """Iterates over a file in pieces that are whole units; ``rest`` is what is left at its end.

    A piece is valid until the next is asked for. A pipe gives what has come so far, so a live
    stream is not held up.
    """

    def __init__(
        self,
        read_into: Callable[[memoryview], int | None],
        unit_bytes: int,
        piece_bytes: int,
        advance: Callable[[int], None],
    ) -> None:
        self._read_into = read_into
        self._unit = unit_bytes
        self._advance = advance
        # Aligned to a page: some AMD processors copy four times as slowly to just past one.
        pages = fresh_pages(max(piece_bytes // unit_bytes, 1) * unit_bytes)
        self._buffer = np.frombuffer(pages, dtype=np.uint8)
        self.rest = self._buffer[:0]

    def __iter__(self) -> Iterator[NDArray[np.uint8]]:
        filled = 0
        while count := self._gather(self._buffer[filled:]):
            filled += count
            whole = filled - filled % self._unit
            if whole:
                yield self._buffer[:whole]
                self._buffer[: filled - whole] = self._buffer[whole:filled]
                filled -= whole
            self._advance(count)
        self.rest = self._buffer[:filled]

    def _gather(self, space: NDArray[np.uint8]) -> int:
        count, deadline = 0, math.inf
        while count < space.size and time.monotonic() < deadline:
            if (more := self._read_into(space[count:].data)) is None:
                break
            if more and not count:
                deadline = time.monotonic() + GATHER_SECONDS
            count += more
        return count


class BitWriter:
    """Writes bits, a byte each or packed with the first bit as the most significant."""

    def __init__(self, file: BinaryIO, packed: bool) -> None:
        self._file = file
        self._packed = packed
        self._held: NDArray[np.uint8] = np.empty(0, dtype=np.uint8)
        self.count = 0

    def write(self, bits: NDArray[np.uint8]) -> None:
        self.count += bits.size
        data: NDArray[np.uint8] = bits.ravel()
        if self._packed:
            data = np.concatenate([self._held, data]) if self._held.size else data
            whole = data.size - data.size % 8
            data, self._held = np.packbits(data[:whole]), data[whole:]
        self._file.write(data.data)
        self._file.flush()

    def finish(self) -> int:
        """Write the last byte, and return the number of zeros that fill it up."""
        self._file.write(np.packbits(self._held).data)
        return -self._held.size % 8
