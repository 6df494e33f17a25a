# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV headers. libsndfile trusts their lengths, which recorders often leave wrong."""

from __future__ import annotations

import re
import struct
import warnings

from ..system import read_at
from .byte_sources import ByteSource, FileSource, SpanSource
from .recording import Contents
from .sample_types import SampleType

MAX_HEADER_SIZE = 2**24
_MAX_CHUNKS = 1024
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_LENGTH = 0xFFFFFFFF
# What recorders write when they cannot know the length: 0, or about 2 or 4 GiB.
_PLACEHOLDERS = (range(1), range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 0x100000000))
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_wav(file: FileSource) -> Contents | None:
    """Find the samples of a WAV file. None if they are compressed; the file then stays unread."""
    order = ">" if file.peek(4) == b"RIFX" else "<"
    chunks, data_start, length = _read_chunks(file, order)
    description = chunks.get(b"fmt ", b"")
    if len(description) < 16:
        raise ValueError(f"{file.name}: the WAV header has no format chunk before its samples")
    tag, channels, rate, _, _, bits = struct.unpack_from(order + "HHIIHH", description)
    if tag == _EXTENSIBLE and len(description) >= 28:
        tag = struct.unpack_from(order + "I", description, 24)[0]
    if tag not in (_PCM, _FLOAT):
        return None
    value_size = (bits + 7) // 8
    if value_size not in ((4, 8) if tag == _FLOAT else (1, 2, 3, 4)):
        raise ValueError(f"{file.name}: the WAV header states samples of {bits} bits")
    kind = "f" if tag == _FLOAT else "u" if value_size == 1 else "i"
    if length == _UNKNOWN_LENGTH and len(chunks.get(b"ds64", b"")) >= 16:
        length = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0]

    file.read(data_start)
    source: ByteSource = file
    if file.size is not None:
        source = SpanSource(file, [(file.position, _real_end(file, file.size, length, order))])
    sample_type = SampleType(kind, value_size, False, order)
    return Contents(source, sample_type, rate or None, channels, True, file.is_endless)


def wav_header(sample_type: SampleType, sample_rate: int, data_size: int | None) -> bytes:
    """A header for mono audio or stereo IQ. An unknown or too large size is all ones."""
    if data_size is None or data_size + 36 > _UNKNOWN_LENGTH:
        data_size = _UNKNOWN_LENGTH
    return struct.pack(
        "<4sI4s4sIHHIIHH4sI",
        *(b"RIFF", min(data_size + 36, _UNKNOWN_LENGTH), b"WAVE", b"fmt ", 16),
        _FLOAT if sample_type.kind == "f" else _PCM,
        1 + sample_type.is_complex,
        sample_rate,
        min(sample_rate * sample_type.size, _UNKNOWN_LENGTH),
        *(sample_type.size, 8 * sample_type.value_size, b"data", data_size),
    )


def _read_chunks(file: FileSource, order: str) -> tuple[dict[bytes, bytes], int, int]:
    """The start of each chunk before the samples, where these begin, and their stated length."""
    chunks: dict[bytes, bytes] = {}
    header = b""
    position = 12
    for _ in range(_MAX_CHUNKS):
        if position > MAX_HEADER_SIZE:
            break
        if len(header) < position + 48:
            header = file.peek(2 * position + 48)
        if header[position : position + 1] == b"\0":
            position += 1  # the padding after a chunk of odd length, which some leave out
        if len(header) < position + 8:
            raise ValueError(f"{file.name} is cut short: the WAV header ends before any samples")
        name, length = struct.unpack_from(order + "4sI", header, position)
        position += 8
        if name == b"data":
            return chunks, position, length
        chunks.setdefault(name, header[position : position + min(length, 40)])
        position += length
    raise ValueError(
        f"{file.name}: no samples within the WAV header's limits of {_MAX_CHUNKS} chunks and "
        f"{MAX_HEADER_SIZE >> 20} MiB"
    )


def _real_end(file: FileSource, size: int, length: int, order: str) -> int:
    """The stated end, maybe wrapped at 4 GiB, if only chunks follow it; else the file's."""
    stated = file.position + length
    if stated <= size:
        unwrapped = size - (size - stated) % 2**32
        if _only_chunks_follow(file, unwrapped, size, order):
            return unwrapped
    elif not any(length in placeholder for placeholder in _PLACEHOLDERS):
        warnings.warn(
            f"{file.name} is cut short, or its header is wrong: it holds {size - file.position} "
            f"of {length} bytes of samples; reading what is there",
            stacklevel=2,
        )
    return size


def _only_chunks_follow(file: FileSource, position: int, size: int, order: str) -> bool:
    for _ in range(_MAX_CHUNKS):
        start = read_at(file.descriptor, 9, position)
        if start[:1] == b"\0":
            position, start = position + 1, start[1:]
        if position >= size:
            return position == size
        if len(start) < 8 or not _CHUNK_NAME.fullmatch(start[:4]):
            return False
        position += 8 + struct.unpack_from(order + "I", start, 4)[0]
    return False
