# SPDX-License-Identifier: GPL-3.0-or-later
"""How strong a link's signal must be."""

from __future__ import annotations

import math

from ..code import Code
from .description import Link, with_stages
from .traits import traits_of

_CCSDS_RS_RATE = 223 / 255


def threshold_db(link: Link) -> float:
    """Roughly the Eb/N0 of the soft symbols at which full effort loses a few frames in a hundred.

    The terms are fitted to the curves of docs/framing.md and docs/turbo.md. For the named links it
    is right to about half a decibel.
    """
    stages = with_stages(link).stages
    names, traits = [name for name, _ in stages], traits_of(link)
    rate: float = traits.code_rate * (2 if "bi-phase" in names else 1)
    if traits.has_turbo_code:
        return 4 * rate - 0.8
    has_rs = "rs" in names
    # Eb/N0 charges the parity, which weighs more in a short word.
    shortening = 10 * math.log10(_CCSDS_RS_RATE / traits.outer_rate) if has_rs else 0
    if "code" not in names:
        return 5.7 + max(shortening, 0) if has_rs else 8.5
    code = Code(dict(stages[names.index("code")][1]).get("code", "ccsds"))
    coded: float = max(1.8, 4.4 * rate - 0.4) + 0.3 * (6 - min(code.memory, 8))
    if not has_rs:
        return coded + (1.2 if traits.has_check else 2.6)
    has_soft_bits = traits.has_code_lock and {"pair-differential", "self-sync-scrambler"} & {*names}
    return coded + max(shortening, 0) / 2 + 0.6 * bool(has_soft_bits)
