# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs benchmarks. By default, those that compare us with a peer."""

import argparse
import importlib
import os
import subprocess
import sys
from pathlib import Path

import instruction_set
from gnuradio.convcode import _native

AGAINST_PEERS = [
    *("decoder", "accuracy", "flowgraph", "files", "python_blocks"),
    *("deframer", "receiver", "beside_satdump", "simulation", "soft_output", "tcm", "turbo"),
]
# Simulations, of minutes each.
OTHERS = [
    *("against_plain", "auto_sync", "identify", "concatenated", "false_frames"),
    *(
        "demodulator",
        "link_effort",
        "link_files",
        "link_search",
        "combining",
        "list_decoding",
        "live",
        "live_soak",
        "sequential",
        "soak",
    ),
]
TOPICS = AGAINST_PEERS + OTHERS
# With AVX-512, these are measured again with AVX2, which most processors have.
KERNELS = ["decoder", "turbo", "release"]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("./dev bench", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--beside", metavar="COMMIT", help="run this commit and the tree in turns")
    parser.add_argument("--instruction-set", choices=instruction_set.BITS, help="use no better one")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(TOPICS)}")
    return arguments


def main() -> None:
    arguments = _arguments()
    if arguments.instruction_set:
        os.environ[instruction_set.VARIABLE] = arguments.instruction_set
    instruction_set.limit()
    tests = Path(__file__).parent.parent / "tests"  # for their channels, and to run SatDump
    sys.path += [str(tests), str(tests / "modem"), str(tests / "link")]
    wanted = arguments.topics + ["release"] * bool(arguments.beside) or AGAINST_PEERS
    for topic in wanted:
        print(f"\n== {topic} ==", flush=True)
        commits = [arguments.beside] if topic == "release" else []
        importlib.import_module(topic).main(*commits)
        if topic in KERNELS and _native.instruction_set() == "AVX-512":
            again = ["--beside", *commits] if commits else [topic]
            command = [sys.executable, sys.argv[0], "--instruction-set", "AVX2", *again]
            subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
