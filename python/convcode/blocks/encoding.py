# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder block."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import scheme_of
from .rational import RationalBlock, checked_frame_bits


class encoder(RationalBlock):
    """Convolutional encoder.

    Input: bits, one a byte (its least significant bit). Output: code bits, one a byte.
    A tag moves to the first code bit of its bit's step.

    Args:
        code: a ``Code`` of any shape, a preset or generators.
        termination: ``stream``, or for frames ``terminated``, ``truncated`` or ``tailbiting``.
        frame_bits: the bits in a frame, without the tail. If the input ends inside a frame,
            that part is sent without a tail; a tail-biting frame is only sent whole.
    """

    def __init__(
        self, code: Code | str, termination: str = "stream", frame_bits: int | None = None
    ) -> None:
        self._scheme = scheme_of(code, None, termination)
        self._frame_bits = checked_frame_bits(frame_bits)
        self._outputs: int = self._scheme.code.outputs
        self._rewind()
        bits = self._frame_bits or self._scheme.code.inputs
        super().__init__(
            "convolutional_encoder",
            np.uint8,
            Fraction(self._scheme.frame_symbols(bits), bits),
            self._encoder.step_multiple * self._outputs,
        )

    def _rewind(self) -> None:
        super()._rewind()
        self._encoder = _native.PiecewiseEncoder(self._scheme, self._frame_bits)

    def _inputs_used(self, outputs: int) -> int:
        return int(self._encoder.bits_in(outputs // self._outputs))

    def _output_of(self, item: int) -> int:
        return int(self._encoder.step_of(item)) * self._outputs

    def _convert(self, inputs: NDArray[np.uint8], outputs: NDArray[np.uint8]) -> None:
        self._encoder.encode(inputs, outputs)
