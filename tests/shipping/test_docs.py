# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples in the docs and docstrings run, and the links lead somewhere."""

import doctest
import importlib
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import convcode

ROOT = Path(__file__).resolve().parents[2]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
}
PACKAGE = ROOT / "python/convcode"
EXAMPLES = {
    f"{page}-{number}": example
    for page, text in PAGES.items()
    for number, example in enumerate(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))
    if "distributed" not in example
}
WITH_DOCTESTS = [
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_its_assertions_hold(name):
    exec(EXAMPLES[name], {})


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstrings(module):
    failed, tried = doctest.testmod(importlib.import_module(f"{convcode.__name__}.{module}"))
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / (target or Path(page).name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_is_not_stale():
    for name, text in runpy.run_path(str(ROOT / "tools/reference.py"))["pages"]().items():
        assert PAGES[f"docs/reference/{name}"] == text, "run ./dev generate"


def test_the_site_builds_with_every_page_and_no_broken_link(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "-q", "-d", tmp_path], cwd=ROOT, check=True
    )
    assert "find_link" in (tmp_path / "search/search_index.json").read_text()
    scripts = re.findall(r'<script src="([^"]+)"', (tmp_path / "index.html").read_text())
    assert scripts
    assert not [script for script in scripts if not (tmp_path / script).is_file()]
    pages = [page.removeprefix("docs/") for page in PAGES if page.startswith("docs/")]
    assert not [page for page in pages if f" {page}" not in (ROOT / "mkdocs.yml").read_text()]


def test_the_readme_lists_every_page_and_the_pages_every_name():
    assert not [page for page in PAGES if page not in f"README.md {PAGES['README.md']}"]
    words = set(re.findall(r"\w+", "".join(PAGES.values())))
    assert not [name for name in convcode.__all__ if name.islower() and name not in words]
