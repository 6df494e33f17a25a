# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks for packets of varying length, as PDUs or as tagged streams."""

from __future__ import annotations

from typing import Any

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..puncture import PunctureLike


def pdu_encoder(
    code: Code | str,
    puncture: PunctureLike = None,
    termination: str = "terminated",
    packed: bool = True,
    packed_code_bits: bool = False,
) -> Any:
    """A block that encodes each PDU as one frame, and keeps its metadata.

    Message port ``in``: u8vector PDUs. ``out``: u8vector PDUs of code bits. A malformed PDU
    is logged and dropped; the block's ``dropped()`` counts those.

    Args:
        code: a ``Code``, a preset or generators.
        puncture: a pattern, which restarts with each packet.
        termination: ``terminated``, ``truncated`` or ``tailbiting``.
        packed: the data has eight bits a byte, the most significant first; otherwise one.
        packed_code_bits: so have the code bits, and zeros fill up their last byte.
    """
    format = _native.PacketFormat(packed, packed_code_bits)
    return _native.pdu_encoder(scheme_of(code, puncture, termination), format)


def pdu_decoder(
    code: Code | str,
    puncture: PunctureLike = None,
    termination: str = "terminated",
    packed: bool = True,
    packed_code_bits: bool = False,
) -> Any:
    """A block that decodes what ``pdu_encoder`` sends with the same arguments.

    Message port ``in``: PDUs of soft symbols (f32vector, s8vector) or hard code bits
    (u8vector). ``out``: u8vector PDUs of data, with ``path_metric`` and ``corrected_symbols``
    added to the metadata: see ``DecodedPacket``.
    """
    format = _native.PacketFormat(packed, packed_code_bits)
    return _native.pdu_decoder(scheme_of(code, puncture, termination), format)


def tagged_encoder(
    code: Code | str,
    puncture: PunctureLike = None,
    termination: str = "terminated",
    packed: bool = True,
    packed_code_bits: bool = False,
    length_tag: str = "packet_len",
) -> Any:
    """As ``pdu_encoder``, for a stream of bytes in which ``length_tag`` starts each packet.

    Output: bytes of code bits, with the new length. Other tags stay with their bits.
    """
    format = _native.PacketFormat(packed, packed_code_bits)
    return _native.tagged_encoder(scheme_of(code, puncture, termination), format, length_tag)


def tagged_decoder(
    code: Code | str,
    puncture: PunctureLike = None,
    termination: str = "terminated",
    packed: bool = True,
    packed_code_bits: bool = False,
    length_tag: str = "packet_len",
    format: str = "f32",
) -> Any:
    """As ``pdu_decoder``, for a stream of symbols in which ``length_tag`` starts each packet.

    Input: symbols of ``format``: ``f32``, ``s8``, ``u8`` (offset binary) or ``hard``. Output:
    bytes, with the new length, ``path_metric`` and ``corrected_symbols`` tagged on the first.
    """
    packing = _native.PacketFormat(packed, packed_code_bits)
    scheme = scheme_of(code, puncture, termination)
    return _native.tagged_decoder(scheme, packing, length_tag, format)
