# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode ber: its files, its plot and being interrupted."""

import csv
import signal
import subprocess

import pytest
from gnuradio import convcode
from gnuradio.convcode.cli.ebn0_list import parse_ebn0_list


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("4", (4,)),
        ("[3, 3.5 4dB]", (3, 3.5, 4)),
        ("-1:1", (-1, 0, 1)),
        ("0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        ("2 : 0.5 : 3", (2, 2.5, 3)),
        ("0:2:4,9", (0, 2, 4, 9)),
    ],
)
def test_lists_and_ranges_in_either_order(text, levels):
    assert parse_ebn0_list(text) == levels


@pytest.mark.parametrize("text", ["", "a", "5:0", "1:5:0", "0:9:1e-9", "nan", "1:2:3:4", "1e9"])
def test_bad_lists_are_refused(text):
    with pytest.raises(ValueError, match="Eb/N0|range|colons"):
        parse_ebn0_list(text)


def test_it_writes_json_csv_and_a_plot(cli, tmp_path):
    hard = convcode.simulate_ber("7,5", [2, 4], decisions="hard")
    (tmp_path / "hard.json").write_text(hard.to_json())
    files = ["--json", "a.json", "--csv", "a.csv", "--plot", "a.svg", "--compare", "hard.json"]
    result = cli("ber", "--code", "7,5", "--ebn0", "2:4:1", *files)
    expected = convcode.simulate_ber("7,5", [2, 3, 4])
    assert "4 dB: BER" in result.stderr
    assert f"{expected.points[2].ber:.2e}" in result.stdout.decode()
    assert convcode.BerCurve.from_json((tmp_path / "a.json").read_bytes()) == expected
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [int(row["bit_errors"]) for row in rows] == [p.bit_errors for p in expected.points]
    picture = (tmp_path / "a.svg").read_text()
    for name in ("7,5, soft", "7,5, hard", "uncoded BPSK", "union bound", "Shannon limit"):
        assert name in picture


def test_an_interrupted_run_is_saved_and_resumed(cli, tmp_path):
    command = ["ber", "--code", "7,5", "--ebn0", "2,20", "--workers", "1", "--json", "run.json"]
    with subprocess.Popen(
        ["convcode", *command, "--max-bits", "inf"], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as running:
        first_point = running.stderr.readline()
        running.send_signal(signal.SIGTERM)  # handled as Ctrl-C, which a test runner may ignore
        rest = running.stderr.read()
    assert first_point.startswith("2 dB") and running.returncode == 130
    assert "Saved in run.json" in rest and "Traceback" not in rest
    assert [path.name for path in tmp_path.iterdir()] == ["run.json"]

    resumed = cli(*command, "--ebn0", "2,3")
    assert "2 dB" not in resumed.stderr
    saved = convcode.BerCurve.from_json((tmp_path / "run.json").read_text())
    assert saved.points[:2] == convcode.simulate_ber("7,5", [2, 3]).points


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "notes", "not JSON"),
        (lambda: convcode.simulate_ber("gsm", 1).to_json(), "code 23,33"),
    ],
)
def test_another_file_is_never_overwritten(cli, tmp_path, content, message):
    (tmp_path / "old.json").write_text(content())
    result = cli("ber", "--json", "old.json")
    assert result.returncode != 0 and message in result.stderr
    assert (tmp_path / "old.json").read_text() == content()


def test_outputs_that_cannot_be_written(cli):
    early = cli("ber", "--ebn0", "20", "--max-bits", "inf", "--csv", "missing/a.csv")
    assert early.returncode == 2 and "no such folder" in early.stderr
    full = cli("ber", "--ebn0", "1", "--json", "/dev/full")
    assert full.returncode == 1 and "No space left" in full.stderr and b"1 dB" in full.stdout
