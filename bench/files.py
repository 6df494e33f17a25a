# SPDX-License-Identifier: GPL-3.0-or-later
"""`convcode decode` on a 2 GB file against a gr-fec flowgraph, each as a whole process."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from contenders import Work, best_seconds

FILE_BYTES = 2_000_000_000

GR_FEC_FLOWGRAPH = """
import sys
from gnuradio import blocks, fec, gr
graph = gr.top_block()
definition = fec.cc_decoder.make(2048, 7, 2, [79, 109], 0, -1, fec.CC_STREAMING, False)
graph.connect(
    blocks.file_source(gr.sizeof_float, sys.argv[1]),
    fec.extended_decoder(definition, None),
    blocks.pack_k_bits_bb(8),
    blocks.file_sink(1, sys.argv[2]),
)
graph.run()
"""

# A child starts with its parent's peak memory, so a small process stands between.
PRINT_PEAK_KILOBYTES = """
import os, sys
print(os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)
"""


def write_symbols(path: Path, work: Work) -> None:
    """A tail-biting frame, repeated, is one unbroken stream."""
    with path.open("wb") as file:
        for _ in range(FILE_BYTES // work.symbols.nbytes):
            file.write(work.symbols.data)
        os.fsync(file.fileno())


def bit_error_rate(path: Path, work: Work) -> float:
    bits = np.unpackbits(np.fromfile(path, np.uint8, count=work.frame_bits // 8))
    return float(np.mean(bits != work.bits))


def main() -> None:
    work = Work("dvb", 3.0, frames=1, frame_bits=2_000_000, termination="tailbiting")
    with tempfile.TemporaryDirectory(dir=Path(__file__).parent.parent / "build") as folder:
        source, target = Path(folder, "symbols.f32"), Path(folder, "bits")
        write_symbols(source, work)
        ours = ["convcode", "decode", source, target, "--code", "dvb", "--termination", "stream"]
        commands = {
            "gr-fec flowgraph": [sys.executable, "-c", GR_FEC_FLOWGRAPH, source, target],
            "convcode decode": ours,
            "convcode decode --threads 2": [*ours, "--threads", "2"],
        }
        cores = len(os.sched_getaffinity(0))
        print(f"{FILE_BYTES / 1e9:.0f} GB of f32 symbols from the page cache; {cores} core(s)")
        print(f"{'':30}{'seconds':>8}{'ratio':>8}{'MB':>6}{'BER':>10}")
        times = []
        for name, command in commands.items():
            seconds, megabytes = measure([str(word) for word in command])
            times.append(seconds)
            errors = bit_error_rate(target, work)
            print(f"{name:30}{seconds:8.2f}{times[0] / seconds:8.2f}{megabytes:6.0f}{errors:10.1e}")


def measure(command: list[str], is_quiet: bool = False) -> tuple[float, float]:
    """The least time of a command in seconds, and its peak memory in megabytes."""
    peaks = []

    def run() -> None:
        wrapped = [sys.executable, "-S", "-c", PRINT_PEAK_KILOBYTES, *command]
        output = subprocess.check_output(wrapped, stderr=subprocess.DEVNULL if is_quiet else None)
        peaks.append(int(output.split()[-1]) * 1024 / 1e6)

    return best_seconds([run], rounds=2)[0], max(peaks)
