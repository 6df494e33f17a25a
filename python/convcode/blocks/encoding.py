# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder block."""

from __future__ import annotations

import math
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import scheme_of
from .rational import BUFFER_BYTES, NO_FRAMES_IN_A_STREAM, RationalBlock, checked_frame_bits

_NO_BITS = np.empty(0, np.uint8)


def _round_up(value: int, multiple: int) -> int:
    return value + -value % multiple


class encoder(RationalBlock):
    """Convolutional encoder.

    Input: bits, one a byte (its least significant bit). Output: code bits, one a byte.
    A tag moves to the first code bit of its bit's step.
    Message port ``cmd``: a pair or a dictionary that gives ``code`` as text.

    Args:
        code: a ``Code`` of any shape, a preset or generators.
        termination: ``stream``, or for frames ``terminated``, ``truncated`` or ``tailbiting``.
        frame_bits: the bits in a frame, without the tail. If the input ends inside a frame,
            that part is sent without a tail; a tail-biting frame is only sent whole.
        packed: take eight bits a byte, the first as the most significant, as from a file.
        packed_code_bits: give eight code bits a byte, as the Constellation Modulator takes them.
            Zeros fill up the last byte.
    """

    _first_bit: int
    _first_code_bit: int
    _all_bits: float
    _IF_PACKED = "set Input to Packed bytes, or put Unpack K Bits (K = 8) before it"

    def __init__(
        self,
        code: Code | str,
        termination: str = "stream",
        frame_bits: int | None = None,
        *,
        packed: bool = False,
        packed_code_bits: bool = False,
    ) -> None:
        self._scheme = scheme_of(code, None, termination)
        self._frame_bits = checked_frame_bits(frame_bits)
        self._in_width, self._out_width = (8 if flag else 1 for flag in (packed, packed_code_bits))
        if self._frame_bits and self._scheme.termination == "stream":
            warnings.warn(NO_FRAMES_IN_A_STREAM, stacklevel=2)
        self._rewind()
        bits = self._frame_bits or self._scheme.code.inputs
        rate = Fraction(self._scheme.frame_symbols(bits) * self._in_width, bits * self._out_width)
        super().__init__("convolutional_encoder", np.uint8, rate, takes_bits=not packed)
        if self._most_awaited() > BUFFER_BYTES // 4:
            # GNU Radio sizes the input buffer by it.
            self.set_relative_rate(1, self._most_awaited())

    def set_code(self, code: Code | str) -> None:
        """Change the code, from the next frame or step on. Any thread may call this."""
        self._change(code=code)

    def start(self) -> bool:
        """Under lock(), GNU Radio reuses the buffers that there are."""
        if (capacity := _native.input_capacity(self.gateway)) < self._most_awaited():
            gr.logger(self.alias()).error(
                f"a tail-biting frame of {self._frame_bits} bits does not fit in the buffer of "
                f"{capacity} bytes before this block, so nothing comes out. lock() cannot enlarge "
                "a buffer: stop the flowgraph and start it again"
            )
        return super().start()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._out_width > 1 and (last := _native.last_items(self.gateway)) is not None:
            self._all_bits = (self._consumed + last) * self._in_width
        return super().forecast(noutput_items, ninputs)

    def _change(self, **settings: Any) -> None:
        if "code" in settings:
            scheme = scheme_of(settings["code"], None, self._scheme.termination)
            _native.PiecewiseEncoder(scheme, self._frame_bits)
            if str(scheme.code) != str((self._planned or self._scheme).code):
                self._planned = scheme
        else:
            raise ValueError("the encoder has a code, and the Puncturer the pattern")

    def _outputs_before(self, plan: Any) -> int:
        """Steps of the new code start at multiples of their length, where a puncturer expects."""
        made = self._first_code_bit + self._steps * self._outputs
        if self._frame_bits and self._scheme.termination != "stream":
            unit = math.lcm(self._scheme.frame_symbols(self._frame_bits), self._out_width)
            end = self._first_code_bit + _round_up(made - self._first_code_bit, unit)
        else:
            end = _round_up(made, math.lcm(self._outputs, plan.code.outputs, self._out_width))
        return end // self._out_width

    def _adopt(self, plan: Any) -> None:
        self._first_bit += self._encoder.bits_in(self._steps)
        self._first_code_bit = self._produced * self._out_width
        self._scheme = plan
        self._start_code()

    def _rewind(self) -> None:
        super()._rewind()
        self._first_bit = self._first_code_bit = 0  # where the present code began
        self._all_bits = math.inf  # of the input, once it has ended
        self._held_bits: NDArray[np.uint8] = _NO_BITS
        self._held_code_bits: NDArray[np.uint8] = _NO_BITS
        self._start_code()

    def _start_code(self) -> None:
        self._encoder = _native.PiecewiseEncoder(self._scheme, self._frame_bits)
        self._outputs: int = self._scheme.code.outputs
        self._multiple: int = self._encoder.step_multiple
        self._steps = 0

    def _allowed(self, outputs: int) -> int:
        """A call that ends with a step needs no copy."""
        end = super()._allowed(outputs)
        whole = end - (end - self._first_code_bit) % (self._multiple * self._outputs)
        return whole if whole > self._produced and self._out_width == 1 else end

    def _most_awaited(self) -> int:
        return int(self._encoder.bits_in(self._multiple)) // self._in_width + 8

    def _steps_covering(self, code_bits: int) -> int:
        own = max(code_bits - self._first_code_bit, 0)
        return _round_up(own, self._multiple * self._outputs) // self._outputs

    def _bits_for(self, steps: int) -> int:
        return self._first_bit + int(self._encoder.bits_in(steps))

    def _steps_for(self, outputs: int) -> int:
        """At the end of the input, one code bit is enough for the last byte."""
        steps = self._steps_covering(outputs * self._out_width)
        if self._out_width > 1:
            fewest = self._steps_covering((outputs - 1) * self._out_width + 1)
            while steps > fewest and self._bits_for(steps) > self._all_bits:
                steps -= self._multiple
        return steps

    def _inputs_used(self, outputs: int) -> int:
        return -(-self._bits_for(self._steps_for(outputs)) // self._in_width)

    def _output_of(self, item: int) -> int:
        step = int(self._encoder.step_of(item * self._in_width - self._first_bit))
        return (self._first_code_bit + step * self._outputs) // self._out_width

    def _convert(self, inputs: NDArray[np.uint8], outputs: NDArray[np.uint8]) -> None:
        steps = self._steps_for(self._produced + len(outputs))
        fresh = (steps - self._steps) * self._outputs
        if (
            self._in_width == self._out_width == 1
            and fresh == len(outputs)
            and not len(self._held_code_bits)
        ):
            self._encoder.encode(inputs, outputs)
            self._steps = steps
            return
        bits = np.unpackbits(inputs) if self._in_width > 1 else inputs
        if len(self._held_bits):
            bits = np.concatenate([self._held_bits, bits])
        used = self._bits_for(steps) - self._bits_for(self._steps)
        self._held_bits, self._steps = bits[used:].copy(), steps
        wanted = len(outputs) * self._out_width
        code_bits = self._held_code_bits
        if fresh:
            code_bits = np.concatenate([code_bits, np.empty(fresh, np.uint8)])
            self._encoder.encode(bits[:used], code_bits[-fresh:])
        sent, self._held_code_bits = code_bits[:wanted], code_bits[wanted:]
        outputs[:] = np.packbits(sent) if self._out_width > 1 else sent
