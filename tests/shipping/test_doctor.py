# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode doctor, on installations that are broken as real ones are."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import convcode, gr


@pytest.fixture
def doctor(tmp_path):
    def run(*command, **variables):
        result = subprocess.run(
            [*map(str, command or ["convcode"]), "doctor"],
            env=os.environ | {"HOME": str(tmp_path)} | variables,
            capture_output=True,
            text=True,
        )
        return result.returncode, result.stdout

    return run


def test_a_sound_installation(doctor, root):
    status, printed = doctor()
    assert status == 0
    for fact in (gr.version(), convcode._native.instruction_set(), str(root / "grc"), "No fault"):
        assert fact in printed


def test_blocks_that_grc_does_not_see(doctor):
    status, printed = doctor(GRC_BLOCKS_PATH="")
    assert status == 1
    assert "not on GRC's block path" in printed and "doctor --register" in printed


def test_blocks_of_another_version(doctor, root, tmp_path):
    old = shutil.copytree(root / "grc", tmp_path / "old")
    (old / "convcode_encoder.block.yml").write_text("id: convcode_encoder\n")
    assert "another version" in doctor(GRC_BLOCKS_PATH=str(old))[1]


def test_a_python_that_is_not_gnu_radios(doctor, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    status, printed = doctor(tmp_path / "bare/bin/python3", shutil.which("convcode"))
    assert status == 1
    assert "does not see GNU Radio" in printed and "--system-site-packages" in printed

    status, printed = doctor(PATH=f"{tmp_path}/bare/bin:{os.environ['PATH']}")
    assert status == 0
    assert "python3 on PATH" in printed


def test_a_numpy_from_pip(doctor, tmp_path):
    (tmp_path / "numpy").mkdir()
    (tmp_path / "numpy/__init__.py").write_text("__version__ = '9.0.0'\n")
    status, printed = doctor(PYTHONPATH=f"{tmp_path}:{os.environ['PYTHONPATH']}")
    assert status == 1
    assert "NumPy 9.0.0" in printed and "pip uninstall numpy" in printed


def test_a_module_built_with_another_pybind11(doctor, tmp_path):
    package = tmp_path / "site/gnuradio/convcode"
    shutil.copytree(Path(convcode.__file__).parent, package, ignore=shutil.ignore_patterns("*.so"))
    message = 'generic_type: type "viterbi_decoder" referenced unknown base type "gr::block"'
    (package / "_native.py").write_text(f"raise ImportError({message!r})\n")
    (tmp_path / "bin").mkdir()
    status, printed = doctor(shutil.copy(shutil.which("convcode"), tmp_path / "bin"), PYTHONPATH="")
    assert status == 1
    assert "another pybind11" in printed and "pybind11-dev" in printed
