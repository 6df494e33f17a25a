# SPDX-License-Identifier: GPL-3.0-or-later
"""The most time and memory that any text takes to give a link or a refusal."""

from __future__ import annotations

import subprocess
import sys

import link_fuzzer
from table import print_table

TEXTS = 20_000


def main() -> None:
    command = [sys.executable, link_fuzzer.__file__, "1", str(TEXTS)]
    seconds, megabytes, slowest = subprocess.check_output(command, text=True).split(maxsplit=2)
    print_table(
        ["Random texts", "Most CPU seconds", "Most MB, with Python", "The slowest"],
        [[str(TEXTS), seconds, megabytes, slowest.strip()[:60]]],
    )
    if float(seconds) > 1 or int(megabytes) > 200:
        sys.exit("a link file may take a second and 200 MB")
