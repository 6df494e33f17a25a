# SPDX-License-Identifier: GPL-3.0-or-later
"""How much work a search may still do."""

from __future__ import annotations

# In seconds of a desktop's core. They are counted and not measured, so that a search gives the
# same result on every machine.
DEMODULATED_SAMPLE = 1e-7
SURVEY, QUICK_TESTS, SLOW_TESTS, FRAMING = 0.2, 0.25, 0.9, 0.04
_FIRST, _FOR_EACH_WINDOW = 2.4, 0.08


class Budget:
    """When it is spent, a window gets only its likeliest guess."""

    def __init__(self) -> None:
        self._left = _FIRST

    @property
    def is_spent(self) -> bool:
        return self._left <= 0

    def spend(self, cost: float) -> None:
        self._left = max(self._left - cost, -2 * _FIRST)

    def earn(self, is_quiet: bool) -> None:
        """For each window. One with no signal ends what went before."""
        self._left = min(self._left + _FOR_EACH_WINDOW + is_quiet * _FIRST, _FIRST)
