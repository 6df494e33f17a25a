# SPDX-License-Identifier: GPL-3.0-or-later
"""The ends of a flowgraph at which Python code feeds it and takes its results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..blocks.lifetime import OutlivesItsName

Reader = Callable[[NDArray[np.generic]], int | None]

_WORK_DONE = -1
_BUFFER_ITEMS = 2**17  # large, so that few calls go through Python


class PulledSource(OutlivesItsName, gr.sync_block):
    """Output: whatever ``read_into`` puts in its array, until that returns None.

    An exception in ``work`` would hang the flowgraph, so it ends the stream and is kept.
    """

    def __init__(self, name: str, item_type: type[np.generic], read_into: Reader) -> None:
        gr.sync_block.__init__(self, name, None, [item_type])
        self.set_min_output_buffer(0, _BUFFER_ITEMS)
        self._read_into = read_into
        self.error: Exception | None = None

    def work(self, _: list[Any], output_items: list[NDArray[np.generic]]) -> int:
        try:
            count = self._read_into(output_items[0])
        except Exception as error:
            self.error = error
            return _WORK_DONE
        return _WORK_DONE if count is None else count


class ChunkReader:
    """A ``Reader`` of the arrays that an iterator yields; an empty one means none yet."""

    def __init__(self, chunks: Iterator[NDArray[np.uint8]]) -> None:
        self._chunks = chunks
        self._rest: NDArray[np.uint8] = np.empty(0, dtype=np.uint8)

    def __call__(self, items: NDArray[np.generic]) -> int | None:
        if not len(self._rest):
            if (chunk := next(self._chunks, None)) is None:
                return None
            self._rest = chunk
        count = min(len(items), len(self._rest))
        items[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class ChunkSink(OutlivesItsName, gr.sync_block):
    """Input: a stream, of which ``take`` is given a copy."""

    def __init__(self, item_type: type[np.generic], take: Callable[[Any], None]) -> None:
        gr.sync_block.__init__(self, "chunk_sink", [item_type], None)
        self._take = take

    def work(self, input_items: list[NDArray[np.generic]], _: list[Any]) -> int:
        self._take(input_items[0].copy())
        return len(input_items[0])


class PduSink(OutlivesItsName, gr.basic_block):
    """Message port "in": PDUs, each of which is given to ``take``."""

    def __init__(self, name: str, take: Callable[[Any], None]) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._take = take
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._handle)

    def _handle(self, pdu: Any) -> None:
        self._take(pdu)

    def stop(self) -> bool:
        _native.wait_for_last_frames(self.alias())
        # The scheduler may act on "done" before the last messages on the other port.
        while self.nmsgs(self._port):
            self._take(self.delete_head_nowait(self._port))
        return True


def frame_of(pdu: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
