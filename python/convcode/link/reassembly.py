# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts received frames back together as files, and keeps count of what is missing."""

from __future__ import annotations

import bisect
import shutil
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import BinaryIO

from . import payload

MAX_STREAM_GAP = 2**30  # bytes of zeros that are written in place of lost ones, to a pipe
_ZEROS = bytes(2**16)
_FRAMES_TO_JUDGE = 8  # unverified frames that show whether a signal is in the payload format


@dataclass
class ReceivedFile:
    """How much of one file has arrived."""

    start: int  # where it begins in the output
    size: int | None = None  # None while a pipe's last frame has not come
    reached: int = 0  # the output holds this many of its bytes, lost ones included
    lost: list[tuple[int, int]] = field(default_factory=list)  # ordered (first, past the last)

    @property
    def is_complete(self) -> bool:
        return self.reached == self.size and not self.lost

    def describe_loss(self) -> str:
        """Which bytes are missing, counted from 0, both ends included."""
        ranges = ", ".join(f"{first}-{end - 1}" for first, end in self.lost)
        count = sum(end - first for first, end in self.lost)
        if self.size is not None:
            return f"{count} of {self.size} bytes are lost: bytes {ranges}"
        end = f"the end of the file is lost: all from byte {self.reached} on"
        return f"{end}, and bytes {ranges}" if self.lost else end


class Reassembler:
    """Writes payload frames as the files they carry, and other frames as they are.

    Lost bytes become zeros, so that the rest stays in place. A file that is sent again is
    written once, and fills its gaps if the output can seek. Different files follow one another.

    Args:
        output: where to write, from its start; None only keeps count.
        can_seek: whether the output may be written out of order.
        span: the bytes of a frame that do not belong to the link, as its CRC does.
        verified: whether RS or a CRC vouches for the frames. If not, one that fails the
            payload's check may be a damaged one of ours, and must not displace the rest.
        encode: gives other frames the form in which they are written.
    """

    def __init__(
        self,
        output: BinaryIO | None,
        can_seek: bool,
        span: slice,
        verified: bool,
        encode: Callable[[bytes], bytes] = bytes,
    ) -> None:
        self.files: dict[int, ReceivedFile] = {}
        self.other_frames = 0
        self.newer_version: int | None = None
        self._output = output
        self._can_seek = can_seek or output is None
        self._span = span
        self._encode = encode
        self._verified = verified
        self._written = 0
        self._open: ReceivedFile | None = None
        # Other frames wait here while a file is being written, or until they are judged.
        self._held = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115
        weakref.finalize(self, self._held.close)
        self._resembling = 0

    @property
    def size(self) -> int:
        """Of the output so far."""
        return self._written

    def add(self, frame: bytes) -> None:
        """Take the next frame."""
        body = frame[self._span]
        if piece := payload.unpack(body):
            self._add_piece(piece)
        elif self._verified or not self.files:
            self._add_other(frame, body)

    def finish(self) -> None:
        """Bring the last file to its full length, and write whatever was held back."""
        self._close_file()

    def _add_other(self, frame: bytes, body: bytes) -> None:
        self.other_frames += 1
        self._resembling += payload.resembles_payload(body)
        if (payload.version_of(body) or 0) > payload.VERSION:
            self.newer_version = payload.version_of(body)
        self._held.write(self._encode(frame))
        is_foreign = self._verified or (
            self.other_frames >= _FRAMES_TO_JUDGE and 2 * self._resembling < self.other_frames
        )
        if is_foreign and (self._open is None or self._open.reached == self._open.size):
            self._release_held()

    def _add_piece(self, piece: payload.Piece) -> None:
        file = self.files.get(piece.file_id)
        if file is None:
            if not self._verified:
                self._forget_held()
                self.other_frames = 0
            self._close_file()
            file = self._open = self.files[piece.file_id] = ReceivedFile(self._written)
        end = piece.offset + len(piece.data)
        size = piece.file_size if file.size is None else file.size
        if size is not None and (
            max(end, file.reached) > size or piece.file_size not in (None, size)
        ):
            return  # it contradicts the frames before it
        self._fill_gaps(file, piece)
        if file is self._open:
            file.size = size
            self._skip_to(file, piece.offset)
            if end > file.reached:
                self._append(piece.data[file.reached - piece.offset :])
                file.reached = end

    def _fill_gaps(self, file: ReceivedFile, piece: payload.Piece) -> None:
        if not self._can_seek:
            return
        piece_end = piece.offset + len(piece.data)
        index = bisect.bisect_right(file.lost, piece.offset, key=lambda gap: gap[1])
        while index < len(file.lost) and file.lost[index][0] < piece_end and piece.data:
            gap_first, gap_end = file.lost[index]
            first, end = max(gap_first, piece.offset), min(gap_end, piece_end)
            if self._output is not None:
                self._output.seek(file.start + first)
                self._output.write(piece.data[first - piece.offset : end - piece.offset])
                self._output.seek(self._written)
            left = [gap for gap in ((gap_first, first), (end, gap_end)) if gap[0] < gap[1]]
            file.lost[index : index + 1] = left
            index += len(left)

    def _skip_to(self, file: ReceivedFile, offset: int) -> None:
        count = offset - file.reached
        if count <= 0:
            return
        if self._can_seek:
            self._written += count
            if self._output is not None:
                self._output.truncate(self._written)
                self._output.seek(self._written)
        elif count > MAX_STREAM_GAP:
            raise ValueError(f"{count} bytes in a row are lost; write to a file to keep the rest")
        else:
            for done in range(0, count, len(_ZEROS)):
                self._append(_ZEROS[: count - done])
        file.lost.append((file.reached, offset))
        file.reached = offset

    def _close_file(self) -> None:
        if self._open is not None and self._open.size is not None:
            self._skip_to(self._open, self._open.size)
        self._release_held()

    def _release_held(self) -> None:
        self._written += self._held.tell()
        if self._output is not None:
            self._held.seek(0)
            shutil.copyfileobj(self._held, self._output)
        self._forget_held()

    def _forget_held(self) -> None:
        self._held.seek(0)
        self._held.truncate()

    def _append(self, data: bytes) -> None:
        if self._output is not None:
            self._output.write(data)
        self._written += len(data)
