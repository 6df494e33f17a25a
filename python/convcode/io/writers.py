# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples in the format that an output's name and ``--format`` ask for."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from . import sigmf, sockets
from .compressed_audio import EXTENSIONS, CompressedWriter
from .formats import CONTAINERS, extension_of
from .sample_types import NAMES, SampleType
from .wav import wav_header

Opener = Callable[[str], AbstractContextManager[BinaryIO]]
Write = Callable[[NDArray[Any]], object]

_WAV_VALUES = {("u", 1), ("i", 2), ("i", 4), ("f", 4), ("f", 8)}
_TAR_BLOCK = 512


@dataclass(frozen=True)
class Destination:
    """Where a signal goes and how it is stored.

    ``container`` is one of bare, socket, wav, flac, ogg, sigmf (two files) and archive.
    """

    name: str
    container: str
    sample_type: SampleType
    metadata_name: str | None = None

    @classmethod
    def choose(cls, name: str, format: str | None, prefers_real: bool) -> Destination:
        """Floats, or 16 bits in an audio file, unless the name or the format says otherwise."""
        container = _container_of(name, format)
        stated = SampleType.find(format or "")
        if container == "bare":
            stated = stated or SampleType.find(extension_of(name))
        is_audio = container in ("wav", "flac", "ogg")
        sample_type = stated or SampleType(*(("i", 2) if is_audio else ("f", 4)), not prefers_real)
        is_wav_value = (sample_type.kind, sample_type.value_size) in _WAV_VALUES
        if container == "wav" and (not is_wav_value or sample_type.byte_order != "<"):
            raise ValueError("WAV holds cs16, cf32, cu8 (stereo IQ) or s16, f32, u8 (mono)")
        if container == "sigmf":
            is_pair = Path(name).suffix.lower() in (sigmf.META, sigmf.DATA)
            base = str(Path(name).with_suffix("")) if is_pair else name
            names = [name if name.lower().endswith(end) else base + end for end in sigmf.PAIR]
            return cls(names[1], container, sample_type, names[0])
        # Metadata goes beside a file whose type is not stated, and replaces any that is there.
        is_described = not stated or Path(name + sigmf.META).exists()
        if container == "bare" and is_described and names_a_file(name):
            return cls(name, container, sample_type, name + sigmf.META)
        return cls(name, container, sample_type)

    @property
    def clips(self) -> bool:
        """Whether values beyond +-1 are cut off."""
        return self.sample_type.kind != "f" or self.container in ("flac", "ogg")

    def check(self, sample_rate: float) -> None:
        """Refuse what the container cannot hold."""
        if self.container in ("wav", "flac", "ogg") and (sample_rate % 1 or sample_rate >= 2**31):
            raise ValueError(f"{self.container} needs a whole sample rate below 2^31")
        if self.container in ("flac", "ogg", "archive") and not names_a_file(self.name):
            raise ValueError("FLAC, Ogg and SigMF archives can only be written to a regular file")
        if (self.metadata_name or self.container == "archive") and self.sample_type.kind == "h":
            raise ValueError("SigMF has no type for hard bits; choose f32, s8 or u8")

    @contextmanager
    def writing(
        self, open_file: Opener, sample_rate: float, notes: dict[str, Any]
    ) -> Iterator[Write]:
        """Gives a function that takes samples.

        ``open_file`` opens each file that is needed, and ``notes`` go into SigMF metadata.
        """
        with open_file(self.name) as file:
            if self.container == "wav":
                yield from self._wav(file, round(sample_rate))
            elif self.container in ("flac", "ogg"):
                channels = 1 + self.sample_type.is_complex
                writer = CompressedWriter(file, self.container, round(sample_rate), channels)
                yield writer.write
                writer.finish()
            elif self.container == "archive":
                metadata = sigmf.metadata_text(self.sample_type, sample_rate, notes)
                yield from self._archive(file, metadata)
            else:
                yield self._bare(file)
            if self.metadata_name:
                dataset = Path(self.name).name if self.container == "bare" else None
                with open_file(self.metadata_name) as beside:
                    beside.write(sigmf.metadata_text(self.sample_type, sample_rate, notes, dataset))

    def _bare(self, file: BinaryIO) -> Write:
        def write(samples: NDArray[Any]) -> None:
            file.write(self.sample_type.encode(samples))
            file.flush()

        return write

    def _wav(self, file: BinaryIO, sample_rate: int) -> Iterator[Write]:
        header_size = file.write(wav_header(self.sample_type, sample_rate, None))
        yield self._bare(file)
        if names_a_file(self.name):
            size = file.tell() - header_size
            file.seek(0)
            file.write(wav_header(self.sample_type, sample_rate, size))

    def _archive(self, file: BinaryIO, metadata: bytes) -> Iterator[Write]:
        stem = Path(self.name).stem
        file.write(_tar_header(f"{stem}/{stem}{sigmf.META}", len(metadata)))
        file.write(metadata + bytes(-len(metadata) % _TAR_BLOCK))
        dataset, header_start = f"{stem}/{stem}{sigmf.DATA}", file.tell()
        data_start = header_start + file.write(_tar_header(dataset, 0))
        yield self._bare(file)
        size = file.tell() - data_start
        file.write(bytes(-size % _TAR_BLOCK + 2 * _TAR_BLOCK))
        file.seek(header_start)
        file.write(_tar_header(dataset, size))


def names_a_file(name: str) -> bool:
    """Whether an output is a regular file or will be one; not a stream, a device or a socket."""
    if name == "-" or sockets.is_address(name):
        return False
    return Path(name).is_file() or not Path(name).exists()


def _container_of(name: str, format: str | None) -> str:
    extension = extension_of(name)
    if sockets.is_address(name):
        if format in CONTAINERS:
            raise ValueError(f"ZeroMQ carries bare samples; --format must be one of {NAMES}")
        return "socket"
    if format == "sigmf" and name == "-":
        raise ValueError("SigMF is two files, so it cannot go to standard output")
    if format in CONTAINERS and format != "sigmf":
        return format
    if extension == "sigmf":
        return "archive"
    if format == "sigmf" or f".{extension}" in sigmf.PAIR:
        return "sigmf"
    if extension in EXTENSIONS and extension not in CONTAINERS and not format:
        raise ValueError(f"cannot write {extension}; audio can be wav, flac or ogg")
    return extension if extension in CONTAINERS else "bare"


def _tar_header(name: str, size: int) -> bytes:
    import tarfile

    member = tarfile.TarInfo(name)
    member.size = size
    member.mtime = int(time.time())
    return member.tobuf(tarfile.GNU_FORMAT)  # whose length does not depend on the size
