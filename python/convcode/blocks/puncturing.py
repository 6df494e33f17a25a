# SPDX-License-Identifier: GPL-3.0-or-later
"""The puncturer and depuncturer blocks."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..puncture import Puncture, PunctureLike
from .rational import MAX_FRAME_BITS, RationalBlock, checked_frame_bits

SMALLEST_BUFFER = 4096  # a page of memory


class puncturer(RationalBlock):
    """Removes the code bits that a pattern does not send.

    Input: code bits, one a byte. Output: those that are sent. A tag on a removed bit moves
    to the next one that is sent.

    Args:
        pattern: a preset (``dvb-3/4``), a matrix (``101,110``) or a mask (``110110``).
        frame_bits: restarts the pattern with each frame. With ``code`` it is the encoder's
            ``frame_bits``; without, the code bits in a frame, tail included.
        code: the encoder's. The pattern is checked against it.
        termination: the encoder's.
    """

    def __init__(
        self,
        pattern: PunctureLike,
        frame_bits: int | None = None,
        code: Code | str | None = None,
        termination: str = "stream",
    ) -> None:
        self._pattern = repeating_pattern(pattern, frame_bits, code, termination)
        mask = self._pattern.mask
        rate = Fraction(int(mask.sum()), len(mask))
        sent = np.flatnonzero(mask)
        gap = int(np.diff(sent, append=sent[0] + len(mask)).max())
        if gap > SMALLEST_BUFFER // 2:
            rate = Fraction(1, gap)  # GNU Radio sizes the input buffer by it, and it must span gap
        super().__init__("puncturer", np.uint8, rate)

    def _inputs_used(self, outputs: int) -> int:
        return int(_native.position_of(self._pattern, outputs - 1)) + 1 if outputs else 0

    def _output_of(self, item: int) -> int:
        return int(_native.sent_before(self._pattern, item))

    def _convert(self, inputs: NDArray[np.uint8], outputs: NDArray[np.uint8]) -> None:
        _native.puncture(self._pattern, inputs, self._consumed, outputs)


class depuncturer(RationalBlock):
    """Puts an erasure, 0.0, wherever the puncturer removed a code bit.

    Input: float soft symbols. Output: the same with the erasures. Tags stay on their symbols.
    The arguments are those of ``puncturer``.
    """

    def __init__(
        self,
        pattern: PunctureLike,
        frame_bits: int | None = None,
        code: Code | str | None = None,
        termination: str = "stream",
    ) -> None:
        self._pattern = repeating_pattern(pattern, frame_bits, code, termination)
        mask = self._pattern.mask
        self._period, self._sent_per_period = len(mask), int(mask.sum())
        rows = _native.pattern_rows(Puncture(pattern))
        self._step_length: int = rows or self._period  # a mask does not show where steps begin
        super().__init__("depuncturer", np.float32, Fraction(self._period, self._sent_per_period))

    def _inputs_used(self, outputs: int) -> int:
        return int(_native.sent_before(self._pattern, outputs))

    def _inputs_awaited(self, outputs: int) -> int:
        # Erasures that open a step wait for its first symbol, or a file would end with too many.
        periods, last = divmod(outputs - 1, self._period)
        step_start = last - last % self._step_length
        opening = min(self._inputs_used(step_start) + 1, self._sent_per_period)
        return max(self._inputs_used(outputs), periods * self._sent_per_period + opening)

    def _output_of(self, item: int) -> int:
        return int(_native.position_of(self._pattern, item))

    def _convert(self, inputs: NDArray[np.float32], outputs: NDArray[np.float32]) -> None:
        _native.depuncture(self._pattern, inputs, self._produced, outputs)


def repeating_pattern(
    pattern: PunctureLike, frame_bits: int | None, code: Code | str | None, termination: str
) -> Puncture:
    """What repeats over the whole stream: the pattern, or with frames one frame's worth of it."""
    scheme = None if code is None else scheme_of(code, pattern, termination)
    if scheme is None and termination != "stream":
        raise ValueError(
            "termination needs code=, to find the length of a frame; "
            "or leave both out, and give the code bits in a frame as frame_bits"
        )
    length = checked_frame_bits(frame_bits)
    if length == 0:
        return Puncture(pattern)
    if scheme is not None:
        length = scheme.frame_steps(length) * scheme.code.outputs
    if length > MAX_FRAME_BITS:
        raise ValueError(f"a frame can have {MAX_FRAME_BITS} code bits at most, not {length}")
    digits = np.resize(Puncture(pattern).mask, length) + np.uint8(ord("0"))
    return Puncture(digits.tobytes().decode())
