# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out what an input is from its header, its name and ``--format``, and opens it."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import compressed_audio, recorders, sigmf, sockets, udp, wav
from .byte_sources import FileSource, UnusableInput
from .compression import open_file, without_compression
from .recording import Contents, Recording
from .sample_types import CF32, F32, NAMES, SYMBOL_EXTENSIONS, SampleType, looks_like_float32
from .times import times_in_name

CONTAINERS = ("wav", "flac", "ogg", "sigmf")
LISTED_FORMATS = (*re.findall(r"\b(?:c?[fsu]\d+|(?:hard|packed)(?= \())\b", NAMES), *CONTAINERS)
FORMAT_NAMES = f"{NAMES}, {', '.join(CONTAINERS)}, or a SigMF type such as ci16_be"

_BYTES_TO_JUDGE = 4096
_RECORDINGS = ("sigmf-data", "sdriq", "ziq", "iq")


def parse_format(text: str) -> str | None:
    """Check the name of a format, and give it in lower case; None for "auto"."""
    name = text.strip().lower()
    if name == "auto":
        return None
    if name not in CONTAINERS and SampleType.find(name) is None:
        raise ValueError(f"unknown format {text[:40]!r}; choose from {FORMAT_NAMES}")
    return name


def extension_of(name: str) -> str:
    return Path(name).suffix[1:].lower()


def inner_extension_of(name: str) -> str:
    """Of an input: that of the file inside, if it is compressed."""
    return extension_of(without_compression(name))


def holds_samples(name: str) -> bool:
    """Whether a name is that of audio, of IQ or of SigMF."""
    extension = inner_extension_of(name)
    sample_type = SampleType.find(extension)
    is_container = extension in (*CONTAINERS, *compressed_audio.EXTENSIONS, "sigmf-meta")
    return is_container or (sample_type is not None and sample_type.is_complex)


def is_recording(path: Path) -> bool:
    """Whether a file that exists looks like a recording, by its name, header or metadata."""
    name, extension = str(path), inner_extension_of(str(path))
    if holds_samples(name) or extension in _RECORDINGS or SampleType.find(extension):
        return True
    if Path(name + sigmf.META).exists() or recorders.GQRX_NAME.fullmatch(path.name):
        return True
    start = _start_of(name, recorders.HEADER_SIZE)
    tests = (_is_audio, recorders.is_file_meta, recorders.is_sdriq, recorders.is_ziq)
    return any(test(start) for test in tests)


def holds_encoded_floats(name: str) -> bool:
    """Whether a file is the floats of 'convcode encode', although its name says another type."""
    extension = extension_of(name)
    stated = SampleType.find(extension)
    if extension == "sigmf-data" or (stated and stated.is_native) or not os.path.isfile(name):
        return False
    start = _start_of(name, _BYTES_TO_JUDGE)
    return (
        bool(start) and len(start) % 4 == 0 and bool((abs(np.frombuffer(start, "<f4")) == 1).all())
    )


def _start_of(name: str, size: int) -> bytes:
    with suppress(OSError), open(name, "rb") as file:
        return file.read(size)
    return b""


def files_of(name: str) -> list[str]:
    """Every file that reading this input may touch."""
    metadata = (
        None if name == "-" or holds_encoded_floats(name) else sigmf.find_metadata(Path(name))
    )
    return [name] + ([str(metadata), str(sigmf.dataset_of(metadata))] if metadata else [])


def open_recording(
    name: str,
    format: str | None = None,
    channel: int | None = None,
    stream_type: SampleType | None = None,
    unknown_type: SampleType | None = None,
) -> Recording:
    """Open a file, '-', or a ZeroMQ or UDP address.

    Args:
        format: overrides what the header or the name says.
        channel: which of several, from 1.
        stream_type: what a socket, or a pipe full of floats, is taken to hold.
        unknown_type: what any other input holds, if nothing says.
    """
    format = parse_format(format) if format else None
    chosen = SampleType.find(format) if format else None
    if sockets.is_address(name) and format and not chosen:
        raise UnusableInput(f"a socket carries bare samples; --format must be one of {NAMES}")
    if sockets.is_udp(name):
        contents = udp.listen(name, chosen)
    elif sockets.is_address(name):
        sample_type = chosen or stream_type or CF32
        contents = Contents(sockets.Subscriber(name), sample_type, is_endless=True)
    elif unknown_type and (chosen or unknown_type) == F32 and holds_encoded_floats(name):
        contents = Contents(FileSource(name), F32)
    elif name != "-" and (metadata := sigmf.find_metadata(Path(name))):
        contents = _read_described(metadata, format)
    else:
        with ExitStack() as on_failure:
            is_bare = chosen or SampleType.find(extension_of(name))
            file = on_failure.enter_context(closing(open_file(name, trusts_signature=not is_bare)))
            contents = _read_file(file, format, stream_type if name == "-" else None, unknown_type)
            on_failure.pop_all()
        name = file.name
    contents = replace(contents, times=contents.times or times_in_name(Path(name).name))
    try:
        return Recording(name, contents, channel)
    except ValueError:
        contents.source.close()
        raise


def _read_described(metadata: Path, format: str | None) -> Contents:
    """A dataset that is an audio file is read by its own header, in which stereo is IQ."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(closing(open_file(str(sigmf.dataset_of(metadata)))))
        if not file.is_regular and file.is_endless:
            raise UnusableInput(f"the SigMF dataset {file.name} must be a regular file")
        chosen = SampleType.find(format) if format else None
        if _is_audio(file.peek(12)) and not chosen:
            contents = sigmf.with_notes(_read_file(file, None, None, None), metadata)
        else:
            contents = sigmf.read_dataset(metadata, file, chosen)
        on_failure.pop_all()
    return contents


def _is_audio(start: bytes) -> bool:
    return wav.is_wav(start) or start.startswith(compressed_audio.SIGNATURES)


def _read_file(
    file: FileSource,
    format: str | None,
    stream_type: SampleType | None,
    unknown_type: SampleType | None,
) -> Contents:
    chosen = SampleType.find(format) if format else None
    extension = inner_extension_of(file.name)
    if format == "sigmf" or extension == "sigmf":
        return sigmf.read_archive(file, chosen)
    # With its type given, a pipe is not looked at here: nothing may have come yet.
    start = file.peek(recorders.HEADER_SIZE) if not (file.is_endless and chosen) else b""
    is_audio = _is_audio(start)
    if recorders.is_file_meta(start):
        return recorders.read_file_meta(file, chosen)
    if recorders.is_sdriq(start) or (extension == "sdriq" and not chosen):
        return recorders.read_sdriq(file)
    if recorders.is_ziq(start) or (extension == "ziq" and not chosen):
        return recorders.read_ziq(file)
    if contents := recorders.read_detached_meta(file, chosen):
        return contents
    if chosen:
        if is_audio:
            warnings.warn(f"--format {format} overrides the header of {file.name}", stacklevel=2)
        return _bare(file, chosen)
    if wav.is_wav(start) and (contents := wav.read_wav(file)):
        return contents
    if is_audio or format or extension in ("wav", *compressed_audio.EXTENSIONS):
        return compressed_audio.read_compressed(file)
    if sample_type := SampleType.find(extension):
        if recorders.SATDUMP_NAME.search(Path(file.name).name) and extension in (
            "f32",
            "s16",
            "s8",
            "u8",
        ):
            sample_type = replace(sample_type, is_complex=True)
        return replace(_bare(file, sample_type), is_typed_by_name=True)
    return _bare(file, _type_without_name(file, stream_type, unknown_type))


def _type_without_name(
    file: FileSource, stream_type: SampleType | None, unknown_type: SampleType | None
) -> SampleType:
    extension = inner_extension_of(file.name)
    if recorders.GQRX_NAME.fullmatch(Path(without_compression(file.name)).name):
        return CF32
    if unknown_type and extension != "zip":
        return unknown_type
    if stream_type and looks_like_float32(file.peek(_BYTES_TO_JUDGE)):
        return stream_type
    if extension == "zip":
        raise UnusableInput(f"{file.name} is an archive; unpack it, or pipe it in with --format")
    cause = f"has no {sigmf.META} beside it" if extension == "sigmf-data" else "has no header"
    raise UnusableInput(
        f"{file.name} {cause}, so its sample type is unknown; give --format ({NAMES}) "
        "and --sample-rate"
    )


def _bare(file: FileSource, sample_type: SampleType) -> Contents:
    name = Path(without_compression(file.name)).name
    holds_symbols = extension_of(name) in SYMBOL_EXTENSIONS
    contents = Contents(file, sample_type, is_endless=file.is_endless, holds_symbols=holds_symbols)
    return recorders.with_rate_of_name(contents, name)
