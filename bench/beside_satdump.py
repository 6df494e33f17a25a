# SPDX-License-Identifier: GPL-3.0-or-later
"""`convcode rx` against SatDump, from samples to .cadu, each as a whole process."""

from __future__ import annotations

import subprocess
from pathlib import Path

import numpy as np
import satdump
from files import measure
from gnuradio import convcode
from table import print_table

FRAMES = 3050
CADU_BYTES = 1024
# Our link, SatDump's pipeline, and the sample rate.
SIGNALS = [("goes-hrit", "goes_hrit", 2_400_000), ("npp-hrd", "npp_hrd", 30_000_000)]


def record(folder: Path, link: str, rate: int) -> None:
    size = convcode.Link.load(link).frame_format.frame_size
    frames = np.random.default_rng(1).integers(0, 256, (FRAMES, size), np.uint8)
    frames[:, :2] = 0x40, 0x3F  # fill frames, of which SatDump makes no products
    frames.tofile(folder / "frames")
    options = ["--link", link, "--sample-rate", str(rate), "--raw", "--ebn0", "7"]
    subprocess.run(["convcode", "tx", "frames", "signal.cs16", *options], cwd=folder, check=True)


def ours(folder: Path, link: str, rate: int) -> tuple[float, float, int]:
    source, target = folder / "signal.cs16", folder / "ours.cadu"
    command = ["convcode", "rx", source, target, "--link", link, "--sample-rate", rate]
    return *measure([str(word) for word in command]), target.stat().st_size // CADU_BYTES


def theirs(folder: Path, pipeline: str, rate: int) -> tuple[float, float, int]:
    """Its time is less that for a file with next to nothing in it."""
    (folder / "idle.cs16").write_bytes(np.random.default_rng(1).bytes(40_000))
    options = ["--samplerate", rate, "--baseband_format", "cs16"]
    (idle, _), (seconds, megabytes) = (
        measure(satdump.command(folder, pipeline, "baseband", source, *options), is_quiet=True)
        for source in ("idle.cs16", "signal.cs16")
    )
    size = sum(path.stat().st_size for path in (folder / "out").glob("*.cadu"))
    return seconds - idle, megabytes, size // CADU_BYTES


def main() -> None:
    if not (has_peer := satdump.is_at_hand()):
        print(f"SatDump is not measured: {satdump.HOW_TO_GET}")
    rows = []
    with satdump.workspace() as name:
        folder = Path(name)
        for link, pipeline, rate in SIGNALS:
            record(folder, link, rate)
            samples = (folder / "signal.cs16").stat().st_size / 4e6
            results = {"SatDump": theirs(folder, pipeline, rate)} if has_peer else {}
            results["convcode rx"] = ours(folder, link, rate)
            for receiver, (seconds, megabytes, frames) in results.items():
                ratio = f"{results['SatDump'][0] / seconds:.1f}" if has_peer else "-"
                speed = f"{samples / seconds:.1f}"
                rows.append([link, receiver, str(frames), speed, ratio, f"{megabytes:.0f}"])
    print_table(["Link", "Receiver", f"Frames of {FRAMES}", "Msample/s", "Ratio", "Peak MB"], rows)
