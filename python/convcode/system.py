# SPDX-License-Identifier: GPL-3.0-or-later
"""All that differs between operating systems. Each function has a way that needs no POSIX."""

from __future__ import annotations

import mmap
import os
import queue
import select
import signal
import sys
import threading
from pathlib import Path
from typing import IO, Any

#: What a shell reports of a program that SIGPIPE has ended.
BROKEN_PIPE_STATUS = 128 + 13
_seeking = threading.Lock()  # duplicates of a descriptor share one offset


def memory_bytes() -> int:
    """The size of the memory, or of the address space if the system does not say."""
    if not hasattr(os, "sysconf"):
        return sys.maxsize
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fresh_pages(size: int) -> mmap.mmap:
    """Memory that starts on a page."""
    if hasattr(mmap, "MAP_PRIVATE"):
        return mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    return mmap.mmap(-1, size)


def ending_signals() -> list[int]:
    """The signals besides Ctrl-C's that ask a program to end. Under nohup, a hang-up is not one."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        return [signal.SIGTERM, signal.SIGHUP]
    return [signal.SIGTERM]


def read_at(descriptor: int, count: int, position: int) -> bytes:
    """Bytes of a regular file, whose offset stays where it is."""
    if hasattr(os, "pread"):
        return os.pread(descriptor, count, position)
    with _seeking:
        offset = os.lseek(descriptor, 0, os.SEEK_CUR)
        try:
            os.lseek(descriptor, position, os.SEEK_SET)
            return os.read(descriptor, count)
        finally:
            os.lseek(descriptor, offset, os.SEEK_SET)


def read_into_at(descriptor: int, buffer: memoryview, position: int) -> int:
    """As ``read_at``, into a buffer. Returns the number of bytes."""
    if hasattr(os, "preadv"):
        return os.preadv(descriptor, [buffer], position)
    return _fill(buffer, read_at(descriptor, buffer.nbytes, position))


def _fill(buffer: memoryview, data: bytes) -> int:
    count = min(buffer.nbytes, len(data))
    buffer.cast("B")[:count] = data[:count]
    return count


class PipeReader:
    """Reads a pipe or a device, and waits for no longer than ``seconds`` at a time."""

    def __init__(self, descriptor: int, seconds: float) -> None:
        self._descriptor = descriptor
        self._seconds = seconds
        self._coming: queue.SimpleQueue[bytes | OSError] | None = None
        self._held = b""

    def read_into(self, buffer: memoryview) -> int | None:
        """The number of bytes read: 0 if none came in time, None at the end."""
        if not hasattr(select, "PIPE_BUF"):  # then select takes only sockets
            return self._read_on_a_thread(buffer)
        if not select.select([self._descriptor], [], [], self._seconds)[0]:
            return 0
        return os.readv(self._descriptor, [buffer]) or None

    def _read_on_a_thread(self, buffer: memoryview) -> int | None:
        if not self._held:
            self._coming = self._coming or _start_read(self._descriptor, buffer.nbytes)
            try:
                result = self._coming.get(timeout=self._seconds)
            except queue.Empty:
                return 0
            self._coming = None
            if isinstance(result, OSError):
                raise result
            self._held = result
        count = _fill(buffer, self._held)
        self._held = self._held[count:]
        return count or None


def _start_read(descriptor: int, count: int) -> queue.SimpleQueue[bytes | OSError]:
    """The thread has a descriptor of its own, so a silent pipe holds up neither close nor exit."""
    result: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
    own = os.dup(descriptor)

    def read() -> None:
        try:
            result.put(os.read(own, count))
        except OSError as error:
            result.put(error)
        finally:
            os.close(own)

    threading.Thread(target=read, daemon=True).start()
    return result


def rename_while_open(file: IO[Any], old: Path, new: Path) -> None:
    """Windows renames no open file. There its descriptor lets go of it for a moment."""
    try:
        old.replace(new)
    except PermissionError:
        file.flush()
        descriptor = file.fileno()
        offset = os.lseek(descriptor, 0, os.SEEK_CUR)
        _reopen(descriptor, os.devnull)
        name = old
        try:
            name = old.replace(new)
        finally:
            _reopen(descriptor, name)
            os.lseek(descriptor, offset, os.SEEK_SET)


def _reopen(descriptor: int, name: str | Path) -> None:
    with open(name, "r+b", buffering=0) as other:
        os.dup2(other.fileno(), descriptor, inheritable=False)
