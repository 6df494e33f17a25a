# SPDX-License-Identifier: GPL-3.0-or-later
"""From frames to the samples of a recording: the core's transmitter, and a simulated channel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..io.sample_types import SampleType
from .channel import Channel
from .description import DEFAULT_SAMPLE_RATE, Link, is_fm
from .fields import native_link
from .parts import MODULATIONS

IDLE_BITS: int = _native.idle_bits
_FM_DEVIATION = 0.25  # in symbol rates, for audio of level 1
_NARROW_INDEX = 1.2  # FSK up to this fits two samples a symbol
_FLOAT_LEVEL = 0.5  # keeps a clean signal within +-1, as radios want it
_SAMPLES_A_PIECE = 2**16


@dataclass(frozen=True)
class Impairments:
    """What the simulated channel does to the signal."""

    ebn0_db: float | None = None
    frequency_offset: float = 0.0  # Hz
    clock_error_ppm: float = 0.0
    seed: int = 0


def usual_sample_rate(link: Link) -> float:
    """48 kHz, or a whole number of samples for each symbol where that is too low."""
    needed = max(native_link(link).least_samples_per_symbol, 2)
    if link.modulation == "nrz" and link.modulation_index > _NARROW_INDEX:
        needed = link.modulation_index + 1
    if link.modulation == "afsk":  # also as IQ
        needed = 4 * link.subcarrier / link.symbol_rate + (link.modulation_index or 0.5)
    fits = 1.25 * needed * link.symbol_rate <= DEFAULT_SAMPLE_RATE
    return DEFAULT_SAMPLE_RATE if fits else 2 * math.ceil(needed) * link.symbol_rate


class Transmission:
    """Makes the signal of a link, at a level that suits ``sample_type``.

    PSK or PM in a real type lies on a carrier at a quarter of the sample rate.

    Args:
        sample_rate: None gives soft symbols.
        clips: the output cannot hold values beyond +-1.
    """

    def __init__(
        self,
        link: Link,
        sample_rate: float | None,
        sample_type: SampleType,
        clips: bool,
        impairments: Impairments,
    ) -> None:
        self.sample_rate = sample_rate or link.symbol_rate * MODULATIONS[link.modulation][0]
        self._link = link
        _check(sample_rate, sample_type, impairments)
        is_fm_audio = is_fm(link) and not sample_type.is_complex
        self._kind = "symbols" if sample_rate is None else "audio" if is_fm_audio else "iq"
        pace = 1 + 1e-6 * impairments.clock_error_ppm
        clocked = replace(
            link, symbol_rate=link.symbol_rate * pace, subcarrier=link.subcarrier * pace
        )
        sent = native_link(clocked, sending=True)
        self._transmitter = _native.Transmitter(sent, self._kind, self.sample_rate)

        offset = impairments.frequency_offset
        if abs(offset) > self.sample_rate / 2:
            raise ValueError("--frequency-offset must be within half the sample rate")
        # A discriminator turns a frequency offset into DC.
        self._dc = np.float32(offset / (_FM_DEVIATION * link.symbol_rate) if is_fm_audio else 0)
        if self._kind == "iq" and not sample_type.is_complex:
            offset = self._audio_carrier(offset)
        self._channel = Channel(
            offset / self.sample_rate,
            not sample_type.is_complex,
            self.sample_rate / link.symbol_rate / sent.bits_per_symbol * sent.data_share,
            impairments.ebn0_db,
            impairments.seed,
        )
        float_level = 1.0 if sample_rate is None else _FLOAT_LEVEL
        self._level = np.float32(1 / self._channel.peak if clips else float_level)

    def send(self, batches: Iterable[NDArray[np.uint8]]) -> Iterator[NDArray[Any]]:
        """Turn batches of frames into one burst. A row that is short is padded."""
        for batch in batches:
            for row in batch:
                self._transmitter.push(np.ascontiguousarray(row))
                yield from self._pieces(_SAMPLES_A_PIECE)
            yield from self._pieces(1)
        self._transmitter.end_burst()
        yield from self._pieces(1)

    def _pieces(self, least: int) -> Iterator[NDArray[Any]]:
        is_iq = self._kind == "iq"
        while (count := self._transmitter.available()) >= least:
            values = self._transmitter.pop(min(count, _SAMPLES_A_PIECE), 1 + is_iq)
            samples = values.view(np.complex64) if is_iq else values + self._dc
            yield self._channel.apply(samples) * self._level

    def _audio_carrier(self, offset: float) -> float:
        width = max(1 + self._link.rolloff, native_link(self._link).least_samples_per_symbol)
        half_width = self._link.symbol_rate * width / 2
        if abs(offset) + half_width > self.sample_rate / 4:
            raise ValueError("the signal does not fit the band of real audio; raise --sample-rate")
        return self.sample_rate / 4 + offset


def _check(sample_rate: float | None, sample_type: SampleType, impairments: Impairments) -> None:
    if sample_rate is not None:
        if sample_type.kind == "h":
            raise ValueError("the format 'hard' needs --modulation symbols")
    elif sample_type.is_complex:
        raise ValueError("--modulation symbols writes real values: f32, s8, u8 or hard")
    elif impairments.frequency_offset or impairments.clock_error_ppm:
        raise ValueError("--modulation symbols has no carrier and no clock to put off")
