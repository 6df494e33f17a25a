# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes from files and pipes, read so that a silent pipe never holds up the end of a run."""

from __future__ import annotations

import os
import stat
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from typing import BinaryIO, Protocol, TypeVar

import numpy as np

from ..system import PipeReader, read_at, read_into_at

POLL_SECONDS = 0.02
END_OF_FILE = 2**62  # a position, where the size is not known
_MOST_PEEKED = 2**20  # bytes at a time
_Bytes = TypeVar("_Bytes", bytes, memoryview)


class UnusableInput(ValueError):
    """The input cannot be opened, or an option must say what it is: wrong usage."""


class ByteSource(Protocol):
    def read_into(self, buffer: memoryview) -> int | None:
        """The number of bytes read: 0 if none came within ``POLL_SECONDS``, None at the end."""

    def progress(self) -> float | None:
        """The share that has been read, if the end is known."""

    def close(self) -> None: ...


def hand_out(held: _Bytes, buffer: memoryview) -> tuple[int, _Bytes]:
    """Copies as much as fits, and returns how much that was and the rest."""
    count = min(len(buffer), len(held))
    buffer[:count] = held[:count]
    return count, held[count:]


class FileSource:
    """A file, a pipe or, for '-', standard input."""

    def __init__(self, name: str) -> None:
        self.name = "standard input" if name == "-" else name
        try:
            target = os.dup(0) if name == "-" else name
            self._file: BinaryIO = open(target, "rb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise UnusableInput(f"cannot read {self.name}: {error.strerror}") from None
        status = os.fstat(self.descriptor)
        self.is_regular = stat.S_ISREG(status.st_mode)
        self.is_endless = not self.is_regular  # it is not expected to end by itself
        self.position = self._file.tell() if self.is_regular else 0
        self.size = status.st_size if self.is_regular else None
        self._peeked = b""
        self._pipe = PipeReader(self.descriptor, POLL_SECONDS)

    @property
    def descriptor(self) -> int:
        return self._file.fileno()

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay unread. There are fewer only at the end."""
        if self.is_regular:
            return read_at(self.descriptor, count, self.position)
        while len(self._peeked) < count:
            more = memoryview(bytearray(min(count - len(self._peeked), _MOST_PEEKED)))
            if (added := self._read_stream(more)) is None:
                break
            self._peeked += more[:added]
        return self._peeked[:count]

    def read(self, count: int) -> bytes:
        """Wait for the next bytes. There are fewer only at the end."""
        data = self.peek(count)
        self._peeked = self._peeked[count:]
        self.position += len(data)
        return data

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        if self.is_regular:
            count = read_into_at(self.descriptor, buffer, self.position)
        elif self._peeked:
            count, self._peeked = hand_out(self._peeked, buffer)
        elif added := self._read_stream(buffer):
            count = added
        else:
            return added
        self.position += count
        return count or None

    def move_to(self, position: int) -> None:
        """A pipe can only go forward."""
        if self.is_regular:
            self.position = position
            return
        if position < self.position:
            self._rewind()
        while self.position < position and self.read(min(position - self.position, _MOST_PEEKED)):
            pass

    def _rewind(self) -> None:
        raise UnusableInput(
            f"{self.name} must be read twice, which a pipe cannot be; give its name"
        )

    def _read_stream(self, buffer: memoryview) -> int | None:
        return self._pipe.read_into(buffer)

    def progress(self) -> float | None:
        """As ``ByteSource``."""
        return min(self.position / self.size, 1.0) if self.size else None

    def store(self) -> None:
        """Read a pipe to its end, into a temporary file that then takes its place."""
        if self.is_regular:
            return
        with ExitStack() as on_failure:
            copy = on_failure.enter_context(tempfile.TemporaryFile())
            while data := self.read(2**16):
                copy.write(data)
            self.is_regular, self.position, self.size = True, 0, copy.tell()
            copy.seek(0)
            on_failure.pop_all()
        self._file.close()
        self._file = copy

    def close(self) -> None:
        self._file.close()


class SpanSource:
    """Only the given (first, past the last) byte ranges of a file.

    Each is asked for when the file stands at the end of the one before.
    """

    def __init__(self, file: FileSource, spans: Iterable[tuple[int, int]]) -> None:
        self._file = file
        self._spans = iter(spans)
        self._left = 0

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        while self._left <= 0:
            if (span := next(self._spans, None)) is None:
                return None
            self._file.move_to(span[0])
            self._left = span[1] - span[0]
        count = self._file.read_into(buffer[: self._left])
        self._left -= count or 0
        return count

    def progress(self) -> float | None:
        """As ``ByteSource``."""
        return self._file.progress()

    def close(self) -> None:
        self._file.close()


class BitSource:
    """A byte for each bit of another source, the most significant first."""

    def __init__(self, packed: ByteSource) -> None:
        self._packed = packed
        self._bytes = np.empty(_MOST_PEEKED // 8, np.uint8)
        self._bits = memoryview(b"")

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        if not self._bits:
            if not (count := self._packed.read_into(self._bytes.data)):
                return count
            self._bits = np.unpackbits(self._bytes[:count]).data
        count, self._bits = hand_out(self._bits, buffer)
        return count

    def progress(self) -> float | None:
        """As ``ByteSource``."""
        return self._packed.progress()

    def close(self) -> None:
        self._packed.close()


class MemorySource:
    """Bytes that are in memory."""

    def __init__(self, data: memoryview) -> None:
        self._size = len(data)
        self._rest = data

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        count, self._rest = hand_out(self._rest, buffer)
        return count or None

    def take(self, most: int) -> memoryview:
        """The next bytes, with no copy."""
        taken, self._rest = self._rest[:most], self._rest[most:]
        return taken

    def progress(self) -> float | None:
        """As ``ByteSource``."""
        return 1 - len(self._rest) / self._size if self._size else None

    def close(self) -> None:
        """The bytes are their owner's."""
