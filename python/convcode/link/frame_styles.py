# SPDX-License-Identifier: GPL-3.0-or-later
"""The forms in which frames are written, and the names of files that ask for them."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Callable

from ..frame_format import FrameFormat, layout_of
from ..io.formats import extension_of
from ..turbo import turbo_name
from .description import Link

STYLES = ("payload", "raw", "hex", "cadu", "kiss")
#: A file from 'convcode tx' may itself be named .hex, so that name restores it all the same.
PAYLOAD_OR_HEX = "payload or hex"
RESTORING = ("payload", PAYLOAD_OR_HEX)
_BY_EXTENSION = {"hex": PAYLOAD_OR_HEX, "cadu": "cadu", "kiss": "kiss", "kss": "kiss"}

_KISS_END, _KISS_ESCAPE = b"\xc0", b"\xdb"
_AX25_ETHERTYPE = b"\x08\xff"


def style_for(name: str, given: str = "payload") -> str:
    """The extension picks the style, unless another than the default is given."""
    return _BY_EXTENSION.get(extension_of(name), given) if given == "payload" else given


def check_style(style: str, link: Link) -> None:
    if style == "cadu" and link.framing != "continuous" and not turbo_name(link.code):
        raise ValueError(
            "a CADU is the frame of a continuous or a turbo link, and this one has "
            f"{link.framing} framing; write raw, hex or KISS frames"
        )


def encoder_of(style: str, link: Link | None) -> Callable[[bytes], bytes]:
    """What turns a frame into the bytes that are written for it."""
    if style in ("hex", PAYLOAD_OR_HEX):
        return lambda frame: f"{frame.hex()}\n".encode()
    if style == "kiss":
        holds_packets = bool(link and link.length_words)
        return lambda frame: _as_kiss(_packet_in(frame) if holds_packets else frame)
    if style != "cadu":
        return bytes
    if link is None:
        return lambda frame: _usual_cadu(len(frame))(frame)
    if turbo_name(link.code):
        return FrameFormat().marker.__add__
    build: Callable[[bytes], bytes] = layout_of(link.frame_format).build
    return build


def _as_kiss(frame: bytes) -> bytes:
    """A data frame for port 0."""
    escaped = frame.replace(_KISS_ESCAPE, b"\xdb\xdd").replace(_KISS_END, b"\xdb\xdc")
    return _KISS_END + b"\0" + escaped + _KISS_END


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
        build: Callable[[bytes], bytes] = layout_of(
            FrameFormat(size, interleave=-(-size // FrameFormat().frame_size))
        ).build
        return build
    return FrameFormat().marker.__add__
