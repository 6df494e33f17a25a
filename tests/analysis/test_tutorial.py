# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the examples of the guides and of the analysis pages, as they are printed."""

import doctest
import re
import shlex
import signal
import subprocess
import warnings

import pytest
from gnuradio.convcode.cli.main import main


@pytest.fixture
def shell(tmp_path, monkeypatch, capfd):
    """Runs a command and gives what it printed. Ours run in this process, which is quicker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)

    def run(command):
        program, *arguments = shlex.split(command)
        status = (
            main(arguments)
            if program == "convcode" and ">" not in arguments
            else subprocess.call(command, shell=True)
        )
        printed = capfd.readouterr()
        assert status == 0, printed.err
        return printed.out + printed.err

    return run


@pytest.mark.parametrize(
    "page",
    [
        "tutorial",
        "analysis",
        "error-rates",
        "meteor",
        "unknown",
        "link-files",
        "choosing",
        "stages",
        "passes",
        "combining",
    ],
)
def test_the_examples_print_what_the_page_shows(page, root, shell, tmp_path, request):
    if page == "meteor":
        for name in ("meteor-m2/pass_300k.cu8.gz", "meteor-80k/symbols.s"):
            (tmp_path / name.split("/")[1]).symlink_to(
                request.getfixturevalue("shared_data") / name
            )
    text = (root / "docs" / f"{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(console|pycon)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    names = {}
    for kind, block in blocks:
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            printed = shell(command)
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    for picture in re.findall(r"\]\(images/(.+?\.svg)\)", text):
        assert (root / "docs" / "images" / picture).is_file()
        assert (tmp_path / picture).is_file(), "no example makes this picture"
