# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored as bytes. Every integer type's full scale is 1.0."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import THREE_BIT_NAMES

NAMES = (
    "cf32, cs16, cs8, cu8 (IQ), f32, s16, s8, u8 (real), u3 (soft symbols 0 to 7), "
    "hard (a bit a byte), packed (eight)"
)

_NAME = re.compile(r"([cr]?)(f32|f64|[isu]8|[isu]16|[isu]32)(_le|_be)?")
#: Of files that hold soft symbols, as signed bytes; for QPSK, I and Q in turn.
SYMBOL_EXTENSIONS = ("s", "soft")
_OTHER_NAMES = {
    "fc32": "cf32",
    "cfile": "cf32",
    "complex": "cf32",
    "c64": "cf32",
    "complex32s": "cs16",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "fc64": "cf64",
    "sc16": "cs16",
    "sc8": "cs8",
    "uc8": "cu8",
    "s": "s8",
    "soft": "s8",
}


@dataclass(frozen=True)
class SampleType:
    """One real value, or I followed by Q."""

    kind: str  # "f" float, "i" signed, "u" offset binary, "h" a hard bit in a byte, "p" eight
    value_size: int  # bytes
    is_complex: bool
    byte_order: str = "<"
    used_bits: int | None = None  # of an integer that does not fill its bytes

    @classmethod
    def find(cls, name: str) -> SampleType | None:
        """The type of a name of ours, of SigMF's or of a usual file extension."""
        name = name.strip().lower()
        if name in ("hard", "packed"):
            return cls(name[0], 1, False)
        if name in THREE_BIT_NAMES:
            return cls("u", 1, False, used_bits=3)
        match = _NAME.fullmatch(_OTHER_NAMES.get(name, name))
        if not match:
            return None
        domain, value, order = match.groups()
        kind = value[0].replace("s", "i")
        return cls(kind, int(value[1:]) // 8, domain == "c", ">" if order == "_be" else "<")

    @property
    def size(self) -> int:
        """Bytes a sample."""
        return self.value_size * (1 + self.is_complex)

    @property
    def item_type(self) -> type[np.generic]:
        """What such samples are in a flowgraph."""
        return np.complex64 if self.is_complex else np.float32

    @property
    def is_native(self) -> bool:
        """Whether the bytes are those of ``item_type`` already."""
        return self.kind == "f" and np.dtype(self._dtype()) == np.float32

    @property
    def holds_symbols(self) -> bool:
        """Whether only symbols are stored so."""
        return self.kind in "hp" or self.used_bits == 3

    @property
    def sigmf_name(self) -> str:
        order = {"<": "_le", ">": "_be"}[self.byte_order] if self.value_size > 1 else ""
        return f"{'c' if self.is_complex else 'r'}{self.kind}{8 * self.value_size}{order}"

    def decode(
        self, stored: NDArray[np.uint8], values: NDArray[np.float32], scaled: bool = True
    ) -> None:
        """Convert stored bytes into ``values``, in which I and Q alternate.

        If not ``scaled``, the level may be any, which is quicker.
        """
        if self.kind == "h":
            if stored.max(initial=0) > 1:
                raise ValueError("the format 'hard' has a byte a bit, but a byte is above 1")
            values[:] = np.where(stored, 1, -1)
        elif self.used_bits == 3 and stored.max(initial=0) > 7:
            raise ValueError("the format 'u3' has values from 0 to 7, but a byte is above 7")
        elif self.value_size == 3:
            wide = np.zeros((len(values), 4), dtype=np.uint8)
            wide[:, 1:] = stored.reshape(-1, 3)[:, :: 1 if self.byte_order == "<" else -1]
            np.multiply(wide.view("<i4")[:, 0], 2.0**-31, out=values)
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                values[:] = stored.view(self._dtype())
            if self.kind == "u":
                values -= np.float32(self._zero())
            if scaled and self.kind != "f":
                values *= np.float32(1 / self._full_scale())

    def encode(self, samples: NDArray[np.generic]) -> bytes:
        """Store samples of ``item_type``. Integers are rounded, and clipped at full scale."""
        values = samples.view(np.float32)
        if self.kind == "h":
            return (values > 0).tobytes()
        if self.kind == "p" or self.used_bits:
            raise ValueError("the formats packed and u3 can only be read; write hard or u8")
        if self.kind == "f":
            return values.astype(self._dtype(), copy=False).tobytes()
        limits = np.iinfo(self._dtype())
        scaled = values.astype(np.float64) * self._full_scale() + self._zero()
        return bytes(np.rint(scaled).clip(limits.min, limits.max).astype(self._dtype()).tobytes())

    def _dtype(self) -> str:
        return f"{self.byte_order}{self.kind}{self.value_size}"

    def _full_scale(self) -> float:
        return float(2 ** ((self.used_bits or 8 * self.value_size) - 1))

    def _zero(self) -> float:
        if self.kind != "u":
            return 0.0
        # An RTL-SDR's zero lies between two codes. A soft symbol needs a code for "erased".
        is_between = (self.is_complex and self.value_size == 1) or self.used_bits == 3
        return self._full_scale() - 0.5 * is_between


CF32 = SampleType("f", 4, True)
F32 = SampleType("f", 4, False)


def looks_like_float32(stored: bytes) -> bool:
    """Whether these bytes are float samples. Integers read as floats are wildly large or small."""
    sizes = np.abs(np.frombuffer(stored, "<f4", len(stored) // 4))
    with np.errstate(invalid="ignore"):
        return bool(np.mean(np.append((sizes == 0) | (sizes > 1e-20) & (sizes < 1e9), 1)) > 0.95)
