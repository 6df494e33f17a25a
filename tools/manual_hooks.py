# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps that MkDocs takes while it builds the manual."""

import json
import re
import shutil
from pathlib import Path
from typing import Any


def menu(index: str) -> list[dict[str, Any]]:
    """A section for each heading of the index, with the pages that its table lists."""
    sections: list[dict[str, Any]] = [{"Home": "index.md"}]
    for section in index.split("\n## ")[1:]:
        heading, _, table = section.partition("\n")
        rows = re.findall(r"^\| \[(.+?)\]\((.+?)\)", table, re.MULTILINE)
        sections.append({heading: [{title: page} for title, page in rows]})
    return sections


def supply_missing_scripts(site: Path) -> None:
    """Debian 12's theme asks for scripts that it lacks, and without jQuery its menu is dead."""
    for name in re.findall(r'<script src="(?:\./)?(js/[^"]+)"', (site / "search.html").read_text()):
        script = site / name
        if script.exists():
            continue
        if script.name.startswith("jquery"):
            shutil.copy(next(site.glob("js/jquery*.js")), script)
        else:  # the others serve old browsers, and a style of table that manual.css sets
            script.touch()


def replace_search(site: Path) -> None:
    """MkDocs' search starts a worker and fetches its index. A browser allows neither on a page
    that was opened as a file, so ours is one script with the index inside."""
    entries = json.loads((site / "search/search_index.json").read_text(encoding="utf-8"))["docs"]
    titles = {entry["location"]: entry["title"] for entry in entries}
    sections = []
    for entry in entries:
        page, _, anchor = entry["location"].partition("#")
        if anchor:  # the entry of a whole page only repeats those of its sections
            title = ": ".join(dict.fromkeys([titles[page], entry["title"]]))
            sections.append(entry | {"title": title})
    script = Path(__file__).with_name("manual_search.js").read_text(encoding="utf-8")
    (site / "search/main.js").write_text(
        f"const sections = {json.dumps(sections)};\n{script}", encoding="utf-8"
    )


def on_config(config: Any) -> None:
    config["nav"] = menu(Path(config["docs_dir"], "index.md").read_text(encoding="utf-8"))


def on_post_build(config: Any) -> None:
    supply_missing_scripts(Path(config["site_dir"]))
    replace_search(Path(config["site_dir"]))
