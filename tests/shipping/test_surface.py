# SPDX-License-Identifier: GPL-3.0-or-later
"""What users wrote against one release works in the next."""

import subprocess
import sys

from surface import recorded, surface


def test_nothing_that_was_released_is_gone_or_changed():
    assert not sorted(recorded() - surface())


def test_all_that_is_new_is_recorded():
    new = sorted(surface() - recorded())
    assert not new, "if these are to be kept for good: ./dev run python tests/shipping/surface.py"


def test_the_api_loads_at_its_first_use():
    program = """
import sys
import gnuradio.convcode.cli.main
assert "gnuradio.convcode.public" not in sys.modules
from gnuradio.convcode import *
from gnuradio import convcode
assert decode is convcode.decode and convcode.grc and set(convcode.__all__) < set(dir(convcode))
assert not hasattr(convcode, "no_such_name")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
