# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes received frames: as the files they carry, as they are, or for another program."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import BinaryIO

from .. import _native
from ..frame_format import FrameFormat, layout_of
from . import payload
from .description import Link, payload_span
from .reassembly import Reassembler

STYLES = ("payload", "raw", "hex", "cadu", "kiss")

_KISS_END, _KISS_ESCAPE = b"\xc0", b"\xdb"


def _as_kiss(frame: bytes) -> bytes:
    """A data frame for port 0."""
    escaped = frame.replace(_KISS_ESCAPE, b"\xdb\xdd").replace(_KISS_END, b"\xdb\xdc")
    return _KISS_END + b"\0" + escaped + _KISS_END


def check_style(style: str, link: Link) -> None:
    if style == "cadu" and link.framing != "continuous":
        raise ValueError(
            f"a CADU is the frame of a continuous link, and this one has {link.framing} framing; "
            "write raw, hex or KISS frames"
        )


def _encoder(style: str, frame_format: FrameFormat | None) -> Callable[[bytes], bytes]:
    if style != "cadu":
        return {"hex": lambda frame: f"{frame.hex()}\n".encode(), "kiss": _as_kiss}.get(
            style, bytes
        )
    build: Callable[[bytes], bytes] = layout_of(frame_format).build
    return build


class FrameWriter:
    """Whatever the style, it follows the files that pass, to say what they lack.

    Args:
        span: the bytes of a frame that may hold the payload format.
        verified: the frames passed RS or a CRC.
        frame_format: needed for the style ``cadu``.
    """

    def __init__(
        self,
        output: BinaryIO | None,
        can_seek: bool,
        style: str,
        span: slice,
        verified: bool,
        frame_format: FrameFormat | None = None,
    ) -> None:
        self._output = output
        self._style = style
        self._encode = _encoder(style, frame_format)
        self._files = Reassembler(output if style == "payload" else None, can_seek, span, verified)
        self._first_frame = b""

    @classmethod
    def for_format(
        cls, output: BinaryIO | None, can_seek: bool, style: str, frame_format: FrameFormat
    ) -> FrameWriter:
        verified = frame_format.crc or frame_format.rs is not None
        return cls(output, can_seek, style, payload_span(frame_format), verified, frame_format)

    def write(self, frames: Iterable[bytes]) -> None:
        for frame in frames:
            self._first_frame = self._first_frame or frame
            self._files.add(frame)
            if self._output is not None and self._style != "payload":
                self._output.write(self._encode(frame))
        self._flush()

    def finish(self) -> None:
        self._files.finish()
        self._flush()

    @property
    def has_whole_files(self) -> bool:
        """Whether some file has come, and none lacks anything."""
        files = self._files.files.values()
        return bool(files) and all(file.is_complete for file in files)

    def notes(self) -> list[str]:
        """What was written, for the summary."""
        if self._style != "payload" or self._output is None:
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
        elif self._files.other_frames:
            notes.append("the frames are not in the payload format, and were written as they are")
        return notes

    def losses(self) -> list[str]:
        """A line for each file that is incomplete."""
        is_filled = self._style == "payload" and self._output is not None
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
