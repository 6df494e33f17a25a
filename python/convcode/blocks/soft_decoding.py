# SPDX-License-Identifier: GPL-3.0-or-later
"""The soft-output decoder block."""

from __future__ import annotations

from gnuradio import gr

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..puncture import PunctureLike
from ..soft_output import llr_scale
from .rational import frame_bits_for


class soft_decoder(gr.hier_block2):
    """BCJR decoder: ``decode_soft`` as a block.

    Input: float symbols, still punctured. With ``priors``, a second input has a float for each
    bit. Output: a float for each bit, log(P(1) / P(0)). A tag moves to the first bit of its
    symbol's step. When the input ends, all complete steps come out.

    Args:
        code: a ``Code`` of any shape, a preset or generators.
        puncture: the sender's pattern.
        termination: ``stream``, or for frames ``terminated``, ``truncated`` or ``tailbiting``.
        frame_bits: the bits in a frame, without the tail.
        algorithm: ``max-log`` or ``log-map``.
        noise: its standard deviation on symbols of +-1; by default the symbols are taken as
            log-likelihood ratios.
        priors: whether there is an input for them.
    """

    def __init__(
        self,
        code: Code | str,
        puncture: PunctureLike = None,
        termination: str = "stream",
        frame_bits: int | None = None,
        algorithm: str = "max-log",
        noise: float | None = None,
        priors: bool = False,
    ) -> None:
        scheme = scheme_of(code, puncture, termination)
        decoder = _native.Bcjr(scheme, str(algorithm))
        block = decoder.make_block(
            frame_bits_for(scheme, frame_bits), llr_scale(noise), bool(priors)
        )
        super().__init__("soft_decoder", block.input_signature(), block.output_signature())
        self.connect(self, block, self)
        if priors:
            self.connect((self, 1), (block, 1))
