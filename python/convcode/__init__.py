# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional coding for GNU Radio: codes, array functions and blocks.

The names in ``__all__`` are the public API, and stay. The modules that they come from may change.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from . import grc as grc
    from .public import *  # noqa: F403

__version__: str = _native.version


def __getattr__(name: str) -> Any:
    """Loads the public API at its first use. A command needs only a part, and so starts sooner."""
    if name.isidentifier() and importlib.util.find_spec(f".{name}", __name__):
        return importlib.import_module(f".{name}", __name__)
    _load_public_names()
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    _load_public_names()
    return list(globals())


def _load_public_names() -> None:
    public = importlib.import_module(".public", __name__)
    globals().update({name: getattr(public, name) for name in (*public.__all__, "__all__")})
