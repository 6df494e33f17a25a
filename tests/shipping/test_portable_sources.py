# SPDX-License-Identifier: GPL-3.0-or-later
"""C++ that passes every test on Linux, and would be wrong or refused on another system."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CODE = {
    str(path.relative_to(ROOT)): re.sub(r'//.*|"(?:\\.|[^"\\\n])*"', "", path.read_text("utf-8"))
    for folder in ("include", "lib", "python/convcode/bindings")
    for path in sorted((ROOT / folder).rglob("*.[ch]*"))
}
# What to write, the pattern that it replaces, and the files that may have that pattern.
RULES = {
    "llround or llrint, since long may have 32 bits": (
        r"\bl(round|rint)f?\b",
        ["lib/core/viterbi/portable_kernel.cc"],
    ),
    "std::int64_t, since long may have 32 bits": (
        r"\blong\b|\b\d+U?L\b",
        ["lib/blocks/holding_block.cc", "lib/blocks/framing/ccsds_blocks.cc"],  # GNU Radio takes it
    ),
    "core/codes/bits.h or Highway": (r"__builtin_|__int128", []),
    "a series, since libc++ has no special functions": (
        r"\b(cyl|sph)_\w+\(|std::(expint|legendre|beta)\b",
        [],
    ),
    "dsp::pi and the like": (r"\bM_(PI|E\b|LN|LOG|SQRT)", []),
    "core/per_thread.h": (r"thread_local (?!auto& \w+ =\s+per_thread<)", ["lib/core/per_thread.h"]),
}


@pytest.mark.parametrize("advice", RULES)
def test_the_sources_keep_to_what_every_system_has(advice):
    pattern, allowed = RULES[advice]
    found = {name for name, code in CODE.items() if re.search(pattern, code)}
    assert not found - set(allowed), f"use {advice}"


def test_the_public_classes_and_functions_are_exported():
    unmarked = (
        r"^class (?!CONVCODE_API)\w+(?:\n| :)|^(?!CONVCODE_API|constexpr|inline|using)\w.* \w+\("
    )
    headers = [code for name, code in CODE.items() if name.startswith("include")]
    assert len(headers) > 20
    assert not [found for code in headers for found in re.findall(unmarked, code, re.M)]
