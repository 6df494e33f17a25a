# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a file without losing the one that had its name."""

from __future__ import annotations

import contextlib
import filecmp
import io
import itertools
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..system import rename_while_open
from .formats import inner_extension_of, is_recording


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def may_be_a_recording(path: Path, input_name: str = "", is_signal: bool = False) -> bool:
    """Whether the file that an output would replace may be a recording, named there by mistake.

    A pattern such as ``*.wav`` makes the second of two inputs the output. A signal is meant to
    replace a recording, so then that is the only sign.
    """
    extension = inner_extension_of(path.name)
    is_like_input = bool(extension) and extension == inner_extension_of(input_name)
    return holds_data(path) and (is_like_input or (not is_signal and is_recording(path)))


def are_equal(first: Path, second: Path) -> bool:
    return filecmp.cmp(first, second, shallow=False)


def set_aside(path: Path) -> Path:
    """Moves a file to a free name beside it, such as good.earlier.txt, and returns that."""
    for number in itertools.count(1):
        mark = f".earlier{number if number > 1 else ''}"
        other = path.with_name(f"{path.stem[:200]}{mark}{path.suffix[:20]}")
        if not os.path.lexists(other):
            return path.rename(other)
    raise AssertionError


class OutputFile(io.RawIOBase):
    """Writes under a hidden name until ``show``. An earlier file is then set aside, and ``settle``
    deletes that only if nothing is lost by it. Closing a file that never showed leaves no trace.

    Args:
        grows: it shows at the first write, since its contents cannot be received again.
        input_name, is_signal: an earlier file that ``may_be_a_recording`` is always kept.
    """

    def __init__(
        self, name: str, grows: bool = True, input_name: str = "", is_signal: bool = False
    ) -> None:
        self._path = Path(name).resolve()
        self._grows = grows
        self._file: Any = None
        self._hidden: Path | None = None
        self._earlier: Path | None = None
        self._replaces_recording = may_be_a_recording(self._path, input_name, is_signal)
        is_new = not self._path.exists()
        self._path.open("ab").close()  # fails now, if it is going to
        self._mode = stat.S_IMODE(self._path.stat().st_mode)
        if is_new:
            self._path.unlink()

    def begin(self) -> Any:
        """The open file."""
        if self._file is None and self._grows and not os.access(self._path.parent, os.W_OK):
            self._file = self._path.open("w+b")
        elif self._file is None:
            descriptor, name = tempfile.mkstemp(
                ".partial", f".{self._path.name[:50]}.", self._path.parent
            )
            self._file, self._hidden = os.fdopen(descriptor, "w+b"), Path(name)
            with contextlib.suppress(OSError):  # a memory card may have no permissions
                self._hidden.chmod(self._mode)
            if self._grows:
                self.show()
        return self._file

    def show(self) -> None:
        """Gives the file its name."""
        self.begin()
        self.flush()
        if self._hidden:
            self._earlier = set_aside(self._path) if holds_data(self._path) else None
            rename_while_open(self._file, self._hidden, self._path)
            self._hidden = None

    def settle(self, supersedes: Callable[[int], bool]) -> Path | None:
        """``supersedes`` gets the earlier file's size. Returns where that is, if it stays."""
        earlier, self._earlier = self._earlier, None
        if earlier is None or not earlier.exists():
            return None
        self.flush()
        is_superseded = supersedes(earlier.stat().st_size) and not self._replaces_recording
        if is_superseded or (self._path.exists() and are_equal(earlier, self._path)):
            earlier.unlink()
            return None
        return earlier

    def write(self, data: Any) -> int:
        return int(self.begin().write(data))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self.begin().seek(offset, whence))

    def tell(self) -> int:
        return int(self._file.tell()) if self._file else 0

    def truncate(self, size: int | None = None) -> int:
        return int(self.begin().truncate(size))

    def flush(self) -> None:
        if self._file and not self._file.closed:
            self._file.flush()

    def close(self) -> None:
        try:
            if self._file:
                self._file.close()
        finally:
            if self._hidden:
                self._hidden.unlink(missing_ok=True)
            super().close()


def is_same_file(first: str | int, second: str | int) -> bool:
    """Whether two names or descriptors are of one regular file, by whatever link."""
    try:
        status = os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except OSError:
        return False
