# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional coding for GNU Radio: codes, array functions and blocks."""

import importlib
from pathlib import Path

from . import _native

__version__: str = _native.version
__all__: list[str] = []

for _path in sorted(Path(__file__).parent.glob("[a-z]*.py")) + sorted(
    path
    for folder in ("blocks", "analysis")
    for path in (Path(__file__).parent / folder).glob("*.py")
):
    if "__all__" in _path.read_text():
        _parts = _path.relative_to(Path(__file__).parent).with_suffix("").parts
        _module = importlib.import_module(
            "." + ".".join(_parts).removesuffix(".__init__"), __name__
        )
        __all__ += _module.__all__
        globals().update({name: getattr(_module, name) for name in _module.__all__})
