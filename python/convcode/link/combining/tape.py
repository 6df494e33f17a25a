# SPDX-License-Identifier: GPL-3.0-or-later
"""An array that lives in a temporary file, so that memory stays small."""

from __future__ import annotations

import tempfile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Tape:
    def __init__(self, dtype: type = np.float32) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._type: np.dtype[Any] = np.dtype(dtype)
        self.size = 0

    def write(self, first: int, values: ArrayLike) -> None:
        stored = np.ascontiguousarray(values, self._type)
        self._file.seek(first * self._type.itemsize)
        self._file.write(stored.tobytes())
        self.size = max(self.size, first + stored.size)

    def append(self, values: ArrayLike) -> None:
        self.write(self.size, values)

    def read(self, first: int, count: int) -> NDArray[Any]:
        """With zeros outside what was written."""
        values = np.zeros(count, self._type)
        start, end = max(first, 0), min(first + count, self.size)
        if start < end:
            self._file.seek(start * self._type.itemsize)
            self._file.readinto(values[start - first : end - first].view(np.uint8).data)
        return values

    def close(self) -> None:
        self._file.close()
