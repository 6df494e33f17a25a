# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds the kernels of any release to an instruction set that is not the processor's best."""

import ctypes
import os
import sys

#: The environment passes the choice on to other processes.
VARIABLE = "CONVCODE_BENCH_INSTRUCTION_SET"
#: Highway's bit for each.
BITS = {"AVX2": 9, "SSE4": 11}


def limit() -> None:
    """Must come before the first kernel runs."""
    if name := os.environ.get(VARIABLE):
        highway = ctypes.CDLL("libhwy.so.1")
        if not highway["_ZN3hwy16SupportedTargetsEv"]() & 1 << BITS[name]:
            sys.exit(f"this processor has no {name}")
        highway["_ZN3hwy26SetSupportedTargetsForTestEl"](ctypes.c_int64(1 << BITS[name]))
