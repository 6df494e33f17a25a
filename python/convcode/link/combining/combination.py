# SPDX-License-Identifier: GPL-3.0-or-later
"""From several recordings to every frame that they hold, alone or together."""

from __future__ import annotations

import functools
import heapq
import itertools
import os
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...frames import Frame
from ...io.recording import Contents, Recording
from ...io.sample_types import F32
from ..description import Link, LinkLike, as_links
from ..fields import native_link
from ..parts import MODULATIONS
from ..receiver import links_and_rate, open_source
from ..reception import Reception
from ..report import counted
from ..traits import traits_of
from .group import Group, Member, joined, shared_runs
from .station import Source, Station
from .weights import information_in

#: The sum is also decoded with its strongest recording weighted by this much more, and less.
_TILT = 0.25
_SUM = -1


class _Sighting(NamedTuple):
    place: float  # among the symbols of the group
    source: int  # the index of a recording, or _SUM
    frame: Frame


class Combination:
    """Reads every recording when it is made. ``frames`` then decodes their sum.

    Args:
        progress: is told what it is doing.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        effort: str = "full",
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        if not sources:
            raise ValueError("there are no recordings to combine")
        self._effort, self._progress, self._files = effort, progress, ExitStack()
        self._only_in: Counter[int] = Counter()
        self.total = 0
        self.stations: list[Station] = []
        try:
            for source in sources:
                progress(f"decoding {source.name}")
                self.stations.append(self._files.enter_context(closing(Station(source, effort))))
            best = max(self.stations, key=_progress_of).reception
            self.link, self._groups = best.link, self._grouped(best.link)
            # If no recording shows which of a satellite's links it holds, their agreement does.
            for link in [] if best.status().deframer.markers else best.links:
                if len(self._groups) == len(sources) > 1 and link != best.link:
                    self.link, self._groups = link, self._grouped(link)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._files.close()

    def frames(self) -> Iterator[Frame]:
        """Each once, in the order in which they were sent. Those of other transmissions follow."""
        for group in self._groups:
            sightings = [self._own_sightings(member) for member in group.members]
            if len(group.members) > 1:
                sightings.append(self._summed_sightings(group))
            for frame, sources in _distinct(
                heapq.merge(*sightings, key=lambda each: each.place), self._spacing
            ):
                own = sources - {_SUM}
                self._only_in.update(own if len(own) == 1 else [] if own else [_SUM])
                self.total += 1
                yield frame

    def summary(self) -> list[str]:
        """After ``frames``: what each recording added."""
        lines = []
        symbol_rate = self.link.symbol_rate * MODULATIONS[self.link.modulation][0]
        for member in sorted(
            (member for group in self._groups for member in group.members),
            key=lambda member: member.index,
        ):
            station = self.stations[member.index]
            line = f"{station.source.name}: {counted(station.frames.count, 'frame')} alone"
            if station.frames.count:
                line += f", {self._only_in[member.index]} of them in no other recording"
            if member.shared_symbols:
                seconds = member.shared_symbols / symbol_rate
                line += f"; {seconds:.1f} s of its symbols were added to others"
            lines.append(line + "; not combined" * (not member.shared_symbols))
        return [
            *lines,
            f"{counted(self.total, 'frame')}, {self._only_in[_SUM]} of them only from the sum",
        ]

    def doubts(self) -> list[str]:
        """The recordings that could not be read to their end, or did not fit."""
        doubts = [
            f"{each.source.name}: {each.reception.error}"
            for each in self.stations
            if each.reception.error
        ]
        main = self._groups[0].members if len(self._groups[0].members) > 1 else []
        for index, station in enumerate(self.stations if len(self.stations) > 1 else []):
            if all(member.index != index for member in main):
                held = "another pass" if station.frames.count else "noise or another pass"
                doubts.append(
                    f"{station.source.name} shares no symbols with the others, and may hold {held}"
                )
        return doubts

    @functools.cached_property
    def _spacing(self) -> int:
        return int(native_link(self.link).spacing())

    def _grouped(self, link: Link) -> list[Group]:
        """The strongest recording takes in each that it can. The largest group comes first."""
        rails = MODULATIONS[link.modulation][0]
        waiting = []
        for index, station in enumerate(self.stations):
            self._progress(f"demodulating {station.source.name}")
            symbols = station.demodulate(link)
            waiting.append(Group(symbols, [Member(index)], symbols))
        waiting.sort(key=lambda group: -information_in(group.symbols))
        groups = []
        while waiting:
            group, misses = waiting.pop(0), 0
            while misses < len(waiting):  # one may overlap only with a later one
                other = waiting.pop(0)
                self._progress(f"aligning {self.stations[other.members[0].index].source.name}")
                if runs := shared_runs(group.symbols, other.symbols, rails):
                    with closing(group), closing(other):
                        group = self._files.enter_context(
                            closing(joined(group, other, runs, rails))
                        )
                    misses = 0
                else:
                    waiting.append(other)
                    misses += 1
            groups.append(group)
        return sorted(groups, key=lambda group: -len(group.members))

    def _own_sightings(self, member: Member) -> Iterator[_Sighting]:
        station = self.stations[member.index]
        for frame in station.frames:
            place = member.place_of(station.symbol_at(frame.seconds or 0))
            if member.timelines:
                symbol = max(round(place / MODULATIONS[self.link.modulation][0]), 0)
                frame = frame._replace(position=symbol, seconds=symbol / self.link.symbol_rate)
            yield _Sighting(place, member.index, frame)

    def _summed_sightings(self, group: Group) -> Iterator[_Sighting]:
        """Two frames that differ little may have been added by mistake. Unless one check covers
        all of a frame, each of its parts may then pass as either. So such a frame must also come
        out when either side has the greater weight.
        """
        rails = MODULATIONS[self.link.modulation][0]
        tilts = [] if traits_of(self.link).has_one_check else [_TILT, -_TILT]
        tilted = [self._decoded(group, tilt) for tilt in tilts]
        ahead: list[Frame | None] = [next(frames, None) for frames in tilted]
        recent: list[deque[Frame]] = [deque(maxlen=64) for _ in tilted]
        for frame in self._decoded(group, 0):
            for side, frames in enumerate(tilted):
                while (
                    seen := ahead[side]
                ) and seen.position <= frame.position + self._spacing // 2 // rails:
                    recent[side].append(seen)
                    ahead[side] = next(frames, None)
            if all(any(each.data == frame.data for each in seen) for seen in recent):
                self._progress(f"decoding the sum: {counted(self.total, 'frame')}")
                yield _Sighting(frame.position * rails, _SUM, frame)

    def _decoded(self, group: Group, tilt: float) -> Iterator[Frame]:
        contents = Contents(_Tilted(group, tilt), F32, None, holds_symbols=True)
        reception = Reception(self.link, Recording("the sum", contents), None, self._effort)
        return itertools.chain.from_iterable(reception.batches())


class _Tilted:
    """A ``ByteSource`` of a group's sum."""

    def __init__(self, group: Group, tilt: float) -> None:
        self._group, self._tilt, self._place = group, tilt, 0

    def read_into(self, buffer: memoryview) -> int | None:
        count = min(len(buffer) // 4, self._group.symbols.size - self._place)
        total, leader = (
            tape.read(self._place, count) for tape in (self._group.symbols, self._group.leader)
        )
        buffer[: 4 * count] = (total + np.float32(self._tilt) * (2 * leader - total)).tobytes()
        self._place += count
        return 4 * count or None

    def progress(self) -> float | None:
        return None

    def close(self) -> None:
        """The group owns the tapes."""


def _progress_of(station: Station) -> tuple[int, int, bool]:
    status = station.reception.status().deframer
    return status.frames, status.markers, status.code_lock_seen


def _distinct(sightings: Iterable[_Sighting], spacing: int) -> Iterator[tuple[Frame, set[int]]]:
    """Each frame once, with all that saw it. Recordings keep every frame that they gave alone."""
    held: deque[tuple[_Sighting, set[int]]] = deque()
    for seen in itertools.chain(sightings, [None]):
        while held and (seen is None or seen.place - held[0][0].place > 8 * spacing):
            first, sources = held.popleft()
            yield first.frame, sources
        if seen is None:
            return
        # A recording's frames lie where its symbols do, but across a gap those may be far off.
        same = [
            each
            for each in held
            if each[0].frame.data == seen.frame.data and seen.source not in each[1]
        ]
        near = [
            each
            for each in held
            if seen.place - each[0].place < spacing / 2 and seen.source not in each[1]
        ]
        match = next((each for each in same if each in near), None) or next(iter(same[-1:]), None)
        if match:
            match[1].add(seen.source)
            if seen.frame.verified and not match[0].frame.verified:
                held[held.index(match)] = (match[0]._replace(frame=seen.frame), match[1])
        elif seen.frame.verified or seen.source != _SUM or not near:
            held.append((seen, {seen.source}))


def combine(
    sources: Sequence[str | os.PathLike[str] | ArrayLike],
    link: LinkLike | None = None,
    sample_rate: float | Sequence[float | None] | None = None,
    *,
    effort: str = "full",
    format: str | None = None,
) -> Iterator[Frame]:
    """Yield the frames of several recordings of one transmission, as ``convcode combine`` does.

    Their soft symbols are aligned and added, so frames come out that none of them holds alone. A
    warning names each recording that shares nothing with the others. A frame's ``position`` and
    ``seconds`` count from the start of the earliest recording.

    Args:
        sources: files or arrays, each as for ``receive``.
        link, effort, format: as for ``receive``.
        sample_rate: one for all, or one for each.

    >>> from gnuradio import convcode
    >>> rng = np.random.default_rng(0)
    >>> bits = convcode.encode_frames(convcode.FrameFormat(), rng.bytes(10 * 223)).ravel()
    >>> sent = 2.0 * convcode.encode("ccsds", bits) - 1
    >>> heard = [sent + 1.05 * rng.standard_normal(sent.size) for _ in range(3)]
    >>> len(list(combine(heard, "ccsds")))
    10
    """
    if isinstance(sources, str | os.PathLike):
        raise TypeError("sources is a list of recordings, not one name")
    sources = list(sources)
    rates = (
        list(sample_rate)
        if isinstance(sample_rate, Sequence | np.ndarray)
        else [sample_rate] * len(sources)
    )
    if len(rates) != len(sources):
        raise ValueError(f"there are {len(sources)} recordings and {len(rates)} sample rates")
    given = [] if link is None else as_links(link)

    def source_of(index: int) -> Source:
        def opened() -> tuple[Recording, Sequence[Link], float | None]:
            recording = open_source(
                sources[index], rates[index], format, [*given, Link()][0].modulation
            )
            return recording, *links_and_rate(recording, given, rates[index])

        is_file = isinstance(sources[index], str | os.PathLike)
        return Source(str(sources[index]) if is_file else f"recording {index + 1}", opened)

    return _frames_of(Combination([source_of(index) for index in range(len(sources))], effort))


def _frames_of(combination: Combination) -> Iterator[Frame]:
    with closing(combination):
        yield from combination.frames()
    for doubt in combination.doubts():
        warnings.warn(doubt, stacklevel=2)
