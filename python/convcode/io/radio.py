# SPDX-License-Identifier: GPL-3.0-or-later
"""A software-defined radio as an input, through gr-soapy."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .byte_sources import POLL_SECONDS, UnusableInput, hand_out
from .recording import Contents, Recording
from .sample_types import CF32
from .streaming import ChunkSink

_PREFIX = "soapy:"
_BUFFER_SAMPLES = 2**16
_PATIENCE_SECONDS = 10  # for a driver that sends nothing
_CLOSING_SECONDS = 2
_QUEUED_CHUNKS = 256  # of up to half that buffer: 64 MiB, to ride over a slow output


def is_radio(name: str) -> bool:
    return name.lower().startswith(_PREFIX)


class _Radio:
    """A ``ByteSource`` that runs a source block.

    If a driver throws, GNU Radio only logs it, and start() and wait() may never return.
    """

    def __init__(self, name: str, source: Any) -> None:
        self._name, self._source = name, source
        self._latest = time.monotonic()
        self._chunks: queue.Queue[NDArray[np.complex64]] = queue.Queue(_QUEUED_CHUNKS)
        self._rest = memoryview(b"")
        self._is_open, self._is_started = True, False
        self._graph = gr.top_block("radio")
        source.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self._graph.connect(source, ChunkSink(np.complex64, self._put))

    def _put(self, samples: NDArray[np.complex64]) -> None:
        while self._is_open:
            with suppress(queue.Full):
                return self._chunks.put(samples, timeout=POLL_SECONDS)
        return None

    def read_into(self, buffer: memoryview) -> int | None:
        if not self._is_started:
            self._start()
        if not self._rest:
            with suppress(queue.Empty):
                self._rest = self._chunks.get(timeout=POLL_SECONDS).view(np.uint8).data
                self._latest = time.monotonic()
            if not self._rest and time.monotonic() - self._latest > _PATIENCE_SECONDS:
                raise ValueError(
                    f"the radio {self._name} has sent nothing for {_PATIENCE_SECONDS} s"
                )
        count, self._rest = hand_out(self._rest, buffer)
        return count

    def progress(self) -> None:
        """As ``ByteSource``."""

    def _start(self) -> None:
        """A trial comes first, in this thread, where a driver's exception can be caught."""
        try:
            self._source.start()
            self._source.stop()
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"the radio {self._name} cannot start: {error}") from None
        if not _returns(self._graph.start, _PATIENCE_SECONDS):
            raise ValueError(f"the radio {self._name} does not start")
        self._is_started, self._latest = True, time.monotonic()

    def close(self) -> None:
        self._is_open = False
        if self._is_started:
            self._graph.stop()
            _returns(self._graph.wait, _CLOSING_SECONDS)


def _returns(function: Callable[[], None], seconds: float) -> bool:
    thread = threading.Thread(target=function, daemon=True)
    thread.start()
    thread.join(seconds)
    return not thread.is_alive()


def _set_gain(source: Any, gain_db: float | None, say: Callable[[str], None]) -> None:
    """gr-soapy only logs a gain that is out of range, and sets none."""
    limits = source.get_gain_range(0)
    low, high = limits.minimum(), limits.maximum()
    if has_agc := source.has_gain_mode(0):
        source.set_gain_mode(0, gain_db is None)
    if gain_db is None:
        if has_agc or low == high:
            return
        gain_db = round((low + high) / 2)
        say(f"this radio has no automatic gain: using {gain_db} dB (--gain {low:g} to {high:g})")
    if not low <= gain_db <= high:
        raise ValueError(f"its gain goes from {low:g} to {high:g} dB, not {gain_db:g}")
    source.set_gain(0, gain_db)


def open_radio(
    name: str,
    sample_rate: float,
    frequency: float,
    gain_db: float | None,
    antenna: str | None,
    say: Callable[[str], None],
) -> Recording:
    """The samples of a tuned radio. With no gain, the radio's own control sets it, if it has one.

    ``name`` is like ``soapy:rtlsdr`` or ``soapy:driver=rtlsdr,serial=7``.
    """
    from gnuradio import soapy

    arguments = [part.strip() for part in name[len(_PREFIX) :].lstrip("/").split(",")]
    if "=" not in arguments[0]:
        arguments[0] = f"driver={arguments[0]}"
    device = next((part for part in arguments if part.startswith("driver=")), "driver=")
    if device == "driver=":
        raise UnusableInput("name the radio's driver, as in soapy:rtlsdr")
    arguments.remove(device)
    try:
        source = soapy.source(device, "fc32", 1, ",".join(arguments), "", [""], [""])
    except (RuntimeError, ValueError) as error:
        raise UnusableInput(
            f"cannot open the radio {name} ({error}); is it plugged in, and is its module "
            "installed (soapysdr-module-*)? 'SoapySDRUtil --find' lists the radios"
        ) from None
    try:
        source.set_sample_rate(0, sample_rate)
        source.set_frequency(0, frequency)
        if antenna:
            if (antennas := source.list_antennas(0)) and antenna not in antennas:
                raise ValueError(f"its antennas are {', '.join(antennas)}, not {antenna}")
            source.set_antenna(0, antenna)
        _set_gain(source, gain_db, say)
    except (RuntimeError, ValueError) as error:
        raise UnusableInput(f"the radio {name} refuses a setting: {error}") from None
    return Recording(
        name, Contents(_Radio(name, source), CF32, source.get_sample_rate(0), is_endless=True)
    )
