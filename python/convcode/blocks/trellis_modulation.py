# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of trellis-coded modulation."""

from __future__ import annotations

from gnuradio import gr

from ..tcm import Tcm, core_of, gain_or_none


class tcm_encoder(gr.hier_block2):
    """Trellis-coded modulator.

    Input: bits, one a byte. Output: complex symbols. A tag moves to its bit's symbol. If the
    input ends inside a symbol, that one is filled up with zeros.

    Args:
        modulation: a ``Tcm`` or a preset.
    """

    def __init__(self, modulation: Tcm | str = "8psk-8") -> None:
        block = core_of(modulation).make_encoder_block()
        super().__init__("tcm_encoder", block.input_signature(), block.output_signature())
        self.connect(self, block, self)


class tcm_decoder(gr.hier_block2):
    """Viterbi decoder for a trellis-coded modulation. It may join a stream anywhere.

    Input: complex symbols, one sample each, with the carrier removed. Output: bits, one a byte.
    It holds up to 640 symbols back until its input ends. A tag moves to its symbol's first bit.

    Args:
        modulation: a ``Tcm`` or a preset.
        gain: the size of the symbols over that of the points, or ``"auto"`` to follow their
            power. It does not matter for PSK.
    """

    def __init__(self, modulation: Tcm | str = "8psk-8", gain: float | str = 1.0) -> None:
        block = core_of(modulation).make_decoder_block(gain_or_none(gain))
        super().__init__("tcm_decoder", block.input_signature(), block.output_signature())
        self.connect(self, block, self)
