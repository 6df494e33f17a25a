# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that was built on one release must not load a library with other classes."""

import hashlib
import re
import subprocess
from pathlib import Path

from gnuradio import convcode

ROOT = Path(__file__).resolve().parents[2]


def recorded():
    lines = (ROOT / "cmake" / "abi.txt").read_text().splitlines()
    return [line.split() for line in lines if not line.startswith("#")]


def fingerprint():
    """Of all that the public headers declare. Comments and layout do not count."""
    text = "".join(path.read_text() for path in sorted(ROOT.glob("include/**/*.h")))
    return hashlib.sha256(re.sub(r"//.*|\s", "", text).encode()).hexdigest()[:16]


def test_the_soname_changes_with_the_public_headers():
    number, known = recorded()[-1]
    assert known == fingerprint(), f"add '{int(number) + 1} {fingerprint()}' to cmake/abi.txt"
    assert [int(number) for number, _ in recorded()] == list(range(1, len(recorded()) + 1))


def test_the_library_that_is_loaded_has_that_soname():
    needs = subprocess.check_output(["readelf", "-d", convcode._native.__file__], text=True)
    assert f"[libgnuradio-convcode.so.{recorded()[-1][0]}]" in needs
