# SPDX-License-Identifier: GPL-3.0-or-later
"""The forms in which frames are written, and the names of files that ask for them."""

from __future__ import annotations

import contextlib
import functools
import json
import math
import warnings
from collections.abc import Callable
from datetime import datetime

from ..frame_format import FrameFormat, native_format
from ..frames import Frame, fields_of
from ..io.formats import extension_of
from .description import Link
from .fields import native_link
from .traits import traits_of

STYLES = ("payload", "raw", "hex", "cadu", "kiss")
#: A file from 'convcode tx' may itself be named .hex, so that name restores it all the same.
PAYLOAD_OR_HEX = "payload or hex"
RESTORING = ("payload", PAYLOAD_OR_HEX)
TIMED_KISS = "kiss with times"
_BY_EXTENSION = {"hex": PAYLOAD_OR_HEX, "cadu": "cadu", "kiss": "kiss", "kss": "kiss"}

_KISS_END, _KISS_ESCAPE = b"\xc0", b"\xdb"
_AX25_ETHERTYPE = b"\x08\xff"


def style_for(name: str, given: str = "payload") -> str:
    """The extension picks the style, unless another than the default is given."""
    return _BY_EXTENSION.get(extension_of(name), given) if given == "payload" else given


def check_style(style: str, link: Link) -> None:
    if (
        style == "cadu"
        and traits_of(link).framing != "continuous"
        and not traits_of(link).has_turbo_code
    ):
        raise ValueError(
            "a CADU is the frame of a continuous or a turbo link, and this one has "
            f"{traits_of(link).framing} framing; write raw, hex or KISS frames"
        )


def encoder_of(style: str, link: Link | None) -> Callable[[bytes], bytes]:
    """What turns a frame into the bytes that are written for it."""
    if style in ("hex", PAYLOAD_OR_HEX):
        return lambda frame: f"{frame.hex()}\n".encode()
    if style == "kiss":
        holds_packets = bool(link and traits_of(link).has_listed_sizes)
        return lambda frame: _as_kiss(_packet_in(frame) if holds_packets else frame)
    if style != "cadu":
        return bytes
    if link is None:
        return lambda frame: _usual_cadu(len(frame))(frame)
    if traits_of(link).has_turbo_code:
        return FrameFormat().marker.__add__
    build: Callable[[bytes], bytes] = native_link(link).layout().build
    return build


def recorder_of(style: str, link: Link) -> Callable[[Frame], bytes] | None:
    """The same, for a style that says more of a frame than its bytes."""
    if style == "json":
        return _as_json
    if style != TIMED_KISS:
        return None
    as_kiss = encoder_of("kiss", link)
    return lambda frame: _kiss_time(frame) + as_kiss(frame.data)


def needs_order(style: str, link: Link) -> bool:
    """Whether the output is a stream, and not records that each stand alone."""
    return traits_of(link).framing == "dvb" or style in ("payload", "raw", "cadu")


def _as_json(frame: Frame) -> bytes:
    fields: dict[str, object] = {
        "data": frame.data.hex(),
        "seconds": None,
        "time": None,
        "verified": None,
    }
    for name, value in fields_of(frame).items():
        if isinstance(value, float):
            value = round(value, 9 if name == "seconds" else 2) if math.isfinite(value) else None
        if isinstance(value, datetime):
            value = value.isoformat(timespec="microseconds").replace("+00:00", "Z")
        fields[name] = fields.get(name) or value
    return json.dumps(fields).encode() + b"\n"


def _kiss_time(frame: Frame) -> bytes:
    """As gr-satellites writes it: milliseconds since 1970, in a KISS frame of command 9."""
    milliseconds = round(1000 * frame.time.timestamp()) if frame.time else 0
    return _as_kiss(max(milliseconds, 0).to_bytes(8, "big"), b"\x09")


def _as_kiss(frame: bytes, command: bytes = b"\0") -> bytes:
    """By default, a data frame for port 0."""
    escaped = frame.replace(_KISS_ESCAPE, b"\xdb\xdd").replace(_KISS_END, b"\xdb\xdc")
    return _KISS_END + command + escaped + _KISS_END


def _packet_in(frame: bytes) -> bytes:
    """A frame of fixed sizes may hold AX.25 behind its EtherType and its length, then padding."""
    size = int.from_bytes(frame[2:4], "little")
    is_packet = frame.startswith(_AX25_ETHERTYPE) and 0 < size <= len(frame) - 4
    return frame[4 : 4 + size] if is_packet else frame


@functools.cache
def _usual_cadu(size: int) -> Callable[[bytes], bytes]:
    warnings.warn(
        "no link is given, so the CADUs get the marker and the parity of CCSDS", stacklevel=1
    )
    with contextlib.suppress(ValueError):
        build: Callable[[bytes], bytes] = (
            native_format(FrameFormat(size, interleave=-(-size // FrameFormat().frame_size)))
            .layout()
            .build
        )
        return build
    return FrameFormat().marker.__add__
