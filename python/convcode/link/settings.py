# SPDX-License-Identifier: GPL-3.0-or-later
"""What both ends of a link must agree on."""

from __future__ import annotations

from dataclasses import dataclass

from ..code import Code
from ..coding import scheme_of
from ..frame_format import FrameFormat
from ..puncture import Puncture

MODULATIONS = ("bpsk", "qpsk", "nrz", "symbols")
DEFAULT_SAMPLE_RATE = 48000.0
DEFAULT_SYMBOL_RATE = 9600.0


@dataclass(frozen=True)
class Link:
    """The code, the frames and the waveform. A rate is None if the user did not give it."""

    code: Code
    puncture: Puncture | None
    frame_format: FrameFormat
    modulation: str
    given_sample_rate: float | None
    given_symbol_rate: float | None
    rolloff: float

    def __post_init__(self) -> None:
        scheme_of(self.code, self.puncture, "stream")

    @property
    def is_modulated(self) -> bool:
        return self.modulation != "symbols"

    @property
    def symbol_rate(self) -> float:
        return self.given_symbol_rate or DEFAULT_SYMBOL_RATE

    @property
    def bits_per_symbol(self) -> float:
        """Information bits a channel symbol, with the code, puncturing and RS parity charged."""
        sent_share = 1.0 if self.puncture is None else float(self.puncture.mask.mean())
        outer_rate: float = self.frame_format.frame_size / self.frame_format.codeblock_size
        code_bits = 2 if self.modulation == "qpsk" else 1
        return code_bits * float(self.code.rate) / sent_share * outer_rate

    def describe(self) -> str:
        """One line for people."""
        parts = [f"{self.modulation} at {self.symbol_rate:.10g} baud"] if self.is_modulated else []
        parts.append(f"code {self.code}" + (f" punctured {self.puncture}" if self.puncture else ""))
        return ", ".join([*parts, f"{self.frame_format.frame_size}-byte frames"])
