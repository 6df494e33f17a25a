# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a file or a pipe as frames."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..io.byte_sources import FileSource
from .description import Link
from .payload import Packer, RawPacker

_READ_SIZE = 2**15


def is_transport_stream(file: FileSource, link: Link) -> bool:
    """Whether the input is the packets of a DVB link already. A pipe is taken to be."""
    if link.framing != "dvb" or not file.is_regular:
        return link.framing == "dvb"
    start, size = file.position, link.frame_format.frame_size
    head = memoryview(bytearray(8 * size))
    count = file.read_into(head) or 0
    file.position = start
    return count >= size and set(head[:count:size]) == set(link.frame_format.marker)


class FileFrames:
    """The frames of an input, in batches with a frame a row; a silent pipe gives empty ones.

    Args:
        frame_size: bytes of data a frame.
        raw: cut the input into bare frames, not into the payload format.
        pipe_id: the identifier of a pipe, whose bytes cannot give it one; by default random.
    """

    def __init__(
        self, file: FileSource, frame_size: int, raw: bool = False, pipe_id: int | None = None
    ) -> None:
        self.bytes_read = 0
        self.frames = 0
        self._file = file
        self._frame_size = frame_size
        self._packer: Packer | RawPacker
        if raw:
            self._packer = RawPacker(frame_size)
        elif file.is_regular:
            self._packer = Packer(frame_size, *self._checksum_and_size())
        else:
            random_id = int.from_bytes(os.urandom(4), "big")
            self._packer = Packer(frame_size, random_id if pipe_id is None else pipe_id, None)

    def __iter__(self) -> Iterator[NDArray[np.uint8]]:
        for data in self._blocks():
            self.bytes_read += len(data)
            yield self._batch(self._packer.push(data))
        yield self._batch(self._packer.finish())

    def _checksum_and_size(self) -> tuple[int, int]:
        start, checksum = self._file.position, 0
        for data in self._blocks():
            checksum = zlib.crc32(data, checksum)
        size, self._file.position = self._file.position - start, start
        return checksum, size

    def _blocks(self) -> Iterator[bytes]:
        buffer = memoryview(bytearray(_READ_SIZE))
        while (count := self._file.read_into(buffer)) is not None:
            yield bytes(buffer[:count])

    def _batch(self, frames: Iterator[bytes]) -> NDArray[np.uint8]:
        batch = np.frombuffer(b"".join(frames), np.uint8).reshape(-1, self._frame_size)
        self.frames += len(batch)
        return batch
