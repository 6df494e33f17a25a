# SPDX-License-Identifier: GPL-3.0-or-later
# The compiled module is private; the typed API is the Python that wraps it.
from typing import Any

def __getattr__(name: str) -> Any: ...
