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
from .parts import parse_hex
from .payload import Packer, RawPacker
from .traits import payload_span, traits_of

_READ_SIZE = 2**15


def sync_byte_of(link: Link) -> int:
    """Of a DVB link."""
    given = dict(link.stages[0][1]).get("value", "47") if link.stages else link.frame_format.marker
    return parse_hex(given)[0]


def is_transport_stream(file: FileSource, link: Link) -> bool:
    """Whether the input is the packets of a DVB link already. A pipe is taken to be."""
    if traits_of(link).framing != "dvb" or not file.is_regular:
        return traits_of(link).framing == "dvb"
    start, size = file.position, link.frame_format.frame_size
    head = memoryview(bytearray(8 * size))
    count = file.read_into(head) or 0
    file.position = start
    return count >= size and set(head[:count:size]) == {sync_byte_of(link)}


class FileFrames:
    """The frames of an input, in batches with a frame a row; a silent pipe gives empty ones.

    Args:
        raw: cut the input into bare frames, not into the payload format.
        pipe_id: the identifier of a pipe, whose bytes cannot give it one; by default random.
    """

    def __init__(
        self, file: FileSource, link: Link, raw: bool = False, pipe_id: int | None = None
    ) -> None:
        span, traits = payload_span(link), traits_of(link)
        self._sync_byte = sync_byte_of(link) if raw and traits.framing == "dvb" else None
        self._lead = 0 if raw else span.start
        self._frame_size = span.stop - self._lead
        # The frames of a group are small, so a frame of the payload format fills the group.
        frame_size = self._frame_size * traits.group_size
        self.bytes_read = 0
        self.frames = 0
        self._file = file
        self._packer: Packer | RawPacker
        if raw:
            self._packer = RawPacker(self._frame_size, pads=not traits.has_free_size)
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
        data = np.frombuffer(b"".join(frames), np.uint8)
        batch = data.reshape(-1, min(len(data), self._frame_size) or self._frame_size)
        if self._sync_byte is not None and (wrong := batch[batch[:, 0] != self._sync_byte]).size:
            raise ValueError(
                f"the input is not a transport stream: a packet starts with {wrong[0, 0]:#04x}, "
                f"not {self._sync_byte:#04x}"
            )
        self.frames += len(batch)
        return np.pad(batch, ((0, 0), (self._lead, 0)))
