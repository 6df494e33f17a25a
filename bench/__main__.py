# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs benchmarks: ./dev bench [TOPIC...]. By default, those that compare us with a peer."""

import importlib
import sys
from pathlib import Path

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

if __name__ == "__main__":
    tests = Path(__file__).parent.parent / "tests"  # for their channels, and to run SatDump
    sys.path += [str(tests), str(tests / "modem"), str(tests / "link")]
    wanted, topics = sys.argv[1:] or AGAINST_PEERS, AGAINST_PEERS + OTHERS
    if unknown := set(wanted) - set(topics):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(topics)}")
    for topic in wanted:
        print(f"\n== {topic} ==", flush=True)
        importlib.import_module(topic).main()
