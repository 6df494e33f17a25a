# SPDX-License-Identifier: GPL-3.0-or-later
"""Where ``convcode rx`` puts its frames."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import pmt

from ..frames import Frame
from ..io.outputs import GrowingFile, holds_data, set_aside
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
    is_cut_off: bool = False  # by Ctrl-C or an error
    earlier: Path | None = None  # where the file that had its name is kept

    def write(self, frames: list[Frame]) -> None:
        if self.publisher is not None:
            for frame in frames:
                self.publisher.send(_serialised_pdu(frame))
        self.frames.write(frame.data for frame in frames)

    @property
    def is_whole(self) -> bool:
        return not self.is_cut_off and not self.frames.losses()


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

    Otherwise the file gets its name at the end, and only if the block raises nothing. Either way,
    an earlier file of that name is kept beside it, unless the new one is whole.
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
        file: Any = stack.enter_context(_open_growing(name) if grows else open_output(name))
        frames = FrameWriter.for_format(file, can_seek, style, frame_format)
        output = FrameOutput(name, frames, style == "payload")
        yield output
        frames.finish()
        if grows:
            file.begin()
            output.earlier = file.settle(output.is_whole)
        elif can_seek and not output.is_whole and holds_data(path := Path(name).resolve()):
            file.flush()
            output.earlier = set_aside(path)


@contextmanager
def _open_growing(name: str) -> Iterator[GrowingFile]:
    try:
        file = GrowingFile(name)
    except OSError as error:
        raise click.UsageError(f"cannot write {name}: {error.strerror}") from None
    try:
        with closing(file):
            yield file
    except OSError as error:
        error.filename = error.filename or name
        raise
    finally:
        if earlier := file.settle(is_whole=False):
            say(f"the earlier {name} is kept as {earlier}")
