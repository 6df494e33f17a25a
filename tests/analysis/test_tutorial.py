# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the examples of the README, the guides and the analysis pages, as they are printed."""

import doctest
import re
import shlex
import signal
import socket
import subprocess
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from flowgraphs import load_flowgraph
from gnuradio.convcode.cli.main import main
from live_input import wait_until


def commands_in(text):
    """The lines of the blocks that show no output, without their comments."""
    blocks = re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return [shlex.split(line, comments=True) for line in "".join(blocks).splitlines()]


def check_console(block, shell):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        printed = shell(command)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.fixture
def shell(tmp_path, monkeypatch, capfd):
    """Runs a command and gives what it printed. Ours run in this process, which is quicker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    # With the clock stopped, a slow machine prints no more lines of progress than a fast one.
    monkeypatch.setattr("gnuradio.convcode.cli.status.time", SimpleNamespace(monotonic=lambda: 0))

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
        "station",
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
        check_console(block, shell)
    for picture in re.findall(r"\]\(images/(.+?\.svg)\)", text):
        assert (root / "docs" / "images" / picture).is_file()
        assert (tmp_path / picture).is_file(), "no example makes this picture"


def test_the_readmes_commands_run_in_a_checkout(root, shell, tmp_path, request):
    text = (root / "README.md").read_text(encoding="utf-8")
    for script, command, *arguments in commands_in(text):
        assert script == "./dev" and f"\n{command})\n" in (root / "dev").read_text()
        if command == "run":
            program, flowgraph = arguments
            assert program == "gnuradio-companion" and load_flowgraph(root / flowgraph).is_valid()

    def run_through_dev(command):
        assert command.startswith("./dev run "), "a checkout has no convcode on its path"
        printed = shell(command.removeprefix("./dev run "))
        return re.sub(r".*% \| .*\n", "", printed)  # a terminal would overwrite the progress

    (tmp_path / "build").mkdir()
    (tmp_path / "LICENSE").symlink_to(root / "LICENSE")
    own_file, download = re.findall(r"^```console\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    check_console(own_file, run_through_dev)
    (tmp_path / "by701.wav").symlink_to(request.getfixturevalue("shared_data") / "by70-1/audio.wav")
    check_console(download, run_through_dev)


@pytest.fixture
def station_commands(root):
    """Those of the guide to a live station that open an input, by its kind."""
    commands = commands_in((root / "docs/station.md").read_text(encoding="utf-8"))
    return {words[2].partition(":")[0]: words for words in commands if words[0] == "convcode"}


def test_the_stations_udp_command_decodes_a_pass_until_ctrl_c(station_commands, shell, tmp_path):
    (tmp_path / "beacon").write_bytes(frame := bytes(range(256)))
    shell("convcode tx beacon audio.s16 --link AO-73 --raw --ebn0 12")
    audio, frames = (tmp_path / "audio.s16").read_bytes(), tmp_path / "pass.hex"
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        host, port = probe.getsockname()
    command = [word.replace("7355", str(port)) for word in station_commands["udp"]]
    listening_with_empty_queue = f"0100007F:{port:04X} 00000000:0000 07 00000000:00000000"
    size = 30_000
    with subprocess.Popen(command) as receiver, socket.socket(type=socket.SOCK_DGRAM) as sender:
        try:
            for start in range(0, len(audio), size):
                wait_until(lambda: listening_with_empty_queue in Path("/proc/net/udp").read_text())
                sender.sendto(audio[start : start + size], (host, port))
            wait_until(lambda: frames.exists() and frame.hex() in frames.read_text())
            receiver.send_signal(signal.SIGINT)
            assert receiver.wait(60) == 0
        finally:
            receiver.kill()
    assert (tmp_path / "pass.png").is_file()


def test_the_stations_radio_command_gets_as_far_as_the_radio(station_commands, run):
    command = " ".join(station_commands["soapy"][1:]).replace("rtlsdr", "absent")
    assert "cannot open the radio" in run(command, status=2)
