# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out what an input is from its header, its name and ``--format``, and opens it."""

from __future__ import annotations

import re
import warnings
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from . import compressed_audio, sigmf, sockets, wav
from .byte_sources import FileSource, UnusableInput
from .compression import Unpacked, compression_of, without_compression
from .quantities import parse_rate
from .recording import Contents, Recording
from .sample_types import CF32, NAMES, SYMBOL_EXTENSIONS, SampleType, looks_like_float32

CONTAINERS = ("wav", "flac", "ogg", "sigmf")
LISTED_FORMATS = (*re.findall(r"\b(?:c?[fsu]\d+|hard)\b", NAMES), *CONTAINERS)
FORMAT_NAMES = f"{NAMES}, {', '.join(CONTAINERS)}, or a SigMF type such as ci16_be"

_BYTES_TO_JUDGE = 4096
# gqrx_20240131_120000_437500000_1800000_fc.raw, and rtl_433's g001_433.92M_250k.cu8
_GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_\d+_([1-9]\d{0,9})_fc\.raw", re.IGNORECASE)
_RATE_IN_NAME = re.compile(
    r"(?:_[\d.]+M_([1-9]\d{0,5}k)|[-_]([1-9]\d{0,9}(?:\.\d+)?[km]?sps))\.\w+$", re.IGNORECASE
)
# pass_300k.cu8. Such a number may be something else, so it counts only where no rate is known.
_RATE_HINT = re.compile(r"[-_]([1-9]\d{1,4}(?:\.\d+)?k|1?\d(?:\.\d+)?M)\.\w+$", re.IGNORECASE)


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


def files_of(name: str) -> list[str]:
    """Every file that reading this input may touch."""
    metadata = None if name == "-" else sigmf.find_metadata(Path(name))
    return [name] + ([str(metadata), str(sigmf.dataset_of(metadata))] if metadata else [])


def open_recording(
    name: str,
    format: str | None = None,
    channel: int | None = None,
    stream_type: SampleType | None = None,
) -> Recording:
    """Open a file, '-' or a ZeroMQ address.

    Args:
        format: overrides what the header or the name says.
        channel: which of several, from 1.
        stream_type: what a socket, or a pipe full of floats, is taken to hold.
    """
    format = parse_format(format) if format else None
    chosen = SampleType.find(format) if format else None
    if sockets.is_address(name):
        if format and not chosen:
            raise UnusableInput(f"ZeroMQ carries bare samples; --format must be one of {NAMES}")
        sample_type = chosen or stream_type or CF32
        contents = Contents(sockets.Subscriber(name), sample_type, is_endless=True)
    elif name != "-" and (metadata := sigmf.find_metadata(Path(name))):
        contents = sigmf.read_pair(metadata, chosen)
    else:
        with ExitStack() as on_failure:
            file = on_failure.enter_context(closing(FileSource(name)))
            is_bare = chosen or SampleType.find(extension_of(name))
            if compression := compression_of(file, trusts_signature=not is_bare):
                file = on_failure.enter_context(closing(Unpacked(file, compression)))
            contents = _read_file(file, format, stream_type if name == "-" else None)
            on_failure.pop_all()
        name = file.name
    try:
        return Recording(name, contents, channel)
    except ValueError:
        contents.source.close()
        raise


def _read_file(file: FileSource, format: str | None, stream_type: SampleType | None) -> Contents:
    chosen = SampleType.find(format) if format else None
    extension = inner_extension_of(file.name)
    if format == "sigmf" or extension == "sigmf":
        return sigmf.read_archive(file, chosen)
    # With its type given, a pipe is not looked at here: nothing may have come yet.
    start = file.peek(12) if not (file.is_endless and chosen) else b""
    is_audio = wav.is_wav(start) or start.startswith(compressed_audio.SIGNATURES)
    if chosen:
        if is_audio:
            warnings.warn(f"--format {format} overrides the header of {file.name}", stacklevel=2)
        return _bare(file, chosen)
    if wav.is_wav(start) and (contents := wav.read_wav(file)):
        return contents
    if is_audio or format or extension in ("wav", *compressed_audio.EXTENSIONS):
        return compressed_audio.read_compressed(file)
    return _bare(file, _type_without_header(file, stream_type))


def _type_without_header(file: FileSource, stream_type: SampleType | None) -> SampleType:
    extension = inner_extension_of(file.name)
    if sample_type := SampleType.find(extension):
        return sample_type
    if _GQRX_NAME.fullmatch(Path(file.name).name):
        return CF32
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
    if match := _GQRX_NAME.fullmatch(name) or _RATE_IN_NAME.search(name):
        return replace(contents, sample_rate=parse_rate(match[match.lastindex or 0]))
    if (match := _RATE_HINT.search(name)) and float(match[1][:-1]):
        return replace(contents, hinted_rate=parse_rate(match[1]))
    return contents
