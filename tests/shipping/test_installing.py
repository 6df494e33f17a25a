# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way of installing, from a copy of the sources, and without the checkout's variables."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from channel import awgn

pytestmark = pytest.mark.timeout(1500)  # without the compiler's cache, each builds everything

SYSTEM_PYTHON = "/usr/bin/python3"
MESSAGE = b"Installed, and decoding. " * 20


class User:
    """A shell with a home of its own. It keeps only the compiler's cache and pip's setup."""

    def __init__(self, home):
        self.home = home
        kept = {name: value for name, value in os.environ.items() if name.startswith("PIP_")}
        self.variables = kept | {
            "HOME": str(home),
            "TMPDIR": str(home),
            "PATH": "/usr/local/bin:/usr/bin:/bin",
            "CMAKE_GENERATOR": "Ninja",
            "CXX": "c++",  # pip would call it by another name, and miss the cache
            "CMAKE_CXX_COMPILER_LAUNCHER": "ccache",
            "CCACHE_DIR": subprocess.check_output(["ccache", "-k", "cache_dir"], text=True).strip(),
            "CCACHE_BASEDIR": str(home),
            "SKBUILD_BUILD_DIR": "build",  # where the checkout has it, so that the cache serves
        }
        self.variables |= {
            name: os.environ[name] for name in ("LANG", "LC_ALL") if name in os.environ
        }

    def run(self, command, status=0):
        result = subprocess.run(
            command, shell=True, cwd=self.home, env=self.variables, capture_output=True, text=True
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    def decodes_a_file_and_a_flowgraph(self, command, examples):
        bits = np.unpackbits(np.frombuffer(MESSAGE, np.uint8))
        outputs = [np.convolve(bits, taps) % 2 for taps in ([1, 1, 1], [1, 0, 1])]
        sent = np.stack(outputs, axis=1).ravel()
        awgn(np.random.default_rng(1), sent, 7, 1 / 2).tofile(self.home / "symbols.f32")
        self.run(f"{command} decode symbols.f32 decoded --code 7,5")
        assert (self.home / "decoded").read_bytes() == MESSAGE

        self.run(f"grcc -o . {examples}/share/gnuradio/examples/convcode/file_link.grc")
        self.run("./file_link.py --in-file decoded --out-file copy --ebn0-db 8")
        assert (self.home / "copy").read_bytes() == MESSAGE
        assert "No fault found" in self.run(f"{command} doctor")

    def links_a_program(self, source, *options):
        self.run(f"cmake -S {source}/tests/shipping/outside -B outside {shlex.join(options)}")
        self.run("cmake --build outside")
        assert self.run("outside/outside") == "11010 viterbi_decoder\n"

    def builds(self, source, prefix):
        self.run(f"cmake -S {source} -B {source}/build -DCMAKE_INSTALL_PREFIX={prefix}")
        self.run(f"cmake --build {source}/build")

    def makes_a_deb(self, source):
        self.builds(source, "/usr")
        self.run(f"cpack --config {source}/build/CPackConfig.cmake -B .")
        return next(self.home.glob("gr-convcode_*.deb"))


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.fixture
def source(root, tmp_path):
    ignored = shutil.ignore_patterns("build", "build-*", "dist", ".*", "__pycache__")
    return Path(shutil.copytree(root, tmp_path / "source", ignore=ignored))


@pytest.fixture
def sudo(request):
    if not request.config.getoption("--system-wide"):
        pytest.skip("it changes the system; tools/fresh_debian.sh runs it")
    return "" if os.getuid() == 0 else "sudo"


def test_cmake_under_any_prefix(user, source):
    prefix = user.home / "opt"
    user.builds(source, prefix)
    user.run(f"cmake --install {source}/build")
    assert "doctor --register" in user.run(f"{prefix}/bin/convcode doctor", status=1)
    user.run(f"{prefix}/bin/convcode doctor --register")
    user.decodes_a_file_and_a_flowgraph(f"{prefix}/bin/convcode", prefix)
    user.links_a_program(source, f"-DCMAKE_PREFIX_PATH={prefix}")

    user.run(f"{prefix}/bin/convcode doctor --unregister")
    user.run(f"cmake --build {source}/build --target uninstall")
    assert not [path for path in prefix.rglob("*") if not path.is_dir() or "convcode" in path.name]
    assert not list(user.home.glob(".*/**/convcode"))


def test_the_deb_names_what_it_needs(user, source):
    deb = user.makes_a_deb(source)
    needed = {item.split()[0] for item in user.run(f"dpkg-deb -f {deb} Depends").split(",")}
    assert needed >= {"gnuradio", "python3", "python3-rich", "python3-soundfile", "libstdc++6"}
    assert any(name.startswith("libgnuradio-runtime") for name in needed)
    user.run(f"apt-get install --simulate --no-install-recommends {deb}")
    user.run(f"dpkg-deb -x {deb} unpacked")
    assert (user.home / "unpacked/usr/lib/python3/dist-packages/gnuradio/convcode").is_dir()
    assert "Free distance" in user.run("unpacked/usr/bin/convcode info 7,5")


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_pip_into_a_virtual_environment(user, source, kind):
    user.run(f"{SYSTEM_PYTHON} -m venv --system-site-packages venv")
    if kind == "wheel":
        user.run(f"venv/bin/pip wheel --no-deps {source}")
        user.run("venv/bin/pip install gr_convcode-*.whl")
    else:
        commit = "git -c user.name=test -c user.email=test@localhost commit -m test"
        user.run(f"cd {source} && git init && git add . && {commit}")
        user.run(f"venv/bin/pip install git+file://{source}")
    shutil.rmtree(source)
    assert not list(user.home.glob("venv/lib/*/site-packages/numpy"))
    user.run("venv/bin/convcode doctor --register")
    user.decodes_a_file_and_a_flowgraph("venv/bin/convcode", "venv")


def test_the_build_refuses_another_pybind11(user, source):
    header = user.home / "other/pybind11/detail/common.h"
    header.parent.mkdir(parents=True)
    header.write_text("#define PYBIND11_VERSION_MAJOR 9\n#define PYBIND11_VERSION_MINOR 1\n")
    option = f"-DCONVCODE_PYBIND11_INCLUDE_DIR={user.home}/other"
    assert "9.1" in user.run(f"cmake -S {source} -B build {option}", status=1)


def test_the_build_ignores_another_python_on_the_path(user, source):
    impostor = user.home / "pyenv/python3"
    impostor.parent.mkdir()
    impostor.symlink_to(sys.executable)
    printed = user.run(f"PATH={impostor.parent}:$PATH cmake -S {source} -B build")
    assert f"Building for {SYSTEM_PYTHON}" in printed


def test_cmake_system_wide(sudo, user, source):
    user.builds(source, "/usr/local")
    user.run(f"{sudo} cmake --install {source}/build")
    try:
        user.decodes_a_file_and_a_flowgraph("convcode", "/usr/local")
        user.links_a_program(source)
    finally:
        user.run(f"{sudo} cmake --build {source}/build --target uninstall")
    assert not list(Path("/usr/local").rglob("*convcode*"))


def test_the_deb_system_wide(sudo, user, source):
    user.run(f"{sudo} apt-get install -y --no-install-recommends {user.makes_a_deb(source)}")
    try:
        user.run(f"{sudo} convcode --version")
        user.decodes_a_file_and_a_flowgraph("convcode", "/usr")
        user.links_a_program(source)
    finally:
        user.run(f"{sudo} apt-get remove -y gr-convcode")
    user.run(f"{SYSTEM_PYTHON} -c 'import gnuradio.convcode'", status=1)
