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
import yaml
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


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def listed_pages(text):
    """Those to which a row of a table leads from its first cell."""
    return re.findall(r"^\| \[[^]]+\]\(([^)#]+\.md)\) \|", text, re.M)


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
            assert anchor in [anchor_of(heading) for heading in headings]


def test_the_reference_is_not_stale():
    for name, text in runpy.run_path(str(ROOT / "tools/reference.py"))["pages"]().items():
        assert PAGES[f"docs/reference/{name}"] == text, "run ./dev generate"


def test_the_site_has_every_page_in_its_menu_and_needs_no_server(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "-q", "-d", tmp_path], cwd=ROOT, check=True
    )
    results = (tmp_path / "search.html").read_text(encoding="utf-8")
    for page in listed_pages(PAGES["docs/index.md"]):
        assert f'{page.removesuffix(".md")}.html"' in results
    scripts = re.findall(r'<script src="([^"]+)"', results)
    assert not [script for script in scripts if not (tmp_path / script).is_file()]
    assert any(script.endswith("search/main.js") for script in scripts)
    index, _, search = (tmp_path / "search/main.js").read_text(encoding="utf-8").partition("\n")
    assert "find_link" in index
    assert not re.search(r"Worker|XMLHttpRequest|fetch", search), "a file's page may not use these"
    for name in re.findall(r'getElementById\("(.+?)"\)', search):
        assert f'id="{name}"' in results


def test_the_index_is_the_one_list_of_pages():
    pages = {page.removeprefix("docs/") for page in PAGES if page.startswith("docs/")}
    assert sorted(listed_pages(PAGES["docs/index.md"])) == sorted(pages - {"index.md"})
    assert "nav" not in yaml.safe_load((ROOT / "mkdocs.yml").read_text())
    in_readme = {page for page in pages if f"(docs/{page}" in PAGES["README.md"]}
    assert "index.md" in in_readme
    assert len(in_readme) < len(pages) / 3


def test_the_pages_have_every_public_name():
    words = set(re.findall(r"\w+", "".join(PAGES.values())))
    assert not [name for name in convcode.__all__ if name.islower() and name not in words]


def test_the_table_of_blocks_has_each_one_with_its_group():
    table = PAGES["docs/blocks.md"].split("## Which block do I need?")[1].split("\n## ")[0]
    for path in ROOT.glob("grc/*.block.yml"):
        block = yaml.safe_load(path.read_text())
        label, group = re.escape(block["label"]), block["category"].partition("/")[2]
        assert re.search(rf"\*\*{label}\*\*.* \| {group} \|$", table, re.M), block["label"]
