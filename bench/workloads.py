# SPDX-License-Identifier: GPL-3.0-or-later
"""Work that needs only the public API, so that any release can do it.

As a program, this serves release.py: it reads a workload, and times it whenever it is asked.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import instruction_set
import numpy as np
from gnuradio import convcode
from numpy.typing import NDArray

Symbols = NDArray[np.float32]


def kernel(soft: Symbols) -> None:
    convcode.decode("ccsds", soft, "stream")


def batch(soft: Symbols) -> None:
    convcode.decode("ccsds", soft)


def frame_by_frame(soft: Symbols) -> None:
    for frame in soft:
        convcode.decode("ccsds", frame)


def turbo_batch(soft: Symbols) -> None:
    convcode.decode_turbo("lte", soft, 6, early_stop=False)


def turbo_frame_by_frame(soft: Symbols) -> None:
    for frame in soft:
        convcode.decode_turbo("lte", frame, 6, early_stop=False)


def receive(soft: Symbols, link: str) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that noise has no frames
        return sum(1 for _ in convcode.receive(soft, link))


def rx(*words: str) -> None:
    command = Path(convcode.__file__).parents[3] / "bin/convcode"
    subprocess.run([command, "rx", *words], check=True, stderr=subprocess.DEVNULL)


def timed(name: str, *arguments: Any) -> tuple[float, Any]:
    """Seconds and the result. A whole process is timed by the clock, and a call by its CPU time."""
    clock = time.perf_counter if name == "rx" else time.process_time
    start = clock()
    result = globals()[name](*arguments)
    return clock() - start, result


def serve() -> None:
    instruction_set.limit()
    workload: tuple[Any, ...] = ()
    while sys.stdin.buffer.peek():
        workload = pickle.load(sys.stdin.buffer) or workload
        pickle.dump(timed(*workload), sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    serve()
