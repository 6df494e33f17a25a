# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to frames: a recording or a radio, the demodulator and the deframer."""

from __future__ import annotations

import functools
import math
import queue
import time
from collections.abc import Generator
from contextlib import closing
from typing import Any, BinaryIO

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..blocks.framing import ccsds_deframer
from ..blocks.modem import demodulator
from .recording import Recording
from .settings import Link
from .streaming import ChunkSink, PduSink, PulledSource, run

_MAX_BACKLOG = 1024  # frames that may wait to be written before a recording is read on
_BACKLOG_PAUSE = 0.005  # seconds
_FLUSH_SECONDS = 2.0  # for a radio that has stalled, and so cannot pass the end on
_ENDLESS = 2**63


class Receiver:
    """Decodes one input. ``demodulator`` (None for symbols) and ``deframer`` tell how it goes.

    Args:
        source: a ``Recording``, or a block with a complex output.
        frequency_offset: where in an IQ input the signal is, in Hz from its centre.
        timeout: seconds without a sample after which a recording counts as ended.
    """

    def __init__(
        self,
        link: Link,
        source: Recording | Any,
        sample_rate: float,
        effort: str = "full",
        marker_errors: int | None = None,
        frequency_offset: float = 0.0,
        timeout: float | None = None,
    ) -> None:
        self.link = link
        self.sample_rate = sample_rate
        self.recording = source if isinstance(source, Recording) else None
        self.is_complex = self.recording is None or self.recording.item_type is np.complex64
        self.is_endless = self.recording is None or self.recording.is_endless
        self._timeout = timeout or math.inf
        self._last_sample_time = time.monotonic()
        self._give_up_time = math.inf
        self._frames_taken = 0
        if self.recording is None:
            self._gate = blocks.head(gr.sizeof_gr_complex, _ENDLESS)
            self._chain = [source, self._gate]
        else:
            self._gate = PulledSource("recording", self.recording.item_type, self._read_into)
            self._chain = [self._gate]
        if frequency_offset:
            self._chain.append(self._tuner(frequency_offset))
        self.demodulator = None
        if link.is_modulated:
            self.demodulator = demodulator(
                link.modulation, sample_rate, link.symbol_rate, not self.is_complex, link.rolloff
            )
            self._chain.append(self.demodulator)
        is_qpsk = link.modulation == "qpsk" or (self.is_complex and not link.is_modulated)
        self._symbol_type: type[np.generic] = np.complex64 if is_qpsk else np.float32
        self._write_error: OSError | None = None
        self.deframer = ccsds_deframer(
            link.frame_format, link.code, link.puncture, effort, is_qpsk, marker_errors
        )

    @property
    def error(self) -> Exception | None:
        """What ended the input early, if anything did."""
        return self._write_error or (self._gate.error if self.recording else None)

    def receive(self, symbols_file: BinaryIO | None = None) -> Generator[Any | None, None, None]:
        """Yield each frame's PDU, and None now and then while there is none. Call it once.

        The soft symbols go to ``symbols_file``, as floats.
        """
        pdus: queue.Queue[Any] = queue.Queue()
        sink = PduSink("frame_sink", pdus.put)
        graph = gr.top_block("receiver")
        graph.connect(*self._chain, self.deframer)
        graph.msg_connect(self.deframer, "out", sink, "in")
        if symbols_file is not None:
            saver = ChunkSink(self._symbol_type, functools.partial(self._save, symbols_file))
            graph.connect(self._chain[-1], saver)
        self._last_sample_time = time.monotonic()
        with closing(run(graph, pdus)) as received:
            for pdu in received:
                self._frames_taken += pdu is not None
                yield pdu
                if pdu is None and time.monotonic() > self._give_up_time:
                    graph.stop()

    def end(self) -> None:
        """Read no more. ``receive`` still yields every frame of what has been read."""
        if self.recording is None:
            self._gate.set_length(0)
            self._give_up_time = min(self._give_up_time, time.monotonic() + _FLUSH_SECONDS)
        else:
            self._gate.end()

    def _save(self, file: BinaryIO, symbols: NDArray[np.generic]) -> None:
        try:
            file.write(symbols.data)
        except OSError as error:  # raised here, it would hang the flowgraph
            self._write_error = error
            self.end()

    def _read_into(self, samples: NDArray[np.generic]) -> int | None:
        assert self.recording is not None
        # Message queues have no bound, so a slow output must hold up the input here.
        if self.deframer.status().frames - self._frames_taken > _MAX_BACKLOG:
            time.sleep(_BACKLOG_PAUSE)
            return 0
        count = self.recording.read_into(samples)
        if count:
            self._last_sample_time = time.monotonic()
        elif time.monotonic() - self._last_sample_time > self._timeout:
            return None
        return count

    def _tuner(self, frequency_offset: float) -> Any:
        if not (self.is_complex and self.link.is_modulated):
            raise ValueError("--frequency-offset is for IQ; in real audio the carrier is found")
        if abs(frequency_offset) > self.sample_rate / 2:
            raise ValueError("--frequency-offset must be within half the sample rate")
        return blocks.rotator_cc(-2 * math.pi * frequency_offset / self.sample_rate)
