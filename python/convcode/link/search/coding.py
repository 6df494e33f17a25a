# SPDX-License-Identifier: GPL-3.0-or-later
"""From soft symbols to a link: named links, turbo codes, and then stage by stage."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...analysis.identify import cleanest_symbols
from ...analysis.identify_evidence import cleanness
from ...frame_format import FrameFormat
from ...frames import Frame
from ...io.recording import Recording
from ...turbo import LINK_MARKERS
from .. import link_file
from ..description import Link, describe_code
from ..parts import MODULATIONS
from ..reception import Reception
from ..settings import with_settings
from ..traits import traits_of
from . import inner_code, markers, outer_code
from .inner_code import Stream, Symbols

#: Two of the longest turbo blocks.
EXCERPT_SYMBOLS = 2**17
_INTERLEAVED_SYMBOLS = 3_200_000
_RESCUED_SYMBOLS = 50_000
_JUDGED_SYMBOLS = 16_384
_TURBO_SIZES = (223, 1115, 446, 892)
_LEAST_UNCHECKED_FRAMES = 4
#: Markers that are followed up in one stretch of symbols, and of those, with every size of frame.
_MOST_FRAMINGS, _MOST_SCANS = 24, 3


@dataclass
class Finding:
    """A link under which frames come out."""

    link: Link
    frames: list[Frame]
    name: str | None = None  # of the named link that it is, but for the rate
    notes: list[str] = field(default_factory=list)

    @property
    def is_named(self) -> bool:
        """Whether it is a satellite's link at its own rate, which vouches for the rest."""
        return (
            self.name not in (None, "ccsds")
            and named_links()[str(self.name)].symbol_rate == self.link.symbol_rate
        )

    @property
    def is_verified(self) -> bool:
        """By the receiver's own rule."""
        return any(frame.verified for frame in self.frames)


@functools.cache
def named_links() -> dict[str, Link]:
    """With the default one first."""
    return {name: Link.load(name) for name in dict.fromkeys(["ccsds", *link_file.names()])}


class CodingSearch:
    """Tries links on one stretch of symbols.

    Args:
        waveform: a link that has the modulation and the rates.
        read: gives up to so many symbols.
        given: the user's settings, which every link keeps.
    """

    def __init__(
        self, waveform: Link, read: Callable[[int], Symbols], given: Mapping[str, Any]
    ) -> None:
        self.waveform, self._read, self._given = waveform, read, given
        self.symbols = read(EXCERPT_SYMBOLS)
        self.cleanness = (
            float(cleanness(cleanest_symbols(self.symbols, _JUDGED_SYMBOLS)))
            if len(self.symbols)
            else 0
        )
        #: How far it got: a rank, and words.
        self.reached = 0, "no convolutional code, no repeating marker"
        #: A link whose frames nothing checks.
        self.unverified: Finding | None = None
        #: The markers that were followed up.
        self.framings = 0
        self._near_misses: list[tuple[str | None, Link]] = []

    @property
    def has_near_misses(self) -> bool:
        """Whether markers or a code showed, so that more effort may give frames."""
        return bool(self._near_misses) and self.reached[0] >= 2

    def try_link(
        self, link: Link, effort: str = "plain", symbols: Symbols | None = None
    ) -> tuple[list[Frame], Any]:
        """The frames, if any is more than a constant; and the deframer's status."""
        recording = Recording.of_array(self.symbols if symbols is None else symbols)
        reception = Reception(link, recording, None, effort)
        frames = [frame for batch in reception.batches() for frame in batch]
        status = reception.status().deframer
        return frames if status.frames > status.constant else [], status

    def adapted(self, link: Link, **changes: Any) -> Link | None:
        """With this waveform and the user's settings, if there can be such a link."""
        own = self.waveform
        with contextlib.suppress(ValueError):
            link = replace(
                link,
                modulation=own.modulation,
                symbol_rate=own.symbol_rate,
                subcarrier=own.subcarrier,
                modulation_index=0,
                **changes,
            )
            return with_settings(link, self._given)
        return None

    def quick(self) -> Finding | None:
        """The links that have a code are dear to try, so they wait for one to show."""
        if str(self.waveform.code) in LINK_MARKERS:
            return self.turbo()
        modulation = self.waveform.modulation
        streams = list(inner_code.coded_streams(self.symbols, modulation, self._given, False))
        if streams:
            return (
                self._named(with_code_lock=True)
                or self._first_framed(streams)
                or self._named(with_code_lock=False)
            )
        found = self._named(with_code_lock=False) or self.turbo()
        if found or self._given.get("code"):
            return found
        if self._shows_ax25():
            return None
        return self._first_framed(inner_code.uncoded_streams(self.symbols, modulation))

    def _shows_ax25(self) -> bool:
        """It is the commonest format with no code, and other decoders know it better."""
        for scrambler in ([{"self-sync-scrambler": "g3ruh"}], []):
            stages: Any = [{"crc": "x25"}, "hdlc", "nrz-s", *scrambler]
            link = self.adapted(Link(stages=stages))
            if link and MODULATIONS[link.modulation][0] == 1:
                frames, status = self.try_link(link)
                if any(frame.verified for frame in frames) or status.failures >= 2:
                    kind = " with the G3RUH scrambler" * bool(scrambler)
                    self._reach(
                        5,
                        f"no convolutional code; its flags show AX.25{kind}, "
                        "for which the manual's page on stages has a link file",
                    )
                    return True
        return False

    def thorough(self) -> Finding | None:
        """Tries rarer codes, and rescues frames of the named links whose markers show."""
        if self.reached[0] < 2:
            streams = inner_code.coded_streams(
                self.symbols, self.waveform.modulation, self._given, True
            )
            if found := self._named(with_code_lock=True) or self._first_framed(streams):
                return found
        for name, link in self._near_misses[:3]:
            frames = self.try_link(link, "full", self.symbols[:_RESCUED_SYMBOLS])[0]
            if (finding := Finding(link, frames, name)).is_verified:
                return finding
        return None

    def turbo(self) -> Finding | None:
        for code in LINK_MARKERS:
            for scrambler, size in itertools.product(("ccsds", "none", "ccsds-long"), _TURBO_SIZES):
                link = self.adapted(
                    Link(), code=code, frame_format=FrameFormat(size, None, scrambler=scrambler)
                )
                if link is None or link.code != code:
                    break
                frames, status = self.try_link(link)
                if frames:
                    return Finding(link, frames)
                if not status.markers:
                    break
                self._reach(3, f"the marker of {code}, but no block converges")
        return None

    def _reach(self, rank: int, words: str) -> None:
        self.reached = max(self.reached, (rank, words), key=lambda each: each[0])

    def _named(self, with_code_lock: bool) -> Finding | None:
        own = self.waveform

        def distance(link: Link) -> tuple[bool, bool]:
            return link.modulation != own.modulation, link.symbol_rate != own.symbol_rate

        tried = set()
        for name, named in sorted(named_links().items(), key=lambda pair: distance(pair[1])):
            if with_code_lock != traits_of(named).shows_code:
                continue
            link = (
                self.adapted(named)
                if MODULATIONS[named.modulation][0] == MODULATIONS[own.modulation][0]
                else None
            )
            if link is None or (key := replace(link, rolloff=1)) in tried:
                continue
            tried.add(key)
            if link.interleaver_sync and not self._shows_sync(link):
                continue
            symbols = self._read(_INTERLEAVED_SYMBOLS) if link.interleaver_sync else None
            if link.stages:
                symbols = cleanest_symbols(self.symbols, _JUDGED_SYMBOLS * 2)  # these are dear
            frames, status = self.try_link(
                link, "full" if traits_of(link).framing == "block" else "plain", symbols
            )
            finding = Finding(link, frames, name)
            if finding.is_verified:
                return finding
            is_checked = traits_of(link).has_check
            if _is_steady(frames) and not is_checked:
                self.unverified = self.unverified or finding
            elif (
                status.markers
                and is_checked
                and traits_of(link).framing != "block"
                and not link.interleaver_sync
            ):
                self._near_misses.append((name, link))
        return None

    def _shows_sync(self, link: Link) -> bool:
        """Whether some places of the interleaver's period keep their sign for a time."""
        period = link.interleaver_sync_every + 8 * len(link.interleaver_sync)
        count = len(self.symbols) // (64 * period)
        signs = np.sign(self.symbols[: count * 64 * period]).reshape(count, 64, period)
        return bool((np.count_nonzero(np.abs(signs.mean(axis=1)) > 0.5, axis=1) >= 5).any())

    def _first_framed(self, streams: Iterable[Stream]) -> Finding | None:
        """A listed marker in any reading comes before an unlisted one, which any reading has."""
        readings = []
        for stream, differential in itertools.product(streams, (False, True)):
            if inner_code.is_credible(stream, self.symbols):
                self._reach(
                    2, f"{describe_code(stream.code, stream.puncture)}, no repeating marker"
                )
            if (
                self._given.get("differential", differential) == differential
                and len(stream.bits) > 256
            ):
                bits = stream.bits[1:] ^ stream.bits[:-1] if differential else stream.bits
                readings.append((stream, bits, differential))
        known = [self._given["marker"]] if "marker" in self._given else _listed_markers()
        has_listed = False
        for is_listed in (True, False):
            for stream, bits, differential in readings:
                if not (is_listed or stream.code or stream.is_clean):
                    continue
                for seen in markers.listed(bits, known) if is_listed else markers.unlisted(bits):
                    if self.framings == _MOST_FRAMINGS:
                        return None
                    if found := self._framed(stream, bits, seen, differential):
                        return found
                    has_listed |= is_listed and len(seen.places) >= 3
            if has_listed or "marker" in self._given:
                break
        return None

    def _framed(
        self, stream: Stream, bits: markers.Bits, seen: markers.Matches, differential: bool
    ) -> Finding | None:
        if len(seen.places) >= 3 and seen.period:
            every = f"{seen.period // 8} bytes" if seen.period % 8 == 0 else f"{seen.period} bits"
            marker = seen.marker[:4].hex().upper()
            is_coded = inner_code.is_credible(stream, self.symbols)
            code = (
                describe_code(stream.code, stream.puncture) if is_coded else "no convolutional code"
            )
            words = f"{code}, marker {marker} every {every}, but no frame passes a check"
            self._reach((4 if seen.is_listed else 3) if is_coded else 1, words)
        self.framings += 1
        unchecked = outer_code.without_reed_solomon(bits, seen, differential)
        formats: Iterator[FrameFormat] = outer_code.with_reed_solomon(
            bits, seen, differential, seen.is_listed and self.framings <= _MOST_SCANS
        )
        for frame_format in itertools.chain(
            itertools.islice(formats, 4), filter(None, [unchecked])
        ):
            link = self.adapted(
                Link(), code=stream.code, puncture=stream.puncture, frame_format=frame_format
            )
            if link is None:
                continue
            finding = Finding(link, [])
            is_checked = traits_of(link).has_check
            if is_checked or self._may_be_unchecked(stream, seen):
                finding.frames = self.try_link(link)[0]
            if finding.is_verified:
                return finding
            if _is_steady(finding.frames) and not is_checked:
                self.unverified = finding
        return None

    def _may_be_unchecked(self, stream: Stream, seen: markers.Matches) -> bool:
        """Whether to believe in frames that nothing checks."""
        if self.unverified or not stream.is_clean:
            return False
        if seen.is_listed or stream.code is None:
            return seen.is_listed
        return stream.puncture is not None or inner_code.is_coded_at(
            self.symbols, stream.code, stream.bits, seen.places
        )


def _listed_markers() -> list[bytes]:
    formats = (
        link.frame_format
        for link in named_links().values()
        if traits_of(link).framing == "continuous"
    )
    return list(dict.fromkeys(each.marker for each in formats if not each.marker_in_frame))


def _is_steady(frames: list[Frame]) -> bool:
    """Whether frames that differ follow each other at one interval."""
    gaps = np.diff([frame.position for frame in frames])
    is_varied = (
        len({frame.data for frame in frames}) >= 2 and len(frames) >= _LEAST_UNCHECKED_FRAMES
    )
    return (
        is_varied
        and np.count_nonzero(np.abs(gaps - np.median(gaps)) <= 2) >= _LEAST_UNCHECKED_FRAMES - 1
    )
