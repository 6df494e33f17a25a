# SPDX-License-Identifier: GPL-3.0-or-later
"""The working tree beside a released commit. Each has its own process, and they take turns."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from beside_satdump import SIGNALS, record
from contenders import Work
from curves import noisy_bpsk, sigma_at
from deframer import link_symbols
from gnuradio import convcode
from gnuradio.convcode import _native
from table import print_table

ROOT = Path(__file__).parent.parent
ROUNDS = 9
LINKS = ("goes-hrit", "metop-ahrpt", "dvb-s", "fengyun3-ahrpt", "meteor-lrpt-80k", "usp", "funcube")


def built(commit: str) -> Path:
    """The commit's tree under build/, compiled as a user would compile it."""
    git = ["git", "-C", ROOT]
    found = subprocess.run(
        [*git, "rev-parse", "-q", "--verify", "--short=7", f"{commit}^{{commit}}"],
        capture_output=True,
        text=True,
    )
    if found.returncode:
        sys.exit(f"this checkout has no commit {commit}")
    tree = ROOT / "build/releases" / found.stdout.strip()
    if not (tree / "build/build.ninja").exists():
        print(f"Building {commit}, which takes a few minutes.", flush=True)
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", commit])
        subprocess.run(["tar", "-xm"], input=archive, cwd=tree, check=True)
        _quietly(tree, "cmake", "-S", ".", "-B", "build", "-G", "Ninja")
    _quietly(tree, "ninja", "-C", "build", f"-j{os.cpu_count()}")
    return tree


def _quietly(tree: Path, *command: str) -> None:
    # Debian's own tools go first, as in tools/environment.sh.
    environment = os.environ | {"PATH": f"/usr/bin:{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


class Worker:
    """workloads.py, running on one tree."""

    def __init__(self, tree: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, ROOT / "bench/workloads.py"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": str(tree / "build/site")},
        )

    def time(self, workload: tuple[Any, ...] | None) -> tuple[float, Any]:
        """With None, it repeats the last workload."""
        assert self._process.stdin
        assert self._process.stdout
        pickle.dump(workload, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


def _rows(folder: Path) -> Iterator[tuple[str, int, tuple[Any, ...]]]:
    """The title, the bits, symbols or samples, and the workload."""
    frames, long_frames = Work("ccsds", 3, 512), Work("ccsds", 3, 128, 8160)
    yield "K=7 from floats, bits", frames.bits.size, ("batch", frames.symbols)
    yield "8160 bits a call", long_frames.bits.size, ("frame_by_frame", long_frames.symbols)
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (64, 6144), np.uint8)
    soft = noisy_bpsk(rng, convcode.encode_turbo("lte", bits), sigma_at(1.5, 1 / 3))
    yield "LTE turbo, bits", bits.size, ("turbo_batch", soft)
    yield "The same, a frame a call", bits.size, ("turbo_frame_by_frame", soft)
    for link in LINKS:
        for title, soft in zip(("at 7 dB", "on noise"), link_symbols(link), strict=True):
            yield f"{link} {title}, symbols", len(soft), ("receive", soft, link)
    for link, _, rate in SIGNALS:
        record(folder, link, rate)
        source = folder / "signal.cs16"
        words = source, folder / "out.cadu", "--link", link, "--sample-rate", rate
        yield f"rx on {link}, samples", source.stat().st_size // 4, ("rx", *map(str, words))


def main(commit: str) -> None:
    workers = Worker(built(commit)), Worker(ROOT)
    print(f"Millions a second, with {_native.instruction_set()}; rx takes the processor's best.")
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for title, size, workload in _rows(Path(folder)):
            firsts = [worker.time(workload) for worker in workers]
            rounds = 1 if firsts[0][0] > 3 else ROUNDS if firsts[0][0] > 0.05 else 20 * ROUNDS
            turns = [[worker.time(None)[0] for worker in workers] for _ in range(rounds)]
            then, now = np.min(turns, axis=0)
            frames = "" if firsts[0][1] is None else f"{firsts[0][1]} and {firsts[1][1]}"
            speeds = (f"{size / seconds / 1e6:.4g}" for seconds in (then, now))
            lines.append([title, *speeds, f"{then / now:.2f}", frames])
    print_table(["Work", commit, "Working tree", "Ratio", "Frames"], lines)
