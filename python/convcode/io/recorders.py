# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs put into their files' names and headers."""

from __future__ import annotations

import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pmt

from .byte_sources import END_OF_FILE, FileSource, SpanSource
from .compression import Unpacked
from .quantities import parse_rate
from .recording import Contents
from .sample_types import SampleType
from .times import start_at

# gqrx_20240131_120000_437500000_1800000_fc.raw
GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_\d+_([1-9]\d{0,9})_fc\.raw", re.IGNORECASE)
# 2025-01-01_12-00-00_96000SPS_437500000Hz.s16, which is IQ whatever its extension says
SATDUMP_NAME = re.compile(r"_([1-9]\d{0,9})SPS_\d+Hz", re.IGNORECASE)
# Names often spare the dot: 62_5k, 2,4M, 62k5. An underscore may also part two numbers, as in
# noaa_19_48k, so it counts only before digits that are no rate by themselves, or a usual fraction.
_WITH_POINT = (
    r"[1-9]\d{0,2}(?:_(?:[1-9]|0\d?[1-9]|[27]5|[1368][27]5)k|_\d{0,2}[1-9]m"
    r"|,\d{0,2}[1-9][km]|[km]\d{1,3})"
)
_RATES = [
    GQRX_NAME,
    # URH: rec-433_92MHz-2_4MSps.complex
    re.compile(r"Hz-(\d{1,3}_\d{1,6}[kmg])Sps(?![a-z])", re.IGNORECASE),
    # rtl_433: g001_433.92M_250k.cu8
    re.compile(r"_[\d.]+M_([1-9]\d{0,5}k)\.\w+$", re.IGNORECASE),
    re.compile(rf"[-_ ]({_WITH_POINT}|[1-9]\d{{0,9}}(?:\.\d+)?[km]?)sps(?![a-z])", re.IGNORECASE),
]
# pass_300k.cu8. Such a number may be something else, so it counts only where no rate is known.
_RATE_HINT = re.compile(
    rf"[-_]({_WITH_POINT}|[1-9]\d{{1,4}}(?:\.\d+)?k|[1-9]\d?(?:\.\d+)?M)\.\w+$", re.IGNORECASE
)
# Either reading is a usual rate: 2_4MSps may be pass 2, at 4 MSps.
_AMBIGUOUS = re.compile(r"\d+_([1-9]\d*m|[1-9]\d+k)", re.IGNORECASE)

# SDRangel: the rate, the frequency, the time, the bits of a value, padding, and a CRC-32.
_SDRIQ = struct.Struct("<IQQIII")
# SatDump: a signature, whether zstd follows, the bits of a value, the rate, and the size of a note.
_ZIQ = struct.Struct("<4sBBQQ")
_MAX_ZIQ_NOTE = 2**24
# GNU Radio's File Meta Sink: a serialised dictionary of this size starts each segment.
_META_SIZE = 149
_META_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 5: ("f", 4), 6: ("f", 8)}
HEADER_SIZE = _META_SIZE


def with_rate_of_name(contents: Contents, name: str) -> Contents:
    for pattern in _RATES:
        if (match := pattern.search(name)) and match[1].strip("0_kKmMgG"):
            rate = _rate_in(match[1])
            if "Hz-" not in match[0] and _AMBIGUOUS.fullmatch(match[1]):
                warnings.warn(
                    f"taking {match[1]} in the name for {rate:.10g} samples a second; if that is "
                    "wrong, give --sample-rate",
                    stacklevel=2,
                )
            return replace(contents, sample_rate=rate)
    if match := _RATE_HINT.search(name):
        return replace(contents, hinted_rate=_rate_in(match[1]))
    return contents


def _rate_in(text: str) -> float:
    return parse_rate(re.sub("[_,]", ".", text))


def is_ziq(start: bytes) -> bool:
    return start.startswith((b"ZIQ_", b"ZIQ2"))


def read_ziq(file: FileSource) -> Contents:
    header = file.read(_ZIQ.size)
    signature, is_packed, bits, rate, note_size = _ZIQ.unpack(header.ljust(_ZIQ.size, b"\0"))
    if signature == b"ZIQ2":
        raise ValueError(f"{file.name} is ZIQ2, which is not read; convert it with SatDump")
    if signature != b"ZIQ_" or len(header) < _ZIQ.size or is_packed > 1 or bits not in (8, 16, 32):
        raise ValueError(f"{file.name} has no ZIQ header; give --format and --sample-rate")
    if note_size > _MAX_ZIQ_NOTE:
        raise ValueError(f"the note of {file.name} is over the limit of {_MAX_ZIQ_NOTE >> 20} MiB")
    file.move_to(file.position + note_size)
    return Contents(
        Unpacked(file, "zst") if is_packed else file,
        SampleType("f" if bits == 32 else "i", bits // 8, True),
        rate or None,
        is_endless=file.is_endless,
    )


def is_sdriq(start: bytes) -> bool:
    header = start[: _SDRIQ.size]
    return len(header) == _SDRIQ.size and zlib.crc32(header[:-4]) == _SDRIQ.unpack(header)[-1]


def read_sdriq(file: FileSource) -> Contents:
    header = file.read(_SDRIQ.size)
    rate, _, stamp, bits, *_ = _SDRIQ.unpack(header.ljust(_SDRIQ.size, b"\0"))
    if bits not in (16, 24):
        raise ValueError(f"{file.name} has no SDRangel header; give --format and --sample-rate")
    if not is_sdriq(header):
        warnings.warn(
            f"the header of {file.name} fails its check; its rate may be wrong", stacklevel=2
        )
    sample_type = SampleType("i", 2 if bits == 16 else 4, True, used_bits=bits)
    times = start_at(stamp) or start_at(stamp / 1000)  # later versions count milliseconds
    return Contents(file, sample_type, rate or None, is_endless=file.is_endless, times=times)


def is_file_meta(start: bytes) -> bool:
    return start[1:4] == b"\x07\x02\x00" and b"rx_rate" in start and b"strt" in start


def read_file_meta(file: FileSource, chosen: SampleType | None) -> Contents:
    """The headers are inline."""
    first = _meta_header(file.name, file.peek(_META_SIZE))

    def spans() -> Iterator[tuple[int, int]]:
        while len(stored := file.peek(_META_SIZE)) == _META_SIZE:
            header = _meta_header(file.name, stored)
            start = file.position + header["strt"]
            file.move_to(start)
            if header["bytes"] or not is_file_meta(file.peek(_META_SIZE)):
                # The sink writes a segment's size only when it ends it.
                yield start, start + header["bytes"] if header["bytes"] else END_OF_FILE

    return _meta_contents(file, SpanSource(file, spans()), first, chosen)


def read_detached_meta(file: FileSource, chosen: SampleType | None) -> Contents | None:
    """The headers are in NAME.hdr, if there is one."""
    try:
        with Path(f"{file.name}.hdr").open("rb") as beside:
            stored = beside.read(_META_SIZE)
    except OSError:
        return None
    if not is_file_meta(stored):
        return None
    return _meta_contents(file, file, _meta_header(file.name, stored), chosen)


def _meta_header(name: str, stored: bytes) -> dict[str, Any]:
    try:
        if is_file_meta(stored):
            whole = pmt.deserialize_str(stored)
            keys = ("strt", "bytes", "rx_rate", "type", "cplx", "rx_time")
            header = {
                key: pmt.to_python(pmt.dict_ref(whole, pmt.intern(key), pmt.PMT_NIL))
                for key in keys
            }
            if header["strt"] >= _META_SIZE and header["bytes"] >= 0 and header["rx_rate"] >= 0:
                return header
    except (RuntimeError, ValueError, TypeError):
        pass
    raise ValueError(f"{name} has a damaged File Meta Sink header")


def _meta_contents(
    file: FileSource, source: Any, header: dict[str, Any], chosen: SampleType | None
) -> Contents:
    if chosen is None:
        if header["type"] not in _META_TYPES:
            raise ValueError(f"{file.name} holds long integers; give --format for their type")
        chosen = SampleType(*_META_TYPES[header["type"]], bool(header["cplx"]))
    rate = header["rx_rate"] if header["rx_rate"] > 1 else None  # 1 is the sink's default
    times = start_at(sum(header["rx_time"])) if isinstance(header["rx_time"], tuple) else ()
    return Contents(source, chosen, rate, is_endless=file.is_endless, times=times)
