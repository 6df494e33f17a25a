# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of ``convcode tx`` and ``convcode rx``, as blocks."""

from __future__ import annotations

import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..frame_format import FrameFormat
from ..io.byte_sources import FileSource
from ..io.formats import files_of, open_recording
from ..io.outputs import OutputFile, is_same_file
from ..io.sample_types import CF32, F32
from ..io.streaming import ChunkReader, PduSink, PulledSource, frame_of
from ..io.writers import names_a_file
from .description import Link, LinkLike, as_link
from .frame_styles import STYLES, check_style, style_for
from .frame_writer import FrameWriter
from .sending import FileFrames

_CRC_SIZE = 2
_OUTPUT_TYPES = {"complex": CF32, "float": F32}
#: The garbage collector would close the files of a sink that only its flowgraph holds.
_writers: set[FrameWriter] = set()
#: The files that each source reads, which no sink may write.
_inputs: weakref.WeakKeyDictionary[Any, list[str]] = weakref.WeakKeyDictionary()


class _FileSource(PulledSource):
    """Nobody asks a block in a flowgraph for its error, so it says it."""

    def _reads(self, names: list[str]) -> None:
        _inputs[self] = names

    def stop(self) -> bool:
        _inputs.pop(self, None)
        if self.error:
            print(f"{self.name()}: {self.error}", file=sys.stderr)
        return True


class recording_source(_FileSource):
    """Reads any recording that ``convcode rx`` reads, once, to its real end.

    Output: complex64 or float32 samples; the full scale of an integer type is 1.0.

    Args:
        path: bare samples, audio, SigMF or another recording, perhaps compressed; or a ZeroMQ
            address.
        output: ``complex`` for IQ, ``float`` for mono audio or soft symbols.
        format: the sample type, where neither a header nor the extension gives it.
        channel: which of several, from 1. Without it, stereo is IQ.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        output: str = "complex",
        format: str | None = None,
        channel: int | None = None,
    ) -> None:
        if output not in _OUTPUT_TYPES:
            raise ValueError(f"unknown output {output!r}; choose from complex, float")
        wanted = _OUTPUT_TYPES[output]
        recording = open_recording(os.fspath(path), format, channel, wanted)
        if recording.item_type is not wanted.item_type:
            recording.close()
            held, other = ("real samples", "float") if wanted.is_complex else ("IQ", "complex")
            raise ValueError(f"{recording.name} holds {held}; set the output type to {other}")
        super().__init__("recording_source", wanted.item_type, recording.read_into)
        self._reads(files_of(os.fspath(path)))
        self._sample_rate = recording.sample_rate

    def sample_rate(self) -> float | None:
        """Samples a second, if the recording says."""
        return self._sample_rate


class payload_source(_FileSource):
    """Reads a file, once, as frames in the payload format of ``convcode tx``.

    Output: bytes, frame after frame, for the stream input of a ``ccsds_framer`` whose format
    has the same ``frame_size`` and ``crc``, or of a ``transmitter`` with the same ``link``.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        frame_size: int = 223,
        crc: bool = False,
        *,
        link: LinkLike | None = None,
    ) -> None:
        sent = as_link(link) if link else Link(frame_format=FrameFormat(frame_size, None, crc=crc))
        file = FileSource(os.fspath(path))
        frames = FileFrames(file, sent)

        def chunks() -> Iterator[NDArray[np.uint8]]:
            with closing(file):
                yield from (batch.ravel() for batch in frames)

        super().__init__("payload_source", np.uint8, ChunkReader(chunks()))
        self._reads([os.fspath(path)])


class payload_sink(PduSink):
    """Writes frames as ``convcode rx`` does. When it stops, it says which bytes are missing.

    An existing file stays until the first frame. It is kept beside the new one if that is
    incomplete or has fewer frames, or if it looks like a recording.

    Message port "in": the PDUs of ``receiver`` or ``ccsds_deframer``.

    Args:
        path: the file; ``-`` is standard output.
        style: ``payload`` restores a file that was sent in the payload format, and writes other
            frames as they are; ``raw`` writes every frame as it is; ``hex`` a line for each;
            ``kiss`` a KISS frame; ``cadu`` the frame with its marker and parity, for SatDump.
            With ``payload``, a path that ends in .hex, .kiss or .cadu picks that style.
        crc: the frames end in a CRC-16.
        verified: False if the link has neither RS nor a CRC, so that frames may be damaged.
        link: takes the place of ``crc`` and ``verified``. The style ``cadu`` needs it.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        style: str = "payload",
        crc: bool = False,
        verified: bool = True,
        *,
        link: LinkLike | None = None,
    ) -> None:
        if style not in STYLES:
            raise ValueError(f"unknown style {style!r}; choose from {', '.join(STYLES)}")
        if style == "cadu" and not link:
            raise ValueError("the style cadu needs the link, for its marker and parity")
        style, known = style_for(os.fspath(path), style), as_link(link) if link else None
        if known:
            check_style(style, known)
        super().__init__("payload_sink", self._write)
        self._path = os.fspath(path)
        # It stays open, since the flowgraph may be started again.
        self._file: Any = sys.stdout.buffer
        if self._path == "-":
            _native.keep_log_off_standard_output()
        elif names_a_file(self._path):
            self._refuse_an_input()
            self._file = OutputFile(self._path)
        else:
            self._file = open(self._path, "wb")  # noqa: SIM115
        span = slice(-_CRC_SIZE if crc else None)
        can_seek = names_a_file(self._path)
        self._writer = FrameWriter(self._file, can_seek, style, known, span, verified or crc)
        self._failed = False
        self._frames = 0
        _writers.add(self._writer)

    def is_complete(self) -> bool:
        """Whether frames have come, all were written, and no file among them lacks anything."""
        return bool(self._frames) and not self._failed and not self._writer.losses()

    def start(self) -> bool:
        _writers.add(self._writer)
        try:
            self._refuse_an_input()  # the source may have been made after this block
        except ValueError as error:
            self._failed = True
            print(error, file=sys.stderr)
        return True

    def stop(self) -> bool:
        super().stop()
        if self._frames:
            self._write(None)
        lines = [] if self._failed else self._writer.notes() + self._writer.losses()
        if not self._frames and not self._failed:
            lines.append("no frames came, so nothing was written; 'convcode rx' says why")
        if isinstance(self._file, OutputFile) and (kept := self._file.settle(self._supersedes)):
            lines.append(f"the earlier file is kept as {kept}")
        _writers.discard(self._writer)
        for line in lines:
            print(f"{self._path}: {line}", file=sys.stderr)
        return True

    def _supersedes(self, earlier_size: int) -> bool:
        return self.is_complete() and self._writer.supersedes(earlier_size)

    def _refuse_an_input(self) -> None:
        if any(
            is_same_file(name, self._path) for names in list(_inputs.values()) for name in names
        ):
            raise ValueError(f"the output {self._path} is the input file; choose another name")

    def _write(self, pdu: Any | None) -> None:
        if self._failed:
            return
        try:
            if pdu is None:
                self._writer.finish()
                if isinstance(self._file, OutputFile):
                    self._file.begin()  # the frames may carry an empty file
                return
            self._frames += 1
            self._writer.write([frame_of(pdu)])
        except (OSError, ValueError) as error:
            self._failed = True
            print(f"{self._path} is incomplete: {error}", file=sys.stderr)
