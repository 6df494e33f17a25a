# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the Python blocks."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

from ..puncture import Puncture
from .lifetime import OutlivesItsName

# Some frames must fit into GNU Radio's buffers twice over, and it counts items in an int.
MAX_FRAME_BITS = 1 << 24
_CHECKED_BITS = 1 << 16
BUFFER_BYTES = 1 << 16  # GNU Radio's default
NO_FRAMES_IN_A_STREAM = (
    "frame_bits does nothing in a stream; frames need a termination: terminated, truncated or "
    "tailbiting"
)


def checked_frame_bits(frame_bits: int | None) -> int:
    """The length of a frame, if it is one that a block can work with; 0 for no frames."""
    try:
        bits = 0 if frame_bits is None else operator.index(frame_bits)
    except TypeError:
        raise TypeError(f"frame_bits must be an integer, not {frame_bits!r}") from None
    if not 0 <= bits <= MAX_FRAME_BITS:
        raise ValueError(f"frame_bits must be 1 to {MAX_FRAME_BITS}, not {bits}")
    return bits


def frame_bits_for(scheme: Any, frame_bits: int | None) -> int:
    """``checked_frame_bits`` for a decoder. In a stream, frames can only restart a pattern."""
    bits = checked_frame_bits(frame_bits)
    if bits and scheme.termination == "stream" and Puncture(scheme.pattern).mask.all():
        raise ValueError(NO_FRAMES_IN_A_STREAM)
    return bits


def _settings_in(message: Any) -> dict[str, str]:
    """Of a pair, or of a dictionary, which is a list of pairs."""
    if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
        message = pmt.list1(message)
    settings = {}
    while pmt.is_pair(message) and pmt.is_pair(item := pmt.car(message)):
        key = str(pmt.car(item)).lower()
        if key not in ("code", "puncture") or not pmt.is_symbol(pmt.cdr(item)):
            break
        settings[key], message = str(pmt.cdr(item)), pmt.cdr(message)
    if not settings or not pmt.is_null(message):
        raise ValueError("a command is a pair or a dictionary that gives code or puncture as text")
    return settings


class RationalBlock(OutlivesItsName, gr.sync_block):
    """A sync block whose output follows its input at a fixed, rational rate.

    A subclass says which input belongs to which output, both counted from the start of the
    stream. So a call may end anywhere in a period or a frame, and nothing is left behind
    when a file ends. An exception in ``work`` would hang the flowgraph: constructors check all.

    A setter checks its value and leaves a plan in ``_planned``. Only the block's own thread
    carries it out, between two calls of ``work``.
    """

    #: The cure for bytes above 1, if the input is a bit a byte.
    _IF_PACKED = "put Unpack K Bits (K = 8) before it"

    def __init__(self, name: str, item: DTypeLike, rate: Fraction, takes_bits: bool) -> None:
        super().__init__(name=name, in_sig=[item], out_sig=[item])
        self._unchecked = _CHECKED_BITS if takes_bits else 0
        self._planned: Any = None
        self._adopted_plan: Any = None
        self._last_output: int | None = None  # before a planned change
        self.message_port_register_in(pmt.intern("cmd"))
        self.set_msg_handler(pmt.intern("cmd"), self._obey)
        self.set_relative_rate(rate.numerator, rate.denominator)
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

    def _change(self, **settings: Any) -> None:
        """Plan a new ``code`` or ``puncture``, or raise ValueError."""
        raise NotImplementedError

    def _outputs_before(self, plan: Any) -> int:
        """After how many outputs, from the stream's start, this plan can be carried out."""
        raise NotImplementedError

    def _adopt(self, plan: Any) -> None:
        raise NotImplementedError

    def _obey(self, message: Any) -> None:
        try:
            self._change(**_settings_in(message))
        except (ValueError, TypeError) as error:
            gr.logger(self.alias()).error(f"nothing is changed: {error}")

    def _follow_plan(self) -> None:
        self._last_output = None
        if (plan := self._planned) is not self._adopted_plan:
            if (end := self._outputs_before(plan)) == self._produced:
                self._adopt(plan)
                self._adopted_plan = plan
            else:
                self._last_output = end

    def _allowed(self, outputs: int) -> int:
        """The end of a call that has room for this many."""
        end = self._produced + outputs
        return end if self._last_output is None else min(end, self._last_output)

    def _rewind(self) -> None:
        self._consumed = 0
        self._produced = 0

    def start(self) -> bool:
        """Each run is a new stream. So is what follows unlock(), which empties all buffers."""
        if self.gateway.nitems_written(0) == 0:
            self._rewind()
        return True

    def fixed_rate_noutput_to_ninput(self, noutput_items: int) -> int:
        return self._inputs_used(self._allowed(noutput_items)) - self._consumed

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        self._follow_plan()
        return [self._inputs_awaited(self._allowed(noutput_items)) - self._consumed]

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        count = self._allowed(len(output_items[0])) - self._produced
        if self._unchecked > 0:
            self._check_bits(input_items[0])
        self._convert(input_items[0], output_items[0][:count])
        self._move_tags(len(input_items[0]))
        return count

    def _check_bits(self, bits: NDArray[Any]) -> None:
        self._unchecked -= len(bits)
        if bits.max(initial=0) > 1:
            self._unchecked = 0
            gr.logger(self.alias()).warn(
                "the input has bytes above 1, but this block takes a bit a byte; "
                f"for packed bytes, {self._IF_PACKED}"
            )

    def consume_items(self, nitems: int) -> None:
        used = self.fixed_rate_noutput_to_ninput(nitems)
        self.gateway.consume_each(used)
        self._consumed += used
        self._produced += nitems

    def _move_tags(self, count: int) -> None:
        gateway = self.gateway
        first = gateway.nitems_read(0)
        for tag in gateway.get_tags_in_range(0, first, first + count):
            ahead = max(self._output_of(self._consumed + tag.offset - first) - self._produced, 0)
            tag.offset = gateway.nitems_written(0) + ahead
            gateway.add_item_tag(0, tag)
