# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoders that can fail a frame, and so send PDUs where others send a stream."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..crc import Crc
from ..list_decoding import DEFAULT_LIST_SIZE, ListResult, ListSearch
from ..puncture import PunctureLike
from ..sequential import SequentialResult, SequentialSearch
from ..turbo import TurboResult, TurboSearch
from .lifetime import OutlivesItsName
from .rational import checked_frame_bits

_IN, _OUT, _FAIL = (pmt.intern(name) for name in ("in", "out", "fail"))


class FrameDecoder(OutlivesItsName, gr.sync_block):
    """Cuts a stream into frames, or takes PDUs, and publishes what becomes of each frame."""

    def __init__(
        self,
        search: SequentialSearch | ListSearch | TurboSearch,
        reported: tuple[str, ...],
        frame_bits: int,
        frame_symbols: int,
        packed: bool,
    ) -> None:
        self._search, self._reported, self._packed = search, reported, packed
        self._frame_bits = frame_bits
        self._frame_symbols = frame_symbols
        if frame_bits and not self._frame_symbols:
            raise ValueError("this pattern sends nothing of so short a frame")
        self._held: list[NDArray[np.float32]] = []
        self._tags: list[Any] = []
        self._frames = self._failures = 0
        in_sig = [np.float32] if frame_bits else None
        super().__init__(name=type(self).__name__, in_sig=in_sig, out_sig=None)
        self.message_port_register_out(_OUT)
        self.message_port_register_out(_FAIL)
        if not frame_bits:
            self.message_port_register_in(_IN)
            self.set_msg_handler(_IN, self._take_pdu)

    def frames(self) -> int:
        """The frames that were decoded."""
        return self._frames

    def failures(self) -> int:
        """The frames that failed, and the PDUs that were malformed."""
        return self._failures

    def work(self, input_items: list[NDArray[np.float32]], output_items: object) -> int:
        symbols, read = input_items[0], self.nitems_read(0)
        if read == 0:  # a new run
            self._held, self._tags = [], []
        self._held.append(symbols.copy())
        self._tags += self.get_tags_in_window(0, 0, len(symbols))
        size = self._frame_symbols
        first, end = read - read % size, read + len(symbols)
        if count := (end - first) // size:
            held = np.concatenate(self._held)
            self._held = [held[count * size :]]
            metadata = [_add(pmt.make_dict(), "position", first + i * size) for i in range(count)]
            for tag in self._tags:
                if (index := (tag.offset - first) // size) < count:
                    metadata[index] = pmt.dict_add(metadata[index], tag.key, tag.value)
            self._tags = [tag for tag in self._tags if tag.offset >= first + count * size]
            frames = held[: count * size].reshape(count, size)
            self._publish(self._search.run(frames, "f32", self._frame_bits), metadata)
            for port in ("out", "fail"):  # these may be the last
                _native.wait_for_subscribers(self.to_basic_block(), port)
        return len(symbols)

    def _take_pdu(self, pdu: Any) -> None:
        try:
            result = self._search.run(_symbols_of(pdu)[np.newaxis], None, None)
        except ValueError as error:
            self._failures += 1
            gr.logger(self.alias()).warn(f"dropped a PDU: {error}")
        else:
            self._publish(result, [pmt.car(pdu)])

    def _publish(
        self, result: SequentialResult | ListResult | TurboResult, metadata: list[Any]
    ) -> None:
        bits = np.asarray(result.bits)
        for index, known in enumerate(metadata):
            for name in self._reported:
                known = _add(known, name, getattr(result, name)[index].item())
            if result.ok[index]:
                self._frames += 1
                data = np.packbits(bits[index]) if self._packed else bits[index]
                vector = pmt.init_u8vector(len(data), data.tolist())
                self.message_port_pub(_OUT, pmt.cons(known, vector))
            else:
                self._failures += 1
                self.message_port_pub(_FAIL, pmt.cons(known, pmt.make_u8vector(0, 0)))


def _add(metadata: Any, name: str, value: object) -> Any:
    return pmt.dict_add(metadata, pmt.intern(name), pmt.to_pmt(value))


def _symbols_of(pdu: Any) -> NDArray[Any]:
    if not pmt.is_pdu(pdu):
        raise ValueError("it is not a pair of a dictionary and a vector")
    vector = pmt.cdr(pdu)
    if pmt.is_f32vector(vector):
        return np.array(pmt.f32vector_elements(vector), dtype=np.float32)
    if pmt.is_s8vector(vector):
        return np.array(pmt.s8vector_elements(vector), dtype=np.int8)
    if pmt.is_u8vector(vector):
        return np.array(pmt.u8vector_elements(vector), dtype=np.uint8)
    raise ValueError("its symbols must be an f32vector, an s8vector, or a u8vector of bits")


class sequential_decoder(FrameDecoder):
    """Fano or stack decoder, for K up to 32: ``decode_sequential`` as a block.

    Input: with ``frame_bits``, a float stream of frames back to back. Without, PDUs on ``in``,
    of soft symbols (f32vector, s8vector) or hard ones (u8vector).

    Output: a PDU of data on ``out``, or an empty one on ``fail``. Its metadata are those that
    came in (of a stream: the frame's tags and ``position``), with ``status``, ``work``,
    ``noise``, ``metric`` and ``corrected_symbols``.

    Args:
        packed: eight bits a byte, MSB first and filled up with zeros; otherwise one.
    """

    def __init__(
        self,
        code: Code | str,
        puncture: PunctureLike = None,
        termination: str = "terminated",
        frame_bits: int | None = None,
        algorithm: str = "fano",
        noise: float | None = None,
        max_work: int | None = None,
        max_memory: int | None = None,
        min_metric: float | None = None,
        packed: bool = True,
    ) -> None:
        scheme = scheme_of(code, puncture, termination)
        search = SequentialSearch(scheme, algorithm, noise, max_work, max_memory, min_metric)
        reported = ("status", "work", "noise", "metric", "corrected_symbols")
        bits = checked_frame_bits(frame_bits)
        super().__init__(search, reported, bits, scheme.frame_symbols(bits), packed)


class list_decoder(FrameDecoder):
    """CRC-aided list decoder: ``decode_list`` as a block.

    Its ports are those of ``sequential_decoder``. The data come without their CRC, and the
    metadata gain ``rank``.

    Args:
        frame_bits: the bits that the encoder took, CRC included; ``None`` for PDUs.
        packed: eight bits a byte, MSB first and filled up with zeros; otherwise one.
    """

    def __init__(
        self,
        code: Code | str,
        puncture: PunctureLike = None,
        termination: str = "terminated",
        frame_bits: int | None = None,
        *,
        crc: Crc | str,
        list_size: int = DEFAULT_LIST_SIZE,
        packed: bool = True,
    ) -> None:
        scheme = scheme_of(code, puncture, termination)
        search = ListSearch(scheme, Crc(crc), list_size)
        if bits := checked_frame_bits(frame_bits):
            search.check_limits(bits)
        super().__init__(search, ("rank",), bits, scheme.frame_symbols(bits), packed)
