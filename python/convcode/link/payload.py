# SPDX-License-Identifier: GPL-3.0-or-later
"""The payload format, which carries a file in frames. docs/formats.md is its specification.

Every frame says which file it belongs to, where its bytes go and how long the file is, so any
frame may be lost, the first and the last included.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

VERSION = 1
MAX_FILE_SIZE = 2**40 - 1

_SIGNATURE = 0xE0  # the high half of the first byte; no CCSDS transfer frame starts so
_ID_SIZE = 4
_CHECK_SIZE = 4
_MAX_NUMBER_SIZE = 6
# Starting from this, the check cannot agree with a plain CRC-32 that another format appends.
_CHECK_START = zlib.crc32(b"convcode")
_FIXED_SIZE = 1 + _ID_SIZE + _CHECK_SIZE


@dataclass(frozen=True)
class Piece:
    """The part of a file that one frame carries. A pipe's size is None until its end."""

    file_id: int
    offset: int
    file_size: int | None
    data: bytes


def resembles_payload(frame: bytes) -> bool:
    """Whether a frame starts as ours do. Only ``version_of`` can tell that it is one."""
    return len(frame) > _FIXED_SIZE and frame[0] & 0xF0 == _SIGNATURE


def version_of(frame: bytes) -> int | None:
    """The version of an intact payload frame; None for any other frame."""
    if resembles_payload(frame) and frame[-_CHECK_SIZE:] == _check(frame[:-_CHECK_SIZE]):
        return frame[0] & 0x0F
    return None


def unpack(frame: bytes) -> Piece | None:
    """Read a frame of this version; None for any other."""
    if version_of(frame) != VERSION:
        return None
    try:
        offset, rest = _read_number(frame[1 + _ID_SIZE : -_CHECK_SIZE])
        size_field, data = _read_number(rest)
    except ValueError:
        return None
    size = size_field - 1 if size_field else None
    if size is not None:
        if not offset <= size <= MAX_FILE_SIZE:
            return None
        data = data[: size - offset]
    if offset + len(data) > MAX_FILE_SIZE:
        return None
    return Piece(int.from_bytes(frame[1 : 1 + _ID_SIZE], "big"), offset, size, data)


def check_frame_size(frame_size: int, file_size: int | None) -> None:
    """Refuse frames in which the header of such a file could leave no room for data."""
    if file_size is not None and file_size > MAX_FILE_SIZE:
        raise ValueError("a file must be smaller than 1 TiB")
    longest = MAX_FILE_SIZE if file_size is None else file_size
    needed = _FIXED_SIZE + len(_number(longest)) + len(_number(longest + 1)) + 1
    if frame_size < needed:
        raise ValueError(
            f"frames with {frame_size} bytes of data are too small for the payload header: "
            f"this input needs {needed}; raise --frame-size, or send bare frames with --raw"
        )


class Packer:
    """Cuts a file into frames of ``frame_size`` bytes as it is read."""

    def __init__(self, frame_size: int, file_id: int, file_size: int | None) -> None:
        check_frame_size(frame_size, file_size)
        self._frame_size = frame_size
        self._start = bytes([_SIGNATURE | VERSION]) + file_id.to_bytes(_ID_SIZE, "big")
        self._file_size = file_size
        self._offset = 0
        self._waiting = bytearray()

    def push(self, data: bytes) -> Iterator[bytes]:
        """The frames that are now full. The file's last byte waits for ``finish``."""
        self._waiting += data
        size = self._offset + len(self._waiting)
        if size > (MAX_FILE_SIZE if self._file_size is None else self._file_size):
            raise ValueError("the input grew while it was being sent, or reached 1 TiB")
        while len(self._waiting) > self._room(self._header()):
            yield self._next_frame()

    def finish(self) -> Iterator[bytes]:
        """The last frames: at least one, and each states the file's size."""
        size = self._offset + len(self._waiting)
        if self._file_size not in (None, size):
            raise ValueError("the input shrank while it was being sent")
        self._file_size = size
        yield self._next_frame()
        while self._waiting:
            yield self._next_frame()

    def _header(self) -> bytes:
        size_field = 0 if self._file_size is None else self._file_size + 1
        return self._start + _number(self._offset) + _number(size_field)

    def _room(self, header: bytes) -> int:
        return self._frame_size - len(header) - _CHECK_SIZE

    def _next_frame(self) -> bytes:
        header = self._header()
        room = self._room(header)
        data = bytes(self._waiting[:room])
        del self._waiting[:room]
        self._offset += len(data)
        body = header + data.ljust(room, b"\0")
        return body + _check(body)


class Joiner:
    """Finds the frames of this format that were each sent as ``count`` frames of a link."""

    def __init__(self, count: int, span: slice) -> None:
        self._count, self._span = count, span
        self._waiting: list[bytes] = []

    def push(self, frame: bytes) -> list[bytes]:
        """The joined frame, if this completes one; or a frame that is of none."""
        self._waiting.append(frame)
        if len(self._waiting) < self._count:
            return []
        if resembles_payload(self._waiting[0] + bytes(_FIXED_SIZE)):
            joined = b"".join(each[self._span] for each in self._waiting)
            if version_of(joined) is not None:
                self._waiting.clear()
                return [joined]
        return [self._waiting.pop(0)]

    def finish(self) -> list[bytes]:
        left, self._waiting = self._waiting, []
        return left


class RawPacker:
    """Cuts a file into bare frames, with no header. Zeros fill the last, if it ``pads``."""

    def __init__(self, frame_size: int, pads: bool = True) -> None:
        self._pads = pads
        self._frame_size = frame_size
        self._waiting = bytearray()

    def push(self, data: bytes) -> Iterator[bytes]:
        """The frames that are now full."""
        self._waiting += data
        while len(self._waiting) >= self._frame_size:
            yield bytes(self._waiting[: self._frame_size])
            del self._waiting[: self._frame_size]

    def finish(self) -> Iterator[bytes]:
        """The last frame, if any bytes are left."""
        if self._waiting:
            yield bytes(self._waiting).ljust(self._frame_size * self._pads, b"\0")


def _check(body: bytes) -> bytes:
    return zlib.crc32(body, _CHECK_START).to_bytes(_CHECK_SIZE, "big")


def _number(value: int) -> bytes:
    """Unsigned LEB128: seven bits a byte, the lowest first; the top bit says that more follow."""
    encoded = bytearray()
    while value >= 0x80:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])


def _read_number(data: bytes) -> tuple[int, bytes]:
    value = 0
    for index, byte in enumerate(data[:_MAX_NUMBER_SIZE]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, data[index + 1 :]
    raise ValueError("the number does not end")
