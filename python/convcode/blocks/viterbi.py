# SPDX-License-Identifier: GPL-3.0-or-later
"""The Viterbi decoder block."""

from __future__ import annotations

from .. import _native
from ..batch import checked_count, checked_threads
from ..code import Code
from ..coding import scheme_of
from ..puncture import PunctureLike
from .rational import checked_frame_bits, frame_bits_for


class viterbi_decoder(_native.ViterbiDecoder):
    """Viterbi decoder for a stream or for fixed frames.

    Input: symbols as they were sent; soft ones are positive for 1, zero when erased, and of any
    scale. Output: bits. Tags stay on their bits, and the end of a file flushes the rest.
    Message port ``cmd``: a pair or a dictionary that gives ``code`` or ``puncture`` as text.

    Args:
        code: a ``Code``, a preset or generators.
        puncture: the sender's pattern.
        auto_sync: find symbol pairing, puncture phase, polarity and QPSK rotation, and follow
            slips. Reports by tags, by the message port ``status`` and by ``locked()``,
            ``symbol_error_rate()`` and ``ebn0_db()``.
        termination: ``stream``, ``terminated``, ``truncated`` or ``tailbiting``.
        frame_bits: bits in each frame; None when the whole input is one.
        max_delay: the most bits held back; ten times K suits a slow live link.
        threads: to share the work among. The bits do not depend on it.
        input_type: ``float``, ``int8``, ``complex`` for QPSK (I, then Q), ``hard`` for a bit a
            byte, or ``packed`` for eight.
        reading: for ``auto_sync``, where a punctured code fits QPSK in two ways: 1 or 2.
        packed: give eight bits a byte, the first as the most significant, and not one.
    """

    def __init__(
        self,
        code: Code | str,
        puncture: PunctureLike = None,
        auto_sync: bool = False,
        termination: str = "stream",
        frame_bits: int | None = None,
        max_delay: int = 4096,
        threads: int = 1,
        input_type: str = "float",
        reading: int = 1,
        *,
        packed: bool = False,
    ) -> None:
        scheme = scheme_of(code, puncture, termination)
        super().__init__(
            scheme,
            str(input_type),
            bool(auto_sync),
            checked_frame_bits(frame_bits) if auto_sync else frame_bits_for(scheme, frame_bits),
            checked_threads(threads),
            checked_count("max_delay", max_delay, -(2**31), 2**31 - 1),
            checked_count("reading", reading, 1, 64),
            bool(packed),
        )

    def set_code(self, code: Code | str) -> None:
        """Change the code, from the next frame or period on. Any thread may call this."""
        self._change(code, self._scheme().pattern)

    def set_puncture(self, puncture: PunctureLike) -> None:
        """Change the pattern in the same way. With ``auto_sync``, it then finds its place."""
        self._change(self._scheme().code, puncture)

    def _change(self, code: Code | str, puncture: PunctureLike) -> None:
        self._set_scheme(scheme_of(code, puncture, self._scheme().termination))
