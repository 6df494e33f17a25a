# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that measures a bit error rate."""

from __future__ import annotations

import math

from .. import _native
from ..batch import checked_count


class ber_counter(_native.BerCounter):
    """Counts the errors in a stream of bits, whatever its delay and polarity.

    Inputs: 0 the bits that were sent, 1 those that were received. Optional output: the error
    rate of the latest window, 16 times in each. Bits before the first match are not counted.
    After a slip or a change of polarity it finds the match again. Any thread may call its methods.

    Args:
        window: the bits behind each output.
        max_delay: by how many bits either stream may lead, and a slip may jump.
        packed: both inputs have eight bits a byte, and not one.
    """

    def __init__(
        self, window: int = 100_000, max_delay: int = 1_000_000, *, packed: bool = False
    ) -> None:
        super().__init__(
            checked_count("max_delay", max_delay, 0), checked_count("window", window), bool(packed)
        )

    def ber(self) -> float:
        """Errors over bits, since the start or ``reset``; NaN while no bit has been counted."""
        totals = self._totals()
        return totals["errors"] / totals["bits"] if totals["bits"] else math.nan

    def bits(self) -> int:
        """How many bits have been counted."""
        return int(self._totals()["bits"])

    def errors(self) -> int:
        """How many of the counted bits were wrong."""
        return int(self._totals()["errors"])

    def slips(self) -> int:
        """How often the delay or the polarity has changed."""
        return int(self._totals()["slips"])

    def delay(self) -> int:
        """By how many bits the received stream lags; negative if it lacks its first bits."""
        return int(self._totals()["delay"])

    def inverted(self) -> bool:
        """Whether the received bits are the complement. That is not counted as an error."""
        return bool(self._totals()["inverted"])

    def locked(self) -> bool:
        """Whether the latest bits match."""
        return bool(self._totals()["locked"])

    def reset(self) -> None:
        """Count from zero."""
        self._reset()
