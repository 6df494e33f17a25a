# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes received frames: as the files they carry, as they are, or for another program."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from .. import _native
from . import payload
from .description import Link
from .frame_styles import PAYLOAD_OR_HEX, RESTORING, encoder_of
from .reassembly import Reassembler
from .traits import payload_span, traits_of


class FrameWriter:
    """Whatever the style, it follows the files that pass, to say what they lack.

    Args:
        link: None if it is not known. The next two then take its place.
        span: the bytes of a frame that may hold the payload format.
        is_checked: the link has RS or a CRC.
    """

    def __init__(
        self,
        output: BinaryIO | None,
        can_seek: bool,
        style: str,
        link: Link | None,
        span: slice = slice(None),
        is_checked: bool = True,
    ) -> None:
        if link:
            span, is_checked = payload_span(link), traits_of(link).has_check
        self._joiner = None
        if link and traits_of(link).group_size > 1:
            self._joiner, span = payload.Joiner(traits_of(link).group_size, span), slice(None)
        self._output = output
        self._restores = style in RESTORING and output is not None
        self._is_hex = style == PAYLOAD_OR_HEX
        self._encode = encoder_of(style, link)
        self._files = Reassembler(
            output if self._restores else None,
            can_seek,
            span,
            is_checked,
            self._encode if self._restores else bytes,
        )
        self._first_frame = b""
        self._size = 0

    def write(self, frames: Iterable[bytes], records: Sequence[bytes] = ()) -> None:
        """``records``, if there are any, are written in the place of the frames."""
        for index, frame in enumerate(frames):
            self._first_frame = self._first_frame or frame
            for whole in self._joiner.push(frame) if self._joiner else [frame]:
                self._files.add(whole)
            if self._output is not None and not self._restores:
                self._size += self._output.write(records[index] if records else self._encode(frame))
        self._flush()

    def finish(self) -> None:
        for frame in self._joiner.finish() if self._joiner else []:
            self._files.add(frame)
        self._files.finish()
        self._flush()

    @property
    def has_whole_files(self) -> bool:
        """Whether some file has come, and none lacks anything."""
        files = self._files.files.values()
        return bool(files) and all(file.is_complete for file in files)

    def supersedes(self, earlier_size: int) -> bool:
        """Whether an earlier output is of no more use: this is a whole file, or no fewer frames."""
        if self.losses():
            return False
        if self._restores:
            return self.has_whole_files or self._files.size >= earlier_size
        return self._size >= earlier_size

    def notes(self) -> list[str]:
        """What was written, for the summary."""
        if not self._restores:
            return []
        notes = [
            f"{self._label(number)}received a whole file of {file.size} bytes"
            for number, file in enumerate(self._files.files.values())
            if file.is_complete
        ]
        if self._files.newer_version:
            notes.append(
                f"version {self._files.newer_version} of the payload format needs a newer "
                "gr-convcode; its frames were written as they are"
            )
        elif self._files.files and self._files.other_frames:
            notes.append(
                f"{self._files.other_frames} frame(s) in another format were written as they are, "
                "outside the file"
            )
        elif self._files.other_frames and not self._is_hex:
            notes.append("the frames are not in the payload format, and were written as they are")
        return notes

    def losses(self) -> list[str]:
        """A line for each file that is incomplete."""
        is_filled = self._restores
        is_foreign = is_filled and not (self._files.files or self._files.newer_version)
        if is_foreign and (options := _options_to_check(self._first_frame)):
            return [f"a file from 'convcode tx' shows in the frames, but with another {options}"]
        return [
            self._label(number)
            + file.describe_loss()
            + ("; zeros stand in their place" if is_filled and file.lost else "")
            for number, file in enumerate(self._files.files.values())
            if not file.is_complete
        ]

    def _label(self, number: int) -> str:
        files = list(self._files.files.values())
        if len(files) == 1 and not files[0].start:
            return ""
        return f"file {number + 1}, from byte {files[number].start} of the output: "

    def _flush(self) -> None:
        if self._output is not None:
            self._output.flush()


def _options_to_check(frame: bytes) -> str | None:
    """RS passes frames that are read too long, and the CCSDS scrambler's sequence is a codeword."""
    sequence = itertools.cycle(bytes(_native.scrambler_sequence("ccsds")))
    toggled = bytes(byte ^ next(sequence) for byte in frame)
    for variant, options in (frame, "--crc, --frame-size or --rs-parity"), (toggled, "--scrambler"):
        ends = range(len(frame) + 1) if payload.resembles_payload(variant) else ()
        if any(payload.version_of(variant[:end]) for end in ends):
            return options
    return None
