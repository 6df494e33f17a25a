# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that can be read again, though it may come through a pipe."""

from __future__ import annotations

import math
import tempfile
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...io.byte_sources import ByteSource
from ...io.recording import Contents, Recording
from ...io.sample_types import CF32, F32

_SAMPLES_A_READ = 2**17


class Spool:
    """Keeps the samples in a temporary file as they are read, so that memory stays small.

    Args:
        keeps_all: the whole input will be played again.
        timeout: seconds without a sample after which the input counts as ended.
    """

    def __init__(self, recording: Recording, keeps_all: bool, timeout: float | None = None) -> None:
        self.recording = recording
        self.is_complex = recording.item_type is np.complex64
        self.end = 0
        self._has_ended = self._is_ended_by_user = False
        self._error: Exception | None = None
        self._keeps_all, self._timeout = keeps_all, timeout or math.inf
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._first = 0
        self._piece = np.empty(_SAMPLES_A_READ, recording.item_type)

    def read(self, first: int, count: int) -> NDArray[Any]:
        """There are fewer only at the end. Values that are no numbers are zero."""
        last_sample_time = time.monotonic()
        while self.end < first + count and not self._has_ended:
            if self._record():
                last_sample_time = time.monotonic()
            is_silent = time.monotonic() - last_sample_time > self._timeout
            self._has_ended |= is_silent or self._is_ended_by_user
        samples = np.empty(max(min(count, self.end - first), 0), self._piece.dtype)
        self._file.seek((first - self._first) * samples.itemsize)
        self._file.readinto(samples.view(np.uint8).data)
        samples[~np.isfinite(samples)] = 0
        return samples

    def end_input(self) -> None:
        """Read no more. What has been read can still be searched and played again."""
        self._is_ended_by_user = True

    def forget_before(self, first: int) -> None:
        if not self._keeps_all and first > self._first and self.end - first <= 2**21:
            kept = self.read(first, self.end - first)
            self._file.seek(0)
            self._file.write(kept.view(np.uint8).data)
            self._file.truncate()
            self._first = first

    def replay(self) -> Recording:
        """The whole input from its start. It takes over from this spool."""
        self._file.seek(0)
        has_ended = self._has_ended or self._is_ended_by_user
        source = _Replay(self._file, self.recording, has_ended, self._error)
        return self._recording_of(source, self.recording.is_endless)

    def close(self) -> None:
        self._file.close()

    def _recording_of(self, source: ByteSource, is_endless: bool) -> Recording:
        known = self.recording
        contents = Contents(
            source,
            CF32 if self.is_complex else F32,
            known.sample_rate,
            is_endless=is_endless,
            holds_symbols=known.holds_symbols,
            times=known.times,
        )
        return Recording(known.name, contents)

    def _record(self) -> bool:
        try:
            count = self.recording.read_into(self._piece)
        except (OSError, ValueError) as error:  # what has been read is still searched
            if not self.end:
                raise
            self._error, count = error, None
        self._has_ended = count is None
        if count:
            self._file.seek(0, 2)
            self._file.write(self._piece[:count].view(np.uint8).data)
            self.end += count
        return bool(count)


class _Replay:
    """A ``ByteSource`` of what was kept, and then of the rest."""

    def __init__(
        self, kept: Any, rest: Recording, has_ended: bool, error: Exception | None
    ) -> None:
        self._kept, self._rest, self._has_ended, self._error = kept, rest, has_ended, error

    def read_into(self, buffer: memoryview) -> int | None:
        if count := self._kept.readinto(buffer):
            return int(count)
        if self._error:
            raise self._error
        samples = np.frombuffer(buffer, self._rest.item_type)
        read = None if self._has_ended else self._rest.read_into(samples)
        return read and read * samples.itemsize

    def progress(self) -> float | None:
        return None

    def close(self) -> None:
        self._kept.close()
        self._rest.close()
