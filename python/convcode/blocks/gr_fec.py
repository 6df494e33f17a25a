# SPDX-License-Identifier: GPL-3.0-or-later
"""Definitions that stand in for gr-fec's ``cc_encoder`` and ``cc_decoder`` in its blocks."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

from .. import _native
from ..code import Code
from ..coding import scheme_of

_MODES = ("CC_STREAMING", "CC_TERMINATED", "CC_TRUNCATED", "CC_TAILBITING")


def cc_encoder_make(
    frame_size: int,
    k: int,
    rate: int,
    polys: Sequence[int],
    start_state: int = 0,
    mode: Any = 0,
    padded: bool = False,
) -> Any:
    """A ``fec.generic_encoder`` that sends the same bits as ``fec.cc_encoder``.

    Args:
        frame_size: the bits in a frame; in the tagged and PDU blocks, the most.
        k: the constraint length.
        rate: the number of polynomials.
        polys: in gr-fec's form: decimal, bit-reversed, and negative for an inverted output.
        start_state: the register's first contents, to which a tail also returns.
        mode: ``fec.CC_STREAMING`` (the default), ``fec.CC_TERMINATED``, ``fec.CC_TRUNCATED``
            or ``fec.CC_TAILBITING``.
        padded: makes the tail up to whole bytes.
    """
    return _native.cc_encoder(
        frame_size, k, rate, _checked_polys(k, polys), start_state, _checked_mode(mode), padded
    )


def cc_decoder_make(
    frame_size: int,
    k: int,
    rate: int,
    polys: Sequence[int],
    start_state: int = 0,
    end_state: int = -1,
    mode: Any = 0,
    padded: bool = False,
    *,
    floats: bool = False,
) -> Any:
    """A ``fec.generic_decoder`` for K up to 16 and rates down to 1/16.

    It takes the encoder's arguments, and two more.

    Args:
        end_state: where a terminated frame ends; -1 is the start state.
        floats: take floats of any scale, in place of the bytes that gr-fec's extended blocks
            make of symbols near ±1. Their ``puncpat`` and ``ann`` then cannot be used.
    """
    polys, mode = _checked_polys(k, polys), _checked_mode(mode)
    return _native.cc_decoder(
        frame_size, k, rate, polys, start_state, end_state, mode, padded, floats
    )


class cc_encoder:
    """``cc_encoder.make`` is ``cc_encoder_make``, as in gr-fec."""

    make = staticmethod(cc_encoder_make)


class cc_decoder:
    """``cc_decoder.make`` is ``cc_decoder_make``, as in gr-fec."""

    make = staticmethod(cc_decoder_make)


def _checked_polys(k: int, polys: Sequence[int]) -> list[int]:
    scheme_of(Code.from_gr_fec(k, polys), None, "stream")  # warns of a catastrophic code
    return [operator.index(polynomial) for polynomial in polys]


def _checked_mode(mode: Any) -> Any:
    from gnuradio import fec  # slow to import, and only these definitions need it

    for name in _MODES:
        if not isinstance(mode, str | None) and int(mode) == int(getattr(fec, name)):
            return getattr(fec, name)
    raise ValueError(f"unknown mode {mode!r}; choose from fec.{', fec.'.join(_MODES)}")
