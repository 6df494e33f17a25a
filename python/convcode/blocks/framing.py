# SPDX-License-Identifier: GPL-3.0-or-later
"""The framer and deframer blocks."""

from __future__ import annotations

from .. import _native
from ..code import Code
from ..frame_format import FrameFormat, native_format
from ..frames import deframer_options
from ..puncture import PunctureLike


class ccsds_framer(_native.ccsds_framer):
    """Adds CRC, Reed-Solomon parity, scrambling, the marker and NRZ-M to frames.

    Input: PDUs of ``frame_format.data_size`` bytes on the port ``in``, or a stream of bytes.
    A short PDU or last frame is padded with zeros.
    Output: bits for the convolutional encoder, a byte each. The tag ``frame_start`` stands on
    each marker, with the frame's length in bits as its value.

    Args:
        frame_format: the link's format; by default that of CCSDS.
        stream: take a stream of bytes, which unlike messages holds back a fast source.
    """

    def __init__(self, frame_format: FrameFormat | None = None, stream: bool = False) -> None:
        super().__init__(native_format(frame_format), bool(stream))


class ccsds_deframer(_native.ccsds_deframer):
    """Finds, decodes and checks the frames in a stream of soft symbols.

    Input: float symbols of any scale, starting anywhere; complex ones for QPSK; or bits.
    Output: a PDU for each frame on the port ``out``, with the keys ``verified``, ``position``,
    ``corrected``, ``marker_errors``, ``inverted``, ``rescued`` and ``ebn0_db``.

    ``status()`` tells from any thread how far the signal has got: ``symbols``, ``code_locked``,
    ``code_lock_seen``, ``markers``, ``failures``, ``frames``, ``verified``, ``rescued``,
    ``corrected``, ``lookalikes``, ``cut``, ``constant``, ``shed``, ``ebn0_db`` and
    ``mean_ebn0_db``.

    Args:
        frame_format: the link's format; by default that of CCSDS.
        code: the convolutional code, or None to take bits from another decoder.
        puncture: the sender's pattern. Its phase is found.
        effort: ``full`` goes back to the symbols of a frame that fails; ``plain`` is one pass.
        qpsk: take complex symbols, of any rotation, with I and Q in either order.
        marker_errors: wrong bits to tolerate in a marker; by default one in eight.
        keep_parity: deliver the corrected parity bytes after each frame.
    """

    def __init__(
        self,
        frame_format: FrameFormat | None = None,
        code: Code | str | None = "ccsds",
        puncture: PunctureLike = None,
        effort: str = "full",
        qpsk: bool = False,
        marker_errors: int | None = None,
        keep_parity: bool = False,
    ) -> None:
        options = deframer_options(code, puncture, effort, qpsk, marker_errors, keep_parity)
        super().__init__(native_format(frame_format), options)
