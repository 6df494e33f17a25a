# SPDX-License-Identifier: GPL-3.0-or-later
"""The puncturer and depuncturer blocks."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..puncture import Puncture, PunctureLike
from .rational import MAX_FRAME_BITS, RationalBlock, checked_frame_bits

SMALLEST_BUFFER = 4096  # a page of memory


class _PatternBlock(RationalBlock):
    """A change takes effect with the next frame. In a stream, the new pattern takes the place
    that it would have reached by now, so that it stays in step with the code."""

    def _set_up(
        self,
        pattern: PunctureLike,
        frame_bits: int | None,
        code: Code | str | None,
        termination: str,
    ) -> None:
        self._settings: dict[str, Any] = {"puncture": pattern, "code": code}
        self._framing = frame_bits, termination
        self._use(self._plan(pattern, code))

    def set_puncture(self, puncture: PunctureLike) -> None:
        """Change the pattern. Any thread may call this."""
        self._change(puncture=puncture)

    def set_code(self, code: Code | str) -> None:
        """Change the code, which gives the length of a frame. Any thread may call this."""
        self._change(code=code)

    def _change(self, **settings: Any) -> None:
        settings = self._settings | settings
        self._planned, self._settings = self._plan(**settings), settings

    def _plan(self, puncture: PunctureLike, code: Code | str | None) -> tuple[Puncture, int]:
        """What repeats, and the code bits of a step; 0 for a mask, which does not show that."""
        frame_bits, termination = self._framing
        repeating = repeating_pattern(puncture, frame_bits, code, termination)
        return repeating, _native.pattern_rows(Puncture(puncture))

    def _use(self, plan: tuple[Puncture, int]) -> None:
        self._pattern, rows = plan
        mask = self._pattern.mask
        self._period, self._sent_per_period = len(mask), int(mask.sum())
        self._step_length = rows or self._period


class puncturer(_PatternBlock):
    """Removes the code bits that a pattern does not send.

    Input: code bits, one a byte. Output: those that are sent. A tag on a removed bit moves
    to the next one that is sent.
    Message port ``cmd``: a pair or a dictionary that gives ``code`` or ``puncture`` as text.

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
        self._widest_gap = MAX_FRAME_BITS  # until the buffer has its size
        self._set_up(pattern, frame_bits, code, termination)
        rate = Fraction(self._sent_per_period, self._period)
        if (gap := _longest_gap(self._pattern)) > SMALLEST_BUFFER // 2:
            rate = Fraction(1, gap)  # GNU Radio sizes the input buffer by it, and it must span gap
        self._widest_gap = max(gap, SMALLEST_BUFFER // 2)
        super().__init__("puncturer", np.uint8, rate, takes_bits=True)

    def _plan(self, puncture: PunctureLike, code: Code | str | None) -> tuple[Puncture, int]:
        plan = super()._plan(puncture, code)
        if _longest_gap(plan[0]) > self._widest_gap:
            raise ValueError(
                "this pattern removes more bits in a row than the buffer holds; make a new block"
            )
        return plan

    def _outputs_before(self, plan: Any) -> int:
        return self._produced + (-self._produced % self._sent_per_period if self._framing[0] else 0)

    def _adopt(self, plan: tuple[Puncture, int]) -> None:
        if self._framing[0]:  # the last bits of the frame may be waiting to be removed
            self._consumed -= self._produced // self._sent_per_period * self._period
        self._use(plan)
        self._produced = self._output_of(self._consumed)

    def _inputs_used(self, outputs: int) -> int:
        return int(_native.position_of(self._pattern, outputs - 1)) + 1 if outputs else 0

    def _output_of(self, item: int) -> int:
        return int(_native.sent_before(self._pattern, max(item, 0)))

    def _convert(self, inputs: NDArray[np.uint8], outputs: NDArray[np.uint8]) -> None:
        late = max(-self._consumed, 0)
        _native.puncture(self._pattern, inputs[late:], self._consumed + late, outputs)


class depuncturer(_PatternBlock):
    """Puts an erasure, 0.0, wherever the puncturer removed a code bit.

    Input: float soft symbols. Output: the same with the erasures. Tags stay on their symbols.
    The arguments and the port ``cmd`` are those of ``puncturer``.
    """

    def __init__(
        self,
        pattern: PunctureLike,
        frame_bits: int | None = None,
        code: Code | str | None = None,
        termination: str = "stream",
    ) -> None:
        self._set_up(pattern, frame_bits, code, termination)
        rate = Fraction(self._period, self._sent_per_period)
        super().__init__("depuncturer", np.float32, rate, takes_bits=False)

    def _outputs_before(self, plan: Any) -> int:
        return self._produced + (-self._produced % self._period if self._framing[0] else 0)

    def _adopt(self, plan: tuple[Puncture, int]) -> None:
        self._use(plan)
        self._produced = 0 if self._framing[0] else self._produced
        self._consumed = self._inputs_used(self._produced)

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


def _longest_gap(pattern: Puncture) -> int:
    mask = pattern.mask
    sent = np.flatnonzero(mask)
    return int(np.diff(sent, append=sent[0] + len(mask)).max())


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
