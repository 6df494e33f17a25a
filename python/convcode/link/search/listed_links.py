# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives the slow links of all satellites, for bursts too weak to show their clock."""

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
_TRIED_SAMPLES, _OVERLAP, _PIECE = 2**20, 2**18, 2**16
#: More receivers would only take more memory.
_AT_ONCE = 3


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
        kind = "iq" if is_iq else "audio"
        self._options = _native.ReceiverOptions(kind, rate, "full", None, False, False, False)
        self._offset = offset
        self._held: list[NDArray[Any]] = []
        self._is_tried = True

    def push(self, samples: NDArray[Any]) -> Finding | None:
        """It holds the samples until there are enough to be worth starting the receivers."""
        if self._links:
            self._held.append(samples)
            self._is_tried = False
        return self.finish() if sum(map(len, self._held)) >= _TRIED_SAMPLES else None

    def finish(self) -> Finding | None:
        """The link that gives the most frames from what it holds."""
        if self._is_tried:
            return None
        samples = np.concatenate(self._held)
        self._held, self._is_tried = [samples[-_OVERLAP:].copy()], True
        findings = [
            self._best_of(self._links[first : first + _AT_ONCE], samples)
            for first in range(0, len(self._links), _AT_ONCE)
        ]
        return max(findings, key=lambda each: len(each.frames) if each else 0)

    def _best_of(self, links: list[tuple[Link, str]], samples: NDArray[Any]) -> Finding | None:
        try:
            receiver = _native.Receiver([native_link(link) for link, _ in links], self._options)
            receiver.set_frequency_offset(self._offset)
        except ValueError:  # none of them fits this sample rate
            return None
        for first in range(0, len(samples), _PIECE):
            receiver.push(samples[first : first + _PIECE].view(np.float32))
        receiver.finish()
        frames = [frame for frame in frames_of(receiver.take_frames()) if len(set(frame.data)) > 1]
        link, name = links[receiver.leader()]
        finding = Finding(link, frames, name)
        return finding if finding.is_verified else None


def _agrees(link: Link, given: Mapping[str, Any]) -> bool:
    with contextlib.suppress(ValueError):
        return with_settings(link, given) == link
    return False
