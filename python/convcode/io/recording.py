# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples out of bytes, whatever held them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import as_soft, warn_of_range
from .byte_sources import BitSource, ByteSource, FileSource, MemorySource, UnusableInput
from .sample_types import CF32, F32, SampleType

MAX_CHANNELS = 256
_MAX_READ = 2**20  # bytes
_PAIRS_MEASURED = 1024  # of each read
_MONO_SHARE = 0.02  # of the power that is not common to both channels; for IQ it is 0.25


@dataclass(frozen=True)
class Contents:
    """Where the samples of an input are, and what its header or its name says about them."""

    source: ByteSource
    sample_type: SampleType
    sample_rate: float | None = None
    channels: int = 1
    pair_is_iq: bool = False  # audio formats: two real channels are I and Q
    is_endless: bool = False  # a pipe or a socket, which is not expected to end by itself
    holds_symbols: bool = False  # soft or hard symbols, not samples
    hinted_rate: float | None = None  # a number in the name that may be the sample rate
    link_settings: dict[str, Any] | None = None  # as 'convcode tx' recorded them
    is_typed_by_name: bool = False  # only its extension gives the type
    times: Sequence[tuple[int, float]] = ()  # samples, each with its UTC in seconds since 1970


class Recording:
    """One channel of an input, as float32 or complex64.

    ``channel`` counts from 1. It is needed if there are several, except for a stereo IQ pair.
    """

    def __init__(self, name: str, contents: Contents, channel: int | None = None) -> None:
        self.name = name
        self.sample_rate = contents.sample_rate
        self.is_endless = contents.is_endless
        self.holds_symbols = contents.holds_symbols or contents.sample_type.holds_symbols
        self.hinted_rate = contents.hinted_rate
        self.link_settings = contents.link_settings
        self.times = contents.times
        self.is_stereo = contents.pair_is_iq and contents.channels == 2 and channel is None
        self.samples_read = 0
        self.source: ByteSource = contents.source
        self._type = stored = contents.sample_type
        self.is_packed = stored.kind == "p"
        if self.is_packed:
            self.source, self._type = BitSource(self.source), SampleType("h", 1, False)
        self.type_by_name = stored if contents.is_typed_by_name else None
        self._channels = contents.channels
        if self.is_stereo:
            self._type = SampleType(stored.kind, stored.value_size, True, stored.byte_order)
            self._channels = 1
        if not 1 <= self._channels <= MAX_CHANNELS:
            raise ValueError(
                f"{name} states {self._channels} channels; the limit is {MAX_CHANNELS}"
            )
        if (channel is None and self._channels > 1) or not 1 <= (channel or 1) <= self._channels:
            raise UnusableInput(
                f"{name} has {self._channels} channel(s); choose one with --channel, from 1"
            )
        self._channel = (channel or 1) - 1
        self._scratch = np.empty(_MAX_READ, dtype=np.uint8)
        self._unfinished = self._scratch[:0]  # the first bytes of a sample
        self._is_int16 = replace(self._type, is_complex=False) == SampleType("i", 2, False)
        self._buffer: NDArray[Any] = np.empty(0)
        self._moments = np.zeros((2, 2))  # of left and right

    @classmethod
    def of_array(cls, samples: ArrayLike) -> Recording:
        """Complex values are IQ. Integers that are all 0 or 1 are hard symbols."""
        array = np.asarray(samples)
        if array.ndim != 1:
            raise ValueError(f"a recording must be 1-D, not {array.ndim}-D")
        is_iq = array.dtype.kind == "c"
        values = np.require(array, np.complex64, ["C", "A"]) if is_iq else as_soft(array)
        return cls(
            "the array", Contents(MemorySource(values.view(np.uint8).data), CF32 if is_iq else F32)
        )

    @property
    def item_type(self) -> type[np.generic]:
        return self._type.item_type

    @property
    def symbol_format(self) -> str | None:
        """If the decoders take the bytes of ``source`` as they are: their name for them."""
        for name in ("f32", "s8", "u8", "hard"):
            if self._channels == 1 and replace(self._type, is_complex=False) == SampleType.find(
                name
            ):
                return None if self._type.is_complex and name == "u8" else name
        return None

    def bytes_left(self) -> int | None:
        """Of ``source``, if it is a whole regular file."""
        if isinstance(self.source, FileSource) and self.source.size is not None:
            return max(self.source.size - self.source.position, 0)
        return None

    def read(self, most: int, scaled: bool, takes_int16: bool) -> NDArray[Any] | None:
        """As ``read_into``, with the fewest copies. The samples are valid until the next call.

        With ``takes_int16``, values that are stored so stay so, with a sample a row.
        """
        is_alone = self._channels == 1
        if isinstance(self.source, MemorySource) and self._type.is_native and is_alone:
            samples = np.frombuffer(self.source.take(most * self._type.size), self.item_type)
            self.samples_read += len(samples)
            return samples if len(samples) else None
        stays = takes_int16 and is_alone and self._is_int16
        item = np.int16 if stays else self.item_type
        if self._buffer.dtype != item or len(self._buffer) != most:
            self._buffer = np.empty((most, 1 + self._type.is_complex) if stays else most, item)
        count = self.read_into(self._buffer, scaled)
        return None if count is None else self._buffer[:count]

    def read_into(self, samples: NDArray[Any], scaled: bool = True) -> int | None:
        """The number of samples read: 0 if none has come yet, None at the end.

        If not ``scaled``, their level may be any.
        """
        step = self._type.size * self._channels
        in_place = samples.dtype == np.int16 or (self._type.is_native and self._channels == 1)
        values: NDArray[Any] = samples.ravel().view(samples.real.dtype)
        stored = values.view(np.uint8) if in_place else self._scratch[: len(samples) * step]
        kept = len(self._unfinished)
        stored[:kept] = self._unfinished
        added = self.source.read_into(stored[kept:].data)
        if added is None:
            if kept:
                warnings.warn(f"{self.name} is cut short in the middle of a sample", stacklevel=2)
            return None
        count = (kept + added) // step
        self._unfinished = stored[count * step : kept + added].copy()
        if (
            not self.samples_read
            and self.symbol_format == "u8"
            and stored[:count].max(initial=0) < 128
        ):
            warn_of_range(stored[:count], "u8")
        if not in_place:
            chosen = stored[: count * step].reshape(count, self._channels, self._type.size)
            self._type.decode(
                chosen[:, self._channel].ravel(), samples[:count].view(np.float32), scaled
            )
        if self.is_stereo:
            pairs = values[: 2 * min(count, _PAIRS_MEASURED)].reshape(-1, 2)
            self._moments += np.einsum("ij,ik->jk", pairs, pairs, dtype=float)
        self.samples_read += count
        return count

    def progress(self) -> float | None:
        """The share that has been read, if the end is known."""
        return self.source.progress()

    def mono_channel(self) -> int | None:
        """The louder channel, if the stereo read so far is one signal: alike, or half silent."""
        (left, both), (_, right) = self._moments
        is_mono = left * right - both**2 < _MONO_SHARE * (left + right) ** 2
        return (2 if right > left else 1) if is_mono else None

    def close(self) -> None:
        self.source.close()
