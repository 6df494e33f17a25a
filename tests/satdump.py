# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs SatDump, from Debian 13, with its orbit downloads turned off and with no network.

It is the machine's own, or that in the Debian 13 root which CONVCODE_DEBIAN13_ROOT names.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(os.environ.get("CONVCODE_DEBIAN13_ROOT", "/"))
HOW_TO_GET = "install Debian 13's satdump, or see 'SatDump' in CONTRIBUTING.md"


def is_at_hand():
    isolates = subprocess.run([*_namespace(), "true"], capture_output=True).returncode == 0
    return (ROOT / "usr/bin/satdump").exists() and isolates


def workspace():
    """A temporary folder that SatDump can see."""
    return tempfile.TemporaryDirectory(dir=ROOT / "var/tmp")


def command(folder, pipeline, level, source, *options):
    """Reads `source` in a workspace, and writes into its empty subfolder `out`."""
    settings = (ROOT / "usr/share/satdump/satdump_cfg.json").read_text()
    settings = re.sub(r'("tle_update_interval": \{.*?"value": )"[^"]*"', r'\1"Never"', settings,
                      count=1, flags=re.S)  # fmt: skip
    settings = re.sub(r'("(?:urls|tles)_to_fetch": )\[.*?\]', r"\1[]", settings, flags=re.S)
    (folder / "satdump_cfg.json").write_text(settings)  # the one in its own folder comes first
    shutil.rmtree(folder / "out", ignore_errors=True)
    inside = Path("/") / folder.relative_to(ROOT)
    place = ["--mount-proc", f"--root={ROOT}", f"--wd={inside}", "env", f"HOME={inside}"]
    return [*_namespace(), *place, "satdump", pipeline, level, source, "out", *map(str, options)]


def _namespace():
    return [
        "unshare",
        "--net",
        "--pid",
        "--fork",
        "--kill-child",
        *(["--map-root-user"] if os.geteuid() else []),
    ]
