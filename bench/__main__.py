# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the benchmarks named on the command line, or all of them: ./dev bench [TOPIC...]."""

import importlib
import sys
from pathlib import Path

TOPICS = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef main(" in path.read_text()
)

if __name__ == "__main__":
    wanted = sys.argv[1:] or TOPICS
    if unknown := set(wanted) - set(TOPICS):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(TOPICS)}")
    for topic in wanted:
        print(f"\n== {topic} ==", flush=True)
        importlib.import_module(topic).main()
