# SPDX-License-Identifier: GPL-3.0-or-later
"""One recording of a combination: the frames that it gives alone, and its soft symbols."""

from __future__ import annotations

import bisect
import contextlib
import pickle
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...frame_format import FrameFormat
from ...frames import Frame, fields_of
from ...io.recording import Recording
from ..description import Link, is_fm
from ..parts import MODULATIONS
from ..reception import Log, Reception
from .tape import Tape
from .weights import information_in, weighted


class Source(NamedTuple):
    """A recording that can be opened several times."""

    name: str
    #: Gives the recording, its links, and its sample rate or None for soft symbols.
    open: Callable[[], tuple[Recording, Sequence[Link], float | None]]


class FrameFile:
    """Frames in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.count = 0

    def add(self, frames: list[Frame]) -> None:
        for frame in frames:
            pickle.dump(fields_of(frame), self._file)
        self.count += len(frames)

    def __iter__(self) -> Iterator[Frame]:
        self._file.seek(0)
        return (Frame(**pickle.load(self._file)) for _ in range(self.count))

    def close(self) -> None:
        self._file.close()


class Station:
    """It is the ``Observer`` of its own demodulator."""

    def __init__(self, source: Source, effort: str) -> None:
        self.source, self._files = source, contextlib.ExitStack()
        self.frames = self._files.enter_context(closing(FrameFile()))
        self._symbols = self._files.enter_context(closing(Tape()))
        #: The time of every 128th symbol.
        self._seconds = self._files.enter_context(closing(Tape(np.float64)))
        recording, links, rate = source.open()
        with closing(recording):
            if recording.is_endless:
                raise ValueError(f"{source.name} is a live input; only recordings can be combined")
            self.reception = Reception(links, recording, rate, effort)
            for frames in self.reception.batches():
                self.frames.add(frames)
        self._link = self.reception.link

    def demodulate(self, link: Link) -> Tape:
        """Half the log-likelihood ratio of each symbol.

        A demodulator that averages for longer holds a weaker signal, but may lose one that moves.
        So it tries both, and keeps the symbols that say more.
        """
        self._link = link
        is_demodulated = self.reception.sample_rate is not None
        links = dict.fromkeys([link, _for_weak_signals(link)] if is_demodulated else [link])
        symbols, self._seconds = max(
            map(self._read_as, links), key=lambda pair: information_in(pair[0])
        )
        return symbols

    def _read_as(self, link: Link) -> tuple[Tape, Tape]:
        """The weighted symbols, and their times."""
        recording, _, rate = self.source.open()
        self._symbols.size = 0
        self._seconds = self._files.enter_context(closing(Tape(np.float64)))
        with closing(recording), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the first reading gave them
            for _ in Reception(link, recording, rate, "plain", observer=self).batches():
                pass
        symbols = self._files.enter_context(closing(weighted(self._symbols, is_fm(link))))
        return symbols, self._seconds

    def add_samples(self, samples: NDArray[Any]) -> None:
        """Only the symbols are kept."""

    def add(self, logs: list[Log], frames: list[Frame]) -> None:
        self._symbols.append(logs[0].symbols)
        self._seconds.append(logs[0].marks[:, 1])

    def symbol_at(self, seconds: float) -> float:
        rails = MODULATIONS[self._link.modulation][0]
        mark = bisect.bisect(
            range(self._seconds.size), seconds, key=lambda at: self._seconds.read(at, 1)[0]
        )
        mark = max(mark - 1, 0)
        return float(
            rails
            * (128 * mark + (seconds - self._seconds.read(mark, 1)[0]) * self._link.symbol_rate)
        )

    def close(self) -> None:
        self._files.close()


def _for_weak_signals(link: Link) -> Link:
    """A demodulator that expects a code of low rate averages for longer."""
    if is_fm(link) or link.modulation == "dbpsk":
        return link
    waveform = {
        key: getattr(link, key)
        for key in (
            "modulation",
            "symbol_rate",
            "rolloff",
            "subcarrier",
            "modulation_index",
            "swap_iq",
        )
    }
    with contextlib.suppress(ValueError):
        return replace(Link(code="turbo-1/6", frame_format=FrameFormat(223, None)), **waveform)
    return link
