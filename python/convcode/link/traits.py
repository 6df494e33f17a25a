# SPDX-License-Identifier: GPL-3.0-or-later
"""What follows from a link's stages, whether it lists them or says them the short way."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from .fields import LinkFields, native_link


@dataclass(frozen=True)
class Traits:
    #: continuous, block, dvb or hdlc.
    framing: str
    #: Its frames can be verified.
    has_check: bool
    #: One check covers the whole frame. Interleaved Reed-Solomon words each pass by themselves.
    has_one_check: bool
    #: The share of a codeblock that is not parity, and the bits into the code for each one sent.
    outer_rate: float
    code_rate: float
    has_turbo_code: bool
    #: The stream has a code, which locks before any marker shows.
    has_code_lock: bool
    #: That code's bits are sent as they are, so a search can identify it.
    shows_code: bool
    #: A frame may have any size up to the link's; or one of a few.
    has_free_size: bool
    has_listed_sizes: bool
    #: Frames behind each marker.
    group_size: int
    #: The bytes at a frame's start that a stage overwrites.
    payload_start: int


@functools.lru_cache(maxsize=64)
def traits_of(link: LinkFields) -> Traits:
    return Traits(**native_link(link).traits())


def payload_span(link: LinkFields) -> slice:
    """The bytes of a frame that its sender is free to fill."""
    return slice(traits_of(link).payload_start, link.frame_format.data_size)
