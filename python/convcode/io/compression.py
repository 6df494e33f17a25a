# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed files, unpacked as they are read."""

from __future__ import annotations

import io
import re
import warnings
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .byte_sources import FileSource, UnusableInput, hand_out

#: By extension.
_SIGNATURES = {
    "gz": b"\x1f\x8b\x08",
    "xz": b"\xfd7zXZ\0",
    "bz2": b"BZh",
    "zst": b"\x28\xb5\x2f\xfd",
}
EXTENSIONS = tuple(_SIGNATURES)
#: A zstd file may begin with a frame that is to be skipped, as those of pzstd do.
_SKIPPABLE = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")
#: By extension: what cannot be unpacked here, and must not be read as samples either.
_ARCHIVES = {
    "zip": b"PK\3\4",
    "7z": b"7z\xbc\xaf",
    "rar": b"Rar!",
    "lz4": b"\x04\x22\x4d\x18",
    "lz": b"LZIP",
    "z": b"\x1f\x9d",
}
_ZSTD_INPUT = 1024  # bytes at a time; even of a constant, they unpack to 32 MiB at most


def _compression_of(file: FileSource, trusts_signature: bool) -> str | None:
    """Bare samples may start like a compressed file, so without the extension that needs trust."""
    extension = Path(file.name).suffix[1:].lower()
    if extension in _ARCHIVES and file.peek(4).startswith(_ARCHIVES[extension]):
        raise UnusableInput(f"{file.name} is an archive; unpack it, or pipe it in with --format")
    if extension not in _SIGNATURES and not trusts_signature:
        return None
    start = file.peek(6)
    if _SKIPPABLE.match(start):
        return "zst"
    return next((name for name, mark in _SIGNATURES.items() if start.startswith(mark)), None)


def open_file(name: str, trusts_signature: bool = False) -> FileSource:
    """A file or a pipe, unpacked if it is compressed."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(closing(FileSource(name)))
        if compression := _compression_of(file, trusts_signature):
            file = Unpacked(file, compression)
        on_failure.pop_all()
    return file


def without_compression(name: str) -> str:
    """The name of the file that a compressed one holds."""
    stem, dot, extension = name.rpartition(".")
    return stem if dot and extension.lower() in _SIGNATURES else name


class Unpacked(FileSource):
    """What a compressed file or pipe holds. To go back, it unpacks again from the start."""

    def __init__(self, packed: FileSource, compression: str) -> None:
        self.name = packed.name
        self.is_regular, self.position, self.size = False, 0, None
        self.is_endless = packed.is_endless
        self._packed = packed
        self._compression, self._start = compression, packed.position
        self._rewind()

    def _rewind(self) -> None:
        self._packed.move_to(self._start)
        self._file = _open(self._compression, _Blocking(self._packed))
        self._peeked, self.position = b"", 0

    def progress(self) -> float | None:
        return super().progress() if self.is_regular else self._packed.progress()

    def close(self) -> None:
        super().close()
        self._packed.close()

    def _read_stream(self, buffer: memoryview) -> int | None:
        try:
            return self._file.readinto1(buffer) or None  # type: ignore[attr-defined]
        except EOFError:
            warnings.warn(f"{self.name} is cut short; reading what is there", stacklevel=2)
            self._file = io.BytesIO()
            return None
        except Exception as error:  # each library has an exception of its own
            raise ValueError(f"{self.name} is damaged, and cannot be unpacked: {error}") from None


class _Blocking(io.RawIOBase):
    """A ``FileSource`` as a Python file."""

    def __init__(self, file: FileSource) -> None:
        self._source = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while (count := self._source.read_into(memoryview(buffer))) == 0:
            pass
        return count or 0


class _Zstandard(io.RawIOBase):
    """zstandard's own reader says nothing of a file that is cut short."""

    def __init__(self, packed: io.RawIOBase) -> None:
        import zstandard

        self._packed = io.BufferedReader(packed)
        self._new_frame = zstandard.ZstdDecompressor().decompressobj
        self._frame: Any = None
        self._unused = b""
        self._unpacked = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._unpacked:
            if not (data := self._unused or self._packed.read1(_ZSTD_INPUT)):
                if self._frame is not None:
                    raise EOFError
                return 0
            frame = self._frame or self._new_frame()
            self._unpacked = memoryview(frame.decompress(data))
            self._frame, self._unused = (None, frame.unused_data) if frame.eof else (frame, b"")
        count, self._unpacked = hand_out(self._unpacked, buffer)
        return count


def _open(compression: str, packed: io.RawIOBase) -> Any:
    if compression == "zst":
        return io.BufferedReader(_Zstandard(packed))
    module = __import__({"gz": "gzip", "xz": "lzma", "bz2": "bz2"}[compression])
    return module.open(packed, "rb")
