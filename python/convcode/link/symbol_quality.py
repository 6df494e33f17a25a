# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of the power of soft symbols is signal, without knowing their data.

It is the estimate from the second and fourth moments (Pauluzzi and Beaulieu, 2000).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The FSK detector clips its symbols, which flattens noise as a signal would. These are its
#: measured kurtosis, and the squared share that goes with each.
_CLIPPED_KURTOSIS = (1.0, 1.2, 1.47, 1.63, 1.75, 1.83, 2.3)
_CLIPPED_SQUARED_SHARE = (1.0, 0.87, 0.6, 0.405, 0.22, 0.0, -1.0)
_CLIPPED_PART = 0.04


def squared_share(rows: NDArray[Any], is_fsk: bool) -> NDArray[Any]:
    """For each row of finite symbols: the square of the signal's share of the power.

    It is 0 on average for noise, so the values of many rows can be averaged.
    """
    powers = np.square(rows, dtype=float)
    level = powers.mean(axis=1)
    kurtosis = np.square(powers / np.where(level > 0, level, 1)[:, None]).mean(axis=1)
    # A row's own power is its unit, which lowers the kurtosis a little.
    squared = (3 - kurtosis - (kurtosis - 1) * 3 / rows.shape[1]) / 2
    if is_fsk:
        is_clipped = (powers > 0.98 * powers.max(axis=1, keepdims=True)).mean(
            axis=1
        ) > _CLIPPED_PART
        squared[is_clipped] = np.interp(kurtosis, _CLIPPED_KURTOSIS, _CLIPPED_SQUARED_SHARE)[
            is_clipped
        ]
    return np.where(level > 0, np.clip(squared, -1, 1), 0)
