# SPDX-License-Identifier: GPL-3.0-or-later
"""Where ``convcode rx`` puts its frames."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import pmt

from ..frames import Frame, fields_of
from ..io.recording import Recording
from ..io.sockets import Publisher, is_address
from ..io.writers import names_a_file
from ..link.description import Link
from ..link.frame_styles import RESTORING, recorder_of
from ..link.frame_writer import FrameWriter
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
    record: Callable[[Frame], bytes] | None = None
    is_cut_off: bool = False  # by Ctrl-C or an error

    def write(self, frames: list[Frame]) -> None:
        if self.publisher is not None:
            for frame in frames:
                self.publisher.send(_serialised_pdu(frame))
        records = [self.record(frame) for frame in frames] if self.record else []
        self.frames.write((frame.data for frame in frames), records)

    def supersedes(self, earlier_size: int) -> bool:
        return not self.is_cut_off and self.frames.supersedes(earlier_size)


def _serialised_pdu(frame: Frame) -> bytes:
    """As the blocks give it."""
    fields = fields_of(frame) | {"time": frame.time and frame.time.timestamp()}
    data, position = fields.pop("data"), pmt.from_uint64(fields.pop("position"))
    keys = pmt.dict_add(pmt.to_pmt(fields), pmt.intern("position"), position)
    return bytes(pmt.serialize_str(pmt.cons(keys, pmt.init_u8vector(len(data), list(data)))))


@contextmanager
def open_frame_output(
    name: str, style: str, link: Link, recording: Recording, is_live: bool
) -> Iterator[FrameOutput]:
    """Open OUT. What cannot be received again goes straight to its file, frame by frame.

    Otherwise the file gets its name at the end, and only if the block raises nothing. Either way,
    an earlier file of that name is kept beside it, unless the new one supersedes it.
    """
    with ExitStack() as stack:
        if is_address(name):
            with checking_usage():
                publisher = stack.enter_context(closing(Publisher(name, lossless=not is_live)))
            if not recording.is_endless:
                publisher.wait_for_subscriber(say)
            yield FrameOutput(name, FrameWriter(None, False, style, link), False, publisher)
            publisher.finish()
            return

        output: FrameOutput

        def supersedes(earlier_size: int) -> bool:
            return is_finished and output.supersedes(earlier_size)

        can_seek, is_finished = names_a_file(name), False
        grows = can_seek and (is_live or (style != "payload" and recording.is_endless))
        file = stack.enter_context(
            open_output(name, recording.name, grows=grows, supersedes=supersedes)
        )
        writer = FrameWriter(file, can_seek, style, link)
        output = FrameOutput(name, writer, style in RESTORING, record=recorder_of(style, link))
        yield output
        output.frames.finish()
        is_finished = True
