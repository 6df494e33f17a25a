# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a file as its contents come, without losing the one that had its name."""

from __future__ import annotations

import filecmp
import io
import itertools
import os
import shutil
import stat
from collections.abc import Callable
from pathlib import Path
from typing import Any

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


class GrowingFile(io.RawIOBase):
    """For what cannot be received again. Nothing changes until the first write.

    An earlier file is then set aside. ``settle`` deletes it only if nothing is lost by that.
    """

    def __init__(self, name: str) -> None:
        self._path = Path(name).resolve()
        self._replaces_recording = may_be_a_recording(self._path)
        self._file: Any = None
        self._earlier: Path | None = None
        is_new = not self._path.exists()
        self._path.open("ab").close()  # fails now, if it is going to
        if is_new:
            self._path.unlink()

    def begin(self) -> Any:
        if self._file is None:
            if holds_data(self._path) and os.access(self._path.parent, os.W_OK):
                self._earlier = set_aside(self._path)
            self._file = self._path.open("w+b")
            if self._earlier:
                shutil.copymode(self._earlier, self._path)
        return self._file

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
        if self._file:
            self._file.close()
        super().close()


def is_same_file(first: str | int, second: str | int) -> bool:
    """Whether two names or descriptors are of one regular file, by whatever link."""
    try:
        status = os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except OSError:
        return False
