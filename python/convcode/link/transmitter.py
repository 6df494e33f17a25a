# SPDX-License-Identifier: GPL-3.0-or-later
"""From frames to samples: framing, encoder, puncturer, modulator and a simulated channel."""

from __future__ import annotations

import math
import queue
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..blocks.encoding import encoder
from ..blocks.modem import modulator
from ..blocks.puncturing import puncturer
from ..frames import encode_frames
from .channel import Channel
from .sample_types import SampleType
from .settings import DEFAULT_SAMPLE_RATE, Link
from .streaming import ChunkReader, ChunkSink, PulledSource, run

IDLE_BITS = 1024  # random bits before and after the frames, for a receiver to settle on
_FSK_INDEX = 0.5
_FLOAT_LEVEL = 0.5  # keeps a clean signal within +-1, as radios want it
_SAMPLES_PER_FAST_SYMBOL = 4
_QUEUED_CHUNKS = 16


@dataclass(frozen=True)
class Impairments:
    """What the simulated channel does to the signal."""

    ebn0_db: float | None = None
    frequency_offset: float = 0.0  # Hz
    clock_error_ppm: float = 0.0
    seed: int = 0


def sample_rate_to_send(link: Link) -> float:
    """The given rate; else 48 kHz, or four samples a symbol where that is too low."""
    if not link.is_modulated:
        return link.symbol_rate
    fits = 2.5 * link.symbol_rate <= DEFAULT_SAMPLE_RATE
    default = DEFAULT_SAMPLE_RATE if fits else _SAMPLES_PER_FAST_SYMBOL * link.symbol_rate
    return link.given_sample_rate or default


class Transmitter:
    """Makes the signal of a link, at a level that suits ``sample_type``.

    PSK in a real type lies on a carrier at a quarter of the sample rate. NRZ in a complex type
    is FSK. ``clips`` says that the output cannot hold values beyond +-1.
    """

    def __init__(
        self, link: Link, sample_type: SampleType, clips: bool, impairments: Impairments
    ) -> None:
        self.sample_rate = sample_rate_to_send(link)
        self._link = link
        self._is_complex = sample_type.is_complex
        self._impairments = impairments
        self._check(sample_type)
        self._blocks = [encoder(link.code)]
        if link.puncture is not None:
            self._blocks.append(puncturer(link.puncture))
        self._blocks += self._modulation_blocks()
        self._channel = Channel(
            self._carrier_frequency() / self.sample_rate,
            not self._is_complex,
            self.sample_rate / link.symbol_rate / link.bits_per_symbol,
            impairments.ebn0_db,
            impairments.seed,
        )
        float_level = _FLOAT_LEVEL if link.is_modulated else 1.0
        self._level = np.float32(1 / self._channel.peak if clips else float_level)

    def send(self, batches: Iterable[NDArray[np.uint8]]) -> Generator[NDArray[Any], None, None]:
        """Turn batches of frames into samples. Call it once."""
        chunks: queue.Queue[NDArray[Any] | None] = queue.Queue(_QUEUED_CHUNKS)
        source = PulledSource("frame_bits", np.uint8, ChunkReader(self._bits(batches)))
        is_iq = self._is_complex or self._link.modulation in ("bpsk", "qpsk")
        sink = ChunkSink(np.complex64 if is_iq else np.float32, chunks.put)
        graph = gr.top_block("transmitter")
        graph.connect(source, *self._blocks, sink)
        with closing(run(graph, chunks)) as clean:
            for samples in clean:
                if samples is not None:
                    yield self._channel.apply(samples) * self._level
        if source.error:
            raise source.error

    def _bits(self, batches: Iterable[NDArray[np.uint8]]) -> Iterator[NDArray[np.uint8]]:
        idle = np.random.default_rng(0).integers(0, 2, IDLE_BITS, dtype=np.uint8)
        yield idle
        level = idle[-1]
        for frames in batches:
            bits = encode_frames(self._link.frame_format, frames).ravel()
            if self._link.frame_format.differential and len(bits):
                bits = bits ^ level  # NRZ-M runs on from the batch before
                level = bits[-1]
            yield bits
        yield idle

    def _modulation_blocks(self) -> list[Any]:
        link = self._link
        if not link.is_modulated:
            return [blocks.char_to_float(1, 0.5), blocks.add_const_ff(-1.0)]
        symbol_rate = link.symbol_rate * (1 + 1e-6 * self._impairments.clock_error_ppm)
        chain = [modulator(link.modulation, self.sample_rate, symbol_rate, link.rolloff)]
        deviation = _FSK_INDEX * link.symbol_rate / 2
        if link.modulation == "nrz" and self._is_complex:
            from gnuradio import analog

            chain.append(analog.frequency_modulator_fc(2 * math.pi * deviation / self.sample_rate))
        elif link.modulation == "nrz":  # a discriminator turns a frequency offset into DC
            chain.append(blocks.add_const_ff(self._impairments.frequency_offset / deviation))
        return chain

    def _carrier_frequency(self) -> float:
        link, offset = self._link, self._impairments.frequency_offset
        if abs(offset) > self.sample_rate / 2:
            raise ValueError("--frequency-offset must be within half the sample rate")
        if self._is_complex or link.modulation not in ("bpsk", "qpsk"):
            return offset
        if abs(offset) + link.symbol_rate * (1 + link.rolloff) / 2 > self.sample_rate / 4:
            raise ValueError("the signal does not fit the band of real audio; raise --sample-rate")
        return self.sample_rate / 4 + offset

    def _check(self, sample_type: SampleType) -> None:
        if self._link.is_modulated:
            if sample_type.kind == "h":
                raise ValueError("the format 'hard' needs --modulation symbols")
        elif sample_type.is_complex:
            raise ValueError("--modulation symbols writes real values: f32, s8, u8 or hard")
        elif self._impairments.frequency_offset or self._impairments.clock_error_ppm:
            raise ValueError("--modulation symbols has no carrier and no clock to put off")
