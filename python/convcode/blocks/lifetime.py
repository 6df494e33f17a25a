# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Python block alive for as long as a flowgraph uses it."""

from __future__ import annotations

from typing import Any, ClassVar

from .. import _native


class OutlivesItsName:
    """A mixin for Python blocks, to stand before the GNU Radio base class.

    A flowgraph owns only the C++ half of a Python block, and crashes if the Python half is
    collected. So a block that loses its last name while connected is adopted here, and is
    let go once its flowgraph is gone and another block is made.
    """

    _adopted: ClassVar[set[OutlivesItsName]] = set()
    _is_in_flowgraph = staticmethod(_native.is_in_flowgraph)  # still here when Python shuts down

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._adopted.difference_update(
            [block for block in self._adopted.copy() if not block._is_connected()]
        )
        super().__init__(*arguments, **options)

    def __del__(self) -> None:
        if self._is_connected():
            self._adopted.add(self)

    def _is_connected(self) -> bool:
        gateway = vars(self).get("gateway")  # missing if the constructor refused its arguments
        return gateway is not None and self._is_in_flowgraph(gateway)
