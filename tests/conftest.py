# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import subprocess
from pathlib import Path

import hypothesis
import numpy as np
import pytest
from gnuradio.convcode.cli.main import main

ROOT = Path(__file__).resolve().parent.parent

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50
)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=1, help="of the fixtures rng and seed")
    parser.addoption(
        "--system-wide",
        action="store_true",
        help="also install into /usr and /usr/local, by sudo; for a root that can be thrown away",
    )


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real signals and published vectors, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the real signals are not in {folder}")
    return folder


@pytest.fixture(scope="session")
def vectors(shared_data):
    """The published input and output pairs, by name."""
    listed = json.loads((shared_data / "vectors.json").read_text())["vectors"]
    return {vector["name"]: vector for vector in listed}


@pytest.fixture(scope="session")
def seed(request):
    """A test must hold on any. ./dev audit tries five more."""
    return request.config.getoption("--seed")


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


@pytest.fixture
def cli(tmp_path):
    """Runs `convcode ARGUMENTS...` in tmp_path; stdout is bytes and stderr text."""

    def run(*arguments, stdin=b"", **options):
        result = subprocess.run(
            ["convcode", *map(str, arguments)],
            input=stdin,
            capture_output=True,
            cwd=tmp_path,
            timeout=240,
            **options,
        )
        result.stderr = result.stderr.decode()
        assert "Traceback" not in result.stderr, result.stderr
        return result

    return run


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command in this process, which is quicker; returns its status and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        outcome = main(command.split())
        errors = capfd.readouterr().err
        assert outcome == status, errors
        return errors

    return run


@pytest.fixture
def message(tmp_path, rng):
    """The contents of the file `in`."""
    data = rng.bytes(1990) + bytes(10)
    (tmp_path / "in").write_bytes(data)
    return data
