# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of turbo codes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..crc import Crc
from ..turbo import DEFAULT_ITERATIONS, Turbo, TurboSearch, encode_turbo
from .frame_decoders import FrameDecoder
from .lifetime import OutlivesItsName

_IN, _OUT = pmt.intern("in"), pmt.intern("out")


def turbo_encoder(turbo: Turbo | str, pdu: bool = False, packed: bool = True) -> Any:
    """A block that encodes the frames of a turbo code.

    Input: a stream of bits, one a byte, whose last frame is filled up with zeros. Output: code
    bits, one a byte. A tag moves to the start of its frame.

    Args:
        turbo: a ``Turbo``, or a preset's name for its usual size.
        pdu: take a u8vector PDU for each frame on ``in``, and send its code bits on ``out``. A
            malformed one is logged and dropped; the block's ``dropped()`` counts those.
        packed: the data of a PDU has eight bits a byte, MSB first; otherwise one.
    """
    code = Turbo(turbo)
    return (
        _TurboPduEncoder(code, packed)
        if pdu
        else _Wrapped("turbo_encoder", code._core.make_block())
    )


def turbo_decoder(
    turbo: Turbo | str,
    iterations: int = DEFAULT_ITERATIONS,
    early_stop: bool = True,
    *,
    crc: Crc | str | None = None,
    algorithm: str | None = None,
    pdu: bool = False,
    packed: bool = True,
) -> Any:
    """``decode_turbo`` as a block.

    Input: float symbols, from the start of a frame. Output: bits, one a byte, with the tags
    ``converged`` and ``iterations`` on each frame's first. Other tags move there too.

    Args:
        pdu: take a PDU for each frame on ``in``, of soft symbols (f32vector, s8vector) or hard ones
            (u8vector). A frame that converges goes to ``out``, and an empty PDU for any other
            to ``fail``.
        packed: the data of a PDU has eight bits a byte, MSB first; otherwise one.
    """
    search = TurboSearch(Turbo(turbo), iterations, early_stop, crc, algorithm)
    if pdu:
        return _TurboPduDecoder(search, ("converged", "iterations"), 0, 0, packed)
    return _Wrapped("turbo_decoder", search.core.make_block())


class _Wrapped(gr.hier_block2):
    def __init__(self, name: str, block: Any) -> None:
        super().__init__(name, block.input_signature(), block.output_signature())
        self.connect(self, block, self)


class _TurboPduDecoder(FrameDecoder):
    """Its name shows in the log."""


class _TurboPduEncoder(OutlivesItsName, gr.sync_block):
    def __init__(self, turbo: Turbo, packed: bool) -> None:
        self._turbo, self._packed, self._dropped = turbo, packed, 0
        super().__init__(name="turbo_encoder", in_sig=None, out_sig=None)
        self.message_port_register_in(_IN)
        self.message_port_register_out(_OUT)
        self.set_msg_handler(_IN, self._take_pdu)

    def dropped(self) -> int:
        """The PDUs that were malformed."""
        return self._dropped

    def _take_pdu(self, pdu: Any) -> None:
        try:
            if not (pmt.is_pdu(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
                raise ValueError("it is not a pair of a dictionary and a u8vector")
            data = np.array(pmt.u8vector_elements(pmt.cdr(pdu)), dtype=np.uint8)
            size = self._turbo.frame_bits
            if self._packed:
                data = np.unpackbits(data)[: size if len(data) == -(-size // 8) else None]
            sent = encode_turbo(self._turbo, data)
        except ValueError as error:
            self._dropped += 1
            gr.logger(self.alias()).warn(f"dropped a PDU: {error}")
        else:
            self.message_port_pub(
                _OUT, pmt.cons(pmt.car(pdu), pmt.init_u8vector(len(sent), sent.tolist()))
            )
