# SPDX-License-Identifier: GPL-3.0-or-later
"""One input on its way through the core's receiver."""

from __future__ import annotations

import math
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..batch import checked_number
from ..frame_format import whole_number
from ..frames import Frame, frames_of
from ..io.radio import is_radio
from ..io.recording import Recording
from .description import Link
from .fields import native_link
from .parts import MODULATIONS
from .settings import each_with_settings

_SAMPLES_A_READ = 2**17  # few calls go through Python, and the samples stay in the cache
_KEPT_FRAMES = 16
MAX_DELAY = 0.5
_LOOK_AHEAD_SYMBOLS = 24_000  # before the demodulator knows of a signal


class Log(NamedTuple):
    """What the receiver of one link has seen since the last log."""

    symbols: NDArray[np.float32]  # for QPSK, I and Q in turn
    points: NDArray[np.complex64]
    marks: NDArray[np.float64]  # rows of a symbol's number, seconds, carrier, and 1 for a signal
    losses: NDArray[np.float64]  # rows of seconds, frames and Eb/N0


class Observer(Protocol):
    """Follows a reception."""

    def add_samples(self, samples: NDArray[Any]) -> None: ...

    def add(self, logs: list[Log], frames: list[Frame]) -> None:
        """There is a log for each of the reception's links."""


def distinct_links(links: Sequence[Link], as_symbols: bool) -> list[Link]:
    """In soft symbols, links that differ only in their waveform are one."""
    if not as_symbols or len(links) == 1:
        return list(links)
    kept: dict[Link, Link] = {}
    for link in links:
        kept.setdefault(replace(link, symbol_rate=links[0].symbol_rate), link)
    return list(kept.values())


class Reception:
    """Decodes one input, and tells how it goes.

    Args:
        link: of several, it receives all. The attribute ``link`` is the one that has got furthest.
        sample_rate: None if the input holds soft symbols; complex ones are QPSK.
        frequency_offset: where in an IQ input the signal is, in Hz from its centre.
        timeout: seconds without a sample after which the input counts as ended.
        keep_symbols: the soft symbols will be asked for.
        start_time: of the first sample, in seconds since 1970. It overrides the recording's.
        max_delay: of a live input's frames, in seconds.
        in_order: they wait for as long as an earlier one may still be rescued.
    """

    def __init__(
        self,
        link: Link | Sequence[Link],
        recording: Recording,
        sample_rate: float | None,
        effort: str = "full",
        marker_errors: int | None = None,
        frequency_offset: float = 0.0,
        timeout: float | None = None,
        keep_symbols: bool = False,
        start_time: float | None = None,
        max_delay: float = MAX_DELAY,
        in_order: bool = True,
        observer: Observer | None = None,
    ) -> None:
        self.is_complex = recording.item_type is np.complex64
        links = [link] if isinstance(link, Link) else link
        if sample_rate is None and self.is_complex and MODULATIONS[links[0].modulation][0] != 2:
            links = each_with_settings(links, {"modulation": "qpsk"})
        self.links = distinct_links(links, sample_rate is None)
        self.link = link = self.links[0]
        if keep_symbols and len(self.links) > 1:
            raise ValueError(
                "this satellite has several links or rates, each with other symbols; to save them, "
                "name the link and its --symbol-rate"
            )
        self._observer = observer
        self.recording = recording
        self.sample_rate = sample_rate
        self.frequency_offset = frequency_offset
        self.error: Exception | None = None  # what ended the input early
        self.first_frames: list[Frame] = []  # for advice on the link
        self._timeout = timeout or math.inf
        # A radio's samples never stop, so there the time counts from the last sign of a signal.
        self._awaits_signal = is_radio(recording.name)
        self._has_ended = False
        if marker_errors is not None:
            marker_errors = whole_number(marker_errors, "marker_errors")
        options = _native.ReceiverOptions(
            "symbols" if sample_rate is None else "iq" if self.is_complex else "audio",
            sample_rate or 0,
            *(str(effort), marker_errors, link.keep_parity, recording.is_endless, keep_symbols),
        )
        options.max_delay, options.in_order = checked_number("max_delay", max_delay), in_order
        options.keep_log = observer is not None
        self._receiver = _native.Receiver([native_link(each) for each in self.links], options)
        self._receiver.set_frequency_offset(checked_number("frequency_offset", frequency_offset))
        values = 2 if sample_rate is None and self.is_complex else 1
        for sample, utc in recording.times if start_time is None else [(0, start_time)]:
            self._receiver.set_time(values * sample, utc)

    def status(self) -> Any:
        """Has the fields ``demodulator`` and ``deframer``."""
        return self._receiver.status()

    def batches(self, symbols_file: BinaryIO | None = None) -> Generator[list[Frame], None, None]:
        """Yield the frames of each piece of input, and none now and then while it is silent."""
        for _ in self._run():
            if symbols_file is not None:
                symbols_file.write(self._receiver.take_symbols().data)
            frames = frames_of(self._receiver.take_frames())
            self.link = self.links[self._receiver.leader()]
            if self._observer:
                logs = self._receiver.take_logs()
                self._observer.add(
                    [Log(s, p, m.reshape(-1, 4), f.reshape(-1, 3)) for s, p, m, f in logs], frames
                )
            self.first_frames += frames[: _KEPT_FRAMES - len(self.first_frames)]
            yield frames

    def end(self) -> None:
        """Read no more. ``batches`` still yields every frame of what has been read."""
        self._has_ended = True

    def _run(self) -> Iterator[None]:
        # The core widens integers piece by piece, which saves a trip through memory.
        takes_int16 = bool(self.sample_rate) and not self._observer
        last_sample_time = time.monotonic()
        while not self._has_ended and time.monotonic() - last_sample_time <= self._timeout:
            try:
                samples = self.recording.read(_SAMPLES_A_READ, not self.sample_rate, takes_int16)
            except (OSError, ValueError) as error:  # what has been read is still decoded
                self.error, samples = error, None
            if samples is None:
                break
            count = len(samples)
            if count and samples.dtype == np.int16:
                self._receiver.push_int16(samples)
            elif count:
                self._receiver.push(samples.view(np.float32))
            if count and self._observer:
                self._observer.add_samples(samples)
            yield
            if count and (not self._awaits_signal or self._may_hold_signal()):
                last_sample_time = time.monotonic()
        self._receiver.finish()
        yield

    def _may_hold_signal(self) -> bool:
        symbols = self.recording.samples_read / (self.sample_rate or 1) * self.link.symbol_rate
        return symbols < _LOOK_AHEAD_SYMBOLS or bool(self.status().demodulator.locked)
