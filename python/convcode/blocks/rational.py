# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the Python blocks."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

from .lifetime import OutlivesItsName

# Some frames must fit into GNU Radio's buffers twice over, and it counts items in an int.
MAX_FRAME_BITS = 1 << 24
BUFFER_BYTES = 1 << 16  # GNU Radio's default


def checked_frame_bits(frame_bits: int | None) -> int:
    """The length of a frame, if it is one that a block can work with; 0 for no frames."""
    try:
        bits = 0 if frame_bits is None else operator.index(frame_bits)
    except TypeError:
        raise TypeError(f"frame_bits must be an integer, not {frame_bits!r}") from None
    if not 0 <= bits <= MAX_FRAME_BITS:
        raise ValueError(f"frame_bits must be 1 to {MAX_FRAME_BITS}, not {bits}")
    return bits


class RationalBlock(OutlivesItsName, gr.sync_block):
    """A sync block whose output follows its input at a fixed, rational rate.

    A subclass says which input belongs to which output, both counted from the start of the
    stream. So a call may end anywhere in a period or a frame, and nothing is left behind
    when a file ends. An exception in ``work`` would hang the flowgraph: constructors check all.
    """

    def __init__(self, name: str, item: DTypeLike, rate: Fraction, multiple: int = 1) -> None:
        super().__init__(name=name, in_sig=[item], out_sig=[item])
        self.set_relative_rate(rate.numerator, rate.denominator)
        self.set_output_multiple(multiple)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        if rate > 1:  # a call into Python costs more than its work, so let each take a full input
            self.set_min_output_buffer(
                0, int(min(float(rate), 16) * BUFFER_BYTES) // np.dtype(item).itemsize
            )
        self._rewind()

    def _inputs_used(self, outputs: int) -> int:
        """The inputs that the first ``outputs`` outputs use up."""
        raise NotImplementedError

    def _inputs_awaited(self, outputs: int) -> int:
        """The inputs that must have arrived before the first ``outputs`` outputs are made."""
        return self._inputs_used(outputs)

    def _output_of(self, item: int) -> int:
        """The output that gets the tags of this input."""
        raise NotImplementedError

    def _convert(self, inputs: NDArray[Any], outputs: NDArray[Any]) -> None:
        """Fill ``outputs``, which follow the ``_produced`` ones."""
        raise NotImplementedError

    def _rewind(self) -> None:
        self._consumed = 0
        self._produced = 0

    def start(self) -> bool:
        """Each run is a new stream. So is what follows unlock(), which empties all buffers."""
        if self.gateway.nitems_written(0) == 0:
            self._rewind()
        return True

    def fixed_rate_noutput_to_ninput(self, noutput_items: int) -> int:
        return self._inputs_used(self._produced + noutput_items) - self._consumed

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._inputs_awaited(self._produced + noutput_items) - self._consumed]

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        self._convert(input_items[0], output_items[0])
        self._move_tags(len(input_items[0]))
        return len(output_items[0])

    def consume_items(self, nitems: int) -> None:
        used = self.fixed_rate_noutput_to_ninput(nitems)
        self.gateway.consume_each(used)
        self._consumed += used
        self._produced += nitems

    def _move_tags(self, count: int) -> None:
        gateway = self.gateway
        first = gateway.nitems_read(0)
        for tag in gateway.get_tags_in_range(0, first, first + count):
            ahead = self._output_of(self._consumed + tag.offset - first) - self._produced
            tag.offset = gateway.nitems_written(0) + ahead
            gateway.add_item_tag(0, tag)
