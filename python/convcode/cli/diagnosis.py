# SPDX-License-Identifier: GPL-3.0-or-later
"""Examines the installation, and explains its faults.

It imports only the standard library, so that it can run as a script where the package cannot be
imported. Each Python is examined in a process of its own, which a broken module may crash.
"""

from __future__ import annotations

import filecmp
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent.parent
BLOCK_PATTERN = "*convcode_*.block.yml"

# Prints a line for each thing learnt, so that a crash keeps those before it.
_PROBE = """
import json, sys
def tell(**facts):
    print(json.dumps(facts), flush=True)
try:
    tell(python=sys.version.split()[0])
    import numpy
    tell(numpy=numpy.__version__, numpy_folder=numpy.__path__[0])
    import gnuradio
    tell(folders=list(gnuradio.__path__))
    from gnuradio import gr
    tell(gnuradio=gr.version())
    from gnuradio.grc.core.Config import Config
    grc = Config(gr.version(), prefs=gr.prefs())
    tell(block_path=grc.block_paths, user_blocks=grc.hier_block_lib_dir)
    import gnuradio.convcode as convcode
    tell(convcode=convcode.__version__, package=convcode.__path__[0],
         instruction_sets=convcode._native.instruction_sets())
except Exception as error:
    tell(error=f"{type(error).__name__}: {error}".strip().splitlines()[0])
"""

Facts = dict[str, Any]


@dataclass(frozen=True)
class Fault:
    symptom: str
    cure: str


def probe(python: str, *extra_path: Path) -> Facts:
    """What an interpreter can import; `error` says what stopped it."""
    prelude = f"import sys; sys.path[:1] = {list(map(str, extra_path))!r}"
    result = subprocess.run([python, "-c", prelude + _PROBE], capture_output=True, text=True)
    facts: Facts = {"error": "Python crashed"} if result.returncode else {}
    for line in result.stdout.splitlines():
        if line.startswith('{"'):
            facts |= json.loads(line)
    return facts


def gnuradio_python() -> str:
    """The interpreter that runs GNU Radio Companion and its flowgraphs."""
    compiler = shutil.which("grcc")
    if compiler:
        with open(compiler, errors="replace") as file:
            named = shutil.which(file.readline().removeprefix("#!").split()[-1])
        if named and "python" in Path(named).name:
            return named
    return sys.executable


def block_files() -> list[Path]:
    """The block definitions that came with this copy of the package."""
    folders = [PACKAGE.parent.parent / "grc"]
    folders += [prefix / "share/gnuradio/grc/blocks" for prefix in PACKAGE.parents]
    return next(filter(None, (sorted(folder.glob(BLOCK_PATTERN)) for folder in folders)), [])


def _site() -> Path:
    """The folder that holds gnuradio/convcode, where the build tree has links to the sources."""
    return Path(__file__).absolute().parents[3]


def _pybind11_of_gnuradio() -> str:
    program = shutil.which("gnuradio-config-info")
    return subprocess.getoutput(f"'{program}' --pybind") if program else "unknown"


def _import_fault(own: Facts, python: str) -> Fault:
    error = own["error"]
    if "unknown base type" in error:
        return Fault(
            f"The module was built with another pybind11 than GNU Radio: {error}.",
            f"Build it again in an empty folder with pybind11 {_pybind11_of_gnuradio()} "
            "(on Debian: pybind11-dev) and the compiler that built GNU Radio.",
        )
    if "folders" not in own or "cannot import name 'gr'" in error:
        return Fault(
            f"{sys.executable} does not see GNU Radio: {error}.",
            f"Install GNU Radio 3.10 and run its Python, {python}. For pip, make the environment "
            f"with '{python} -m venv --system-site-packages FOLDER'.",
        )
    return Fault(
        f"The module does not load: {error}.",
        "It fits only the GNU Radio and Python that it was built for. Build and install it again.",
    )


def _numpy_fault(own: Facts, python: str) -> Fault | None:
    """GNU Radio's own NumPy is the one that its Python finds without the user's packages."""
    ask = [python, "-I", "-c", "import numpy; print(numpy.__version__)"]
    original = subprocess.run(ask, capture_output=True, text=True).stdout.strip()
    used = own.get("numpy", original)
    is_replaced = used.partition(".")[0] != original.partition(".")[0]
    if not (original and is_replaced) and "numpy.core" not in own.get("error", ""):
        return None
    return Fault(
        f"NumPy {used} in {own.get('numpy_folder')} is not the one that GNU Radio was built for.",
        f"Remove it, so that the system's is used: '{sys.executable} -m pip uninstall numpy'.",
    )


def _grc_faults(grc: Facts, python: str) -> list[Fault]:
    cure = "Run 'convcode doctor --register', and start GNU Radio Companion again."
    if "convcode" not in grc:
        return [Fault(f"{python}, which runs GRC's flowgraphs, cannot import the module.", cure)]
    found = {
        file.name: file
        for folder in grc["block_path"]
        for file in Path(folder).rglob(BLOCK_PATTERN)
    }
    ours = block_files()
    if not found:
        return [Fault("The blocks are not on GRC's block path.", cure)]
    if not all(file.name in found and filecmp.cmp(file, found[file.name]) for file in ours):
        return [Fault("GRC sees the blocks of another version.", f"Uninstall that one. {cure}")]
    return []


def _copies(own: Facts) -> list[str]:
    folders = (Path(folder, "convcode") for folder in own.get("folders", []))
    return list({os.path.realpath(path): None for path in folders if any(path.glob("_native*"))})


def _notes(own: Facts, python: str) -> list[str]:
    """What is no fault, but often surprises."""
    notes = []
    on_path = shutil.which("python3")
    if on_path and "gnuradio" not in probe(on_path):
        notes.append(f"python3 on PATH, {on_path}, is not GNU Radio's. Run scripts with {python}.")
    if len(copies := _copies(own)) > 1:
        notes.append(f"The module is installed more than once; the first wins: {', '.join(copies)}")
    return notes


def report() -> bool:
    """Print versions, faults and cures; true if there is no fault."""
    python = gnuradio_python()
    own, grc = probe(sys.executable, _site()), probe(python)
    best, *others = own.get("instruction_sets", ["unknown"])
    rows = {
        "gr-convcode": f"{own.get('convcode', '(does not load)')} in {own.get('package', PACKAGE)}",
        "GNU Radio": f"{own.get('gnuradio', 'not found')}, pybind11 {_pybind11_of_gnuradio()}",
        "Python": f"{own.get('python')}, {sys.executable}",
        "NumPy": own.get("numpy", "not found"),
        "Instruction set": best + (f" (also {', '.join(others)})" if others else ""),
        "GRC's Python": python,
        "GRC's block path": os.pathsep.join(grc.get("block_path", ["unknown"])),
    }
    for name, value in rows.items():
        print(f"{name:18}{value}")

    if fault := _numpy_fault(own, python):
        faults = [fault]
    else:
        faults = [_import_fault(own, python)] if "error" in own else _grc_faults(grc, python)
    print()
    for note in _notes(own, python):
        print(f"Note:  {note}")
    for fault in faults:
        print(f"Fault: {fault.symptom}\nCure:  {fault.cure}")
    if not faults:
        print("No fault found.")
    return not faults


if __name__ == "__main__":
    sys.exit(0 if report() else 1)
