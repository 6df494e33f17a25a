# SPDX-License-Identifier: GPL-3.0-or-later
"""FLAC, Ogg and the other formats that libsndfile knows."""

from __future__ import annotations

import errno
import os
import shlex
import warnings
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..system import read_at
from .byte_sources import FileSource, hand_out
from .recording import Contents
from .sample_types import F32

SIGNATURES = (b"fLaC", b"OggS")
EXTENSIONS = ("flac", "ogg", "oga", "opus", "w64", "aiff", "aif", "caf", "au", "mp3")
_SAMPLES_A_READ = 4096  # what a damaged block costs at most
_UNKNOWN_LENGTH = 2**62
_DISK_BLOCK = 4096
_OGG_HEADER = 27  # bytes; the last counts the segment sizes that follow
_LONGEST_OGG_PAGE = _OGG_HEADER + 255 * 256


class _Decoder:
    """A ``ByteSource`` of float32 values."""

    def __init__(self, file: FileSource) -> None:
        import soundfile

        self._name = file.name
        self._file = file
        file.store()
        os.lseek(file.descriptor, file.position, os.SEEK_SET)
        try:
            self.sound = soundfile.SoundFile(os.dup(file.descriptor))
        except RuntimeError as error:
            fault = f"{file.name} is not audio that can be read: {_cause(error)}"
            raise ValueError(f"{fault}. {_ffmpeg_advice(file.name)}") from None
        # soundfile seeks after each read of a seekable file, which fails near a cut.
        self.sound.seekable = lambda: False
        self._samples_read = 0
        self._decoded = memoryview(b"")

    def read_into(self, buffer: memoryview) -> int | None:
        if not self._decoded:
            self._decoded = memoryview(self._decode())
        count, self._decoded = hand_out(self._decoded, buffer)
        return count or None

    def _decode(self) -> bytes:
        try:
            samples = self.sound.read(_SAMPLES_A_READ, dtype="float32")
        except RuntimeError as error:
            fault = f"{self._name} is cut short or damaged: {_cause(error)}"
            warnings.warn(f"{fault}. {_ffmpeg_advice(self._name)}", stacklevel=2)
            return b""
        self._samples_read += len(samples)
        if not len(samples) and self._is_cut():
            warnings.warn(f"{self._name} is cut short; reading what is there", stacklevel=2)
        return bytes(samples.astype("<f4").tobytes())

    def progress(self) -> float | None:
        self._file.position = os.lseek(self._file.descriptor, 0, os.SEEK_CUR)
        return self._file.progress()

    def _is_cut(self) -> bool:
        if self.sound.format == "OGG":  # it states no length, but marks its last page
            start = max(0, (self._file.size or 0) - _LONGEST_OGG_PAGE)
            return not _holds_last_ogg_page(
                read_at(self._file.descriptor, _LONGEST_OGG_PAGE, start)
            )
        return bool(self._samples_read < self.sound.frames < _UNKNOWN_LENGTH)

    def close(self) -> None:
        self.sound.close()
        self._file.close()


def _holds_last_ogg_page(data: bytes) -> bool:
    """Whether the last page that begins in the data is whole, and flagged as the stream's end."""
    page = data[data.rfind(b"OggS\0") :]
    if len(page) < _OGG_HEADER or not page[5] & 4:
        return False
    body = _OGG_HEADER + page[_OGG_HEADER - 1]
    return len(page) >= body + sum(page[_OGG_HEADER:body])


def read_compressed(file: FileSource) -> Contents:
    """Find the samples of an audio file. A pipe is first read to its end."""
    decoder = _Decoder(file)
    return Contents(decoder, F32, decoder.sound.samplerate, decoder.sound.channels, True)


class CompressedWriter:
    """Writes FLAC or Ogg Vorbis to a file that can seek."""

    def __init__(self, file: BinaryIO, format: str, sample_rate: int, channels: int) -> None:
        import soundfile

        self._channels = channels
        self._file = file
        try:
            self._sound = soundfile.SoundFile(
                os.dup(file.fileno()), "w", sample_rate, channels, format=format.upper()
            )
        except RuntimeError as error:
            raise ValueError(f"cannot write {format}: {_cause(error)}") from None

    def write(self, samples: NDArray[np.generic]) -> None:
        """Add complex samples as stereo, or real ones as mono."""
        values = samples.view(np.float32).reshape(-1, self._channels).clip(-1, 1)
        try:
            for start in range(0, len(values), _SAMPLES_A_READ):  # Vorbis overflows its stack
                self._sound.write(values[start : start + _SAMPLES_A_READ])
        except (RuntimeError, AssertionError):  # soundfile asserts that all was written
            raise OSError(
                errno.EIO, f"cannot write {self._sound.format}; is the disk full?"
            ) from None

    def finish(self) -> None:
        self._sound.close()
        # libsndfile keeps quiet if its last write fails, so see whether there was room.
        size = self._file.seek(0, os.SEEK_END)
        self._file.write(bytes(_DISK_BLOCK))
        self._file.flush()
        self._file.truncate(size)


def _ffmpeg_advice(name: str) -> str:
    source = "-" if name == "standard input" else shlex.quote(name)
    return f"ffmpeg may read it: ffmpeg -i {source} -f wav - | convcode rx - OUT"


def _cause(error: RuntimeError) -> str:
    return str(getattr(error, "error_string", error)).rstrip(".")
