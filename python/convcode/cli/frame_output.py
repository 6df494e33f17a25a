# SPDX-License-Identifier: GPL-3.0-or-later
"""Where ``convcode rx`` puts its frames."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import click
import pmt

from ..frames import Frame
from ..io.sockets import Publisher, is_address
from ..io.writers import names_a_file
from ..link.frame_writer import FrameWriter
from ..link.receiver import Reception
from .files import open_output
from .options import checking_usage
from .status import say


@dataclass
class FrameOutput:
    """A file, a stream or a socket."""

    name: str
    frames: FrameWriter
    restores_files: bool
    publisher: Publisher | None = None
    old_contents: BinaryIO | None = None  # an existing file, which the first frame replaces

    def write(self, frames: list[Frame]) -> None:
        if self.old_contents is not None:
            self.old_contents.truncate(0)
            self.old_contents = None
        if self.publisher is not None:
            for frame in frames:
                self.publisher.send(_serialised_pdu(frame))
        self.frames.write(frame.data for frame in frames)


def _serialised_pdu(frame: Frame) -> bytes:
    """As the blocks give it."""
    fields = frame._asdict()
    data, position = fields.pop("data"), pmt.from_uint64(fields.pop("position"))
    keys = pmt.dict_add(pmt.to_pmt(fields), pmt.intern("position"), position)
    return bytes(pmt.serialize_str(pmt.cons(keys, pmt.init_u8vector(len(data), list(data)))))


@contextmanager
def open_frame_output(
    name: str, style: str, reception: Reception, is_live: bool
) -> Iterator[FrameOutput]:
    """Open OUT. What cannot be received again goes straight to its file, frame by frame.

    Otherwise the file gets its name at the end, and only if the block raises nothing.
    """
    frame_format = reception.link.frame_format
    is_live = is_live or (style != "payload" and reception.recording.is_endless)
    with ExitStack() as stack:
        if is_address(name):
            with checking_usage():
                publisher = stack.enter_context(closing(Publisher(name, lossless=not is_live)))
            if not reception.recording.is_endless:
                publisher.wait_for_subscriber(say)
            yield FrameOutput(
                name, FrameWriter.for_format(None, False, style, frame_format), False, publisher
            )
            publisher.finish()
            return
        can_seek = names_a_file(name)
        grows = is_live and can_seek
        file = stack.enter_context(_open_in_place(name) if grows else open_output(name))
        frames = FrameWriter.for_format(file, can_seek, style, frame_format)
        yield FrameOutput(name, frames, style == "payload", old_contents=file if grows else None)
        frames.finish()


@contextmanager
def _open_in_place(name: str) -> Iterator[BinaryIO]:
    """Open a file without emptying it. A new one goes again if it fails before its first byte."""
    path = Path(name)
    is_new = not path.exists()
    try:
        file = path.open("w+b" if is_new else "r+b")
    except OSError as error:
        raise click.UsageError(f"cannot write {name}: {error.strerror}") from None
    try:
        with file:
            yield file
    except BaseException as error:
        if is_new and not path.stat().st_size:
            path.unlink()
        if isinstance(error, OSError):
            error.filename = error.filename or name
        raise
