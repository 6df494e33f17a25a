# SPDX-License-Identifier: GPL-3.0-or-later
"""Concatenated coding of NumPy arrays: frames to bits, and symbols to checked frames."""

from __future__ import annotations

import math
import warnings
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import as_bits, as_soft, checked_symbols
from .code import Code
from .coding import decode, scheme_of
from .frame_format import FrameFormat, native_format, whole_number
from .puncture import Puncture, PunctureLike

CONSTANT_FRAMES = (
    "every frame is one byte, repeated. Such a frame passes Reed-Solomon under wrong options too, "
    "so these are not verified"
)
_ATTRIBUTES = ("verified", "seconds", "time", "carrier_hz")
_LATEST_TIME = 6e10  # in seconds from 1970, to either side


class _FrameTuple(NamedTuple):
    data: bytes
    position: int
    corrected: int
    marker_errors: int
    inverted: bool
    rescued: bool
    ebn0_db: float


class Frame(_FrameTuple):
    """A frame that passed whatever checks its link has, with what a PDU says of it.

    It is a named tuple of ``data``, ``position``, ``corrected``, ``marker_errors``, ``inverted``,
    ``rescued`` and ``ebn0_db``. Other fields are only attributes, so the tuple keeps its length.

    Attributes:
        verified: Reed-Solomon or a CRC proves it. If not, it may differ from what was sent.
        seconds: where its marker starts in the input of a receiver.
        time: the same instant in UTC, if the time of the input is known.
        carrier_hz: its carrier, from the centre of IQ or in SSB audio.
    """

    verified: bool = False
    seconds: float | None = None
    time: datetime | None = None
    carrier_hz: float | None = None

    def __new__(cls, *values: Any, **named: Any) -> Frame:
        attributes = {name: named.pop(name, getattr(cls, name)) for name in _ATTRIBUTES}
        frame = super().__new__(cls, *values, **named)
        vars(frame).update(attributes)
        return frame

    def _replace(self, **changes: Any) -> Frame:  # type: ignore[misc, override]
        return Frame(**fields_of(self) | changes)

    def __repr__(self) -> str:
        known = (f", {name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{super().__repr__()[:-1]}{''.join(known)})"


def fields_of(frame: Frame) -> dict[str, Any]:
    return frame._asdict() | vars(frame)


def frames_of(found: list[tuple[Any, ...]]) -> list[Frame]:
    """From the core's tuples, in which NaN stands for what is not known."""
    frames = []
    for *fields, verified, seconds, time, carrier_hz in found:
        frame = tuple.__new__(Frame, fields)
        frame.verified = verified
        frame.seconds = None if math.isnan(seconds) else seconds
        frame.time = datetime.fromtimestamp(time, UTC) if abs(time) < _LATEST_TIME else None
        frame.carrier_hz = None if math.isnan(carrier_hz) else carrier_hz
        frames.append(frame)
    return frames


def encode_frames(frame_format: FrameFormat, data: ArrayLike | bytes) -> NDArray[np.uint8]:
    """Turn frames into bits for the convolutional encoder, as ``ccsds_framer`` does.

    Args:
        frame_format: the link's format.
        data: bytes: a whole number of frames of ``frame_format.data_size``, or one a row.

    Returns:
        A row of ``frame_format.sent_bits`` bits for each frame. NRZ-M runs on from row to row.
    """
    checked = native_format(frame_format)
    size = checked.sizes()[0]
    array = (
        np.frombuffer(data, np.uint8) if isinstance(data, bytes | bytearray) else np.asarray(data)
    )
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() > 255):
        raise ValueError("frames are bytes: integers from 0 to 255")
    if array.ndim not in (1, 2) or array.size % size or array.shape[1:] not in ((), (size,)):
        raise ValueError(f"data of shape {array.shape} is not frames of {size} bytes")
    bits: NDArray[np.uint8] = _native.encode_frames(checked, np.ascontiguousarray(array, np.uint8))
    return bits


def decode_frames(
    frame_format: FrameFormat,
    soft: ArrayLike,
    code: Code | str | None = "ccsds",
    puncture: PunctureLike = None,
    effort: str = "full",
    *,
    marker_errors: int | None = None,
    keep_parity: bool = False,
) -> list[Frame]:
    """Find and decode all frames of a recording, as ``ccsds_deframer`` does.

    ``soft`` holds soft symbols, which may start anywhere: complex ones for QPSK, and bits if
    ``code`` is None. The other arguments are the block's.

    >>> from gnuradio import convcode
    >>> link = FrameFormat(frame_size=5)
    >>> sent = convcode.encode("ccsds", encode_frames(link, b"hello").ravel(), "stream")
    >>> decode_frames(link, 1.0 - 2.0 * sent)[0][:2]
    (b'hello', 0)
    """
    array = np.frombuffer(soft, np.uint8) if isinstance(soft, bytes) else np.asarray(soft)
    if array.ndim != 1:
        raise ValueError(f"a recording must be 1-D, not {array.ndim}-D")
    qpsk = array.dtype.kind == "c"
    options = deframer_options(code, puncture, effort, qpsk, marker_errors, keep_parity)
    if qpsk:
        array = np.ascontiguousarray(array, np.complex64).view(np.float32)
    symbols = as_soft(*checked_symbols(array)) if has_code(code) else as_bits(array)
    found, status = _native.decode_frames(native_format(frame_format), options, symbols)
    if 0 < status.frames == status.constant:
        warnings.warn(CONSTANT_FRAMES, stacklevel=2)
    return frames_of(found)


def decode_codeblocks(
    frame_format: FrameFormat,
    received: ArrayLike,
    code: Code | str | None = None,
    effort: str = "full",
    *,
    puncture: PunctureLike = None,
) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """Decode frames whose place and polarity are known, as in a simulation.

    Args:
        frame_format: the link's format.
        received: a frame a row, from its marker's first bit on; more may follow it. Without
            a code these are bits from any decoder, and with one they are soft symbols.
        code: the convolutional code, or None.
        effort: ``full`` or ``plain``. It matters only with a code.
        puncture: the pattern, which restarts with each row.

    Returns:
        The frames, a row of ``frame_size`` bytes each, and for each the number of corrected
        bytes. That is -1 for a frame that failed, whose row is left as it was received.
    """
    checked = native_format(frame_format)
    options = deframer_options(code, puncture, effort)
    if code is not None and has_code(code):
        soft = np.nan_to_num(np.atleast_2d(as_soft(*checked_symbols(received))))
        bits = decode(code, soft, "stream", puncture, format="f32")
        symbols = _depuncture(soft, bits.shape[1], Code.parse(str(code)), Puncture(puncture))
    else:
        bits, symbols = np.atleast_2d(as_bits(received)), np.empty(0, np.float32)
    if bits.shape[1] < checked.sizes()[2]:
        raise ValueError(f"a row holds {bits.shape[1]} bits, but a frame has {checked.sizes()[2]}")
    frames, corrected = _native.decode_codeblocks(checked, options, bits, symbols)
    return frames, corrected


def has_code(code: Code | str | None) -> bool:
    """False for None and for the text ``none``."""
    return code is not None and not (isinstance(code, str) and code.strip().lower() == "none")


def deframer_options(
    code: Code | str | None,
    puncture: PunctureLike,
    effort: str,
    qpsk: bool = False,
    marker_errors: int | None = None,
    keep_parity: bool = False,
) -> Any:
    """The core's checked form of the deframer's arguments."""
    inner = None
    if code is not None and has_code(code):
        inner = scheme_of(code, puncture, "stream")
    elif not all(Puncture(puncture).mask):
        raise ValueError("puncturing needs a code; bits from another decoder have none")
    if marker_errors is not None:
        marker_errors = whole_number(marker_errors, "marker_errors")
    return _native.DeframerOptions(inner, str(effort), bool(qpsk), marker_errors, bool(keep_parity))


def _depuncture(
    soft: NDArray[np.float32], bits: int, code: Code, pattern: Puncture
) -> NDArray[np.float32]:
    is_sent = np.resize(np.array(pattern.mask, dtype=bool), bits // code.inputs * code.outputs)
    if is_sent.all():
        return np.ascontiguousarray(soft[:, : is_sent.size])
    symbols = np.zeros((len(soft), is_sent.size), np.float32)
    symbols[:, is_sent] = soft[:, : is_sent.sum()]
    return symbols
