# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives the slow links of all satellites at once, for bursts too weak to show their clock."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...frames import frames_of
from .. import satellites
from ..description import Link
from ..fields import native_link
from ..settings import with_settings
from ..traits import traits_of
from .coding import Finding

#: Beyond these, a signal is too wide for audio, and each receiver too dear.
_FASTEST_SYMBOLS, _FASTEST_SAMPLES = 20_000, 125_000


@functools.cache
def _burst_links() -> dict[Link, str]:
    """At each rate that a satellite uses, with the name of each."""
    senders = (
        replace(each, mhz="") for sat in satellites.satellites() for each in sat.transmitters
    )
    return {
        link: sender.link
        for sender in dict.fromkeys(senders)
        for link in sender.links(Link)
        if link.symbol_rate <= _FASTEST_SYMBOLS
        and not link.modulation.startswith("pm")
        and (traits_of(link).framing != "continuous" or not sender.settings)
    }


class ListedLinks:
    """It keeps the user's settings, and leaves out the links that they contradict."""

    def __init__(self, rate: float, is_iq: bool, given: Mapping[str, Any], offset: float) -> None:
        self._links = [
            (link, name)
            for link, name in _burst_links().items()
            if rate <= _FASTEST_SAMPLES and _agrees(link, given)
        ]
        self._receiver: Any = None
        options = _native.ReceiverOptions(
            "iq" if is_iq else "audio", rate, "full", None, False, False, False
        )
        with contextlib.suppress(ValueError):
            if self._links:
                self._receiver = _native.Receiver(
                    [native_link(link) for link, _ in self._links], options
                )
                self._receiver.set_frequency_offset(offset)

    def push(self, samples: NDArray[Any]) -> None:
        if self._receiver:
            self._receiver.push(samples.view(np.float32))

    def finish(self) -> Finding | None:
        if not self._receiver:
            return None
        self._receiver.finish()
        frames = [
            frame for frame in frames_of(self._receiver.take_frames()) if len(set(frame.data)) > 1
        ]
        link, name = self._links[self._receiver.leader()]
        finding = Finding(link, frames, name)
        return finding if finding.is_verified else None

    def has_frames(self) -> bool:
        return bool(self._receiver and self._receiver.status().deframer.verified)


def _agrees(link: Link, given: Mapping[str, Any]) -> bool:
    with contextlib.suppress(ValueError):
        return with_settings(link, given) == link
    return False
