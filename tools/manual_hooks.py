# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps that MkDocs takes while it builds the manual."""

import re
import shutil
from pathlib import Path
from typing import Any


def on_post_build(config: Any) -> None:
    """Debian 12's theme asks for scripts that it lacks, and without jQuery its menu is dead."""
    site = Path(config["site_dir"])
    for name in re.findall(r'<script src="(?:\./)?(js/[^"]+)"', (site / "search.html").read_text()):
        script = site / name
        if script.exists():
            continue
        if script.name.startswith("jquery"):
            shutil.copy(next(site.glob("js/jquery*.js")), script)
        else:  # the others serve old browsers, and a style of table that manual.css sets
            script.touch()
