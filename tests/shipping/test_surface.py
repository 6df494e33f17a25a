# SPDX-License-Identifier: GPL-3.0-or-later
"""What users wrote against one release works in the next."""

from surface import recorded, surface


def test_nothing_that_was_released_is_gone_or_changed():
    assert not sorted(recorded() - surface())


def test_all_that_is_new_is_recorded():
    new = sorted(surface() - recorded())
    assert not new, "if these are to be kept for good: ./dev run python tests/shipping/surface.py"
