# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs in apps/, compiled and run."""

import math
import os
import subprocess
import sys

import pytest
import yaml
from channel import awgn, random_bits
from flowgraphs import compile_flowgraph, import_flowgraph, run_flowgraph, run_to_end
from gnuradio import convcode

# Runs the Qt flowgraph, moves its slider, and prints the mean of what its two displays get.
DRIVE_LIVE_LINK = """
import time
from PyQt5 import Qt
from gnuradio import blocks
from live_link import live_link, snippets_main_after_init
application = Qt.QApplication([])
link = live_link()
probes = blocks.vector_sink_f(), blocks.vector_sink_f()
link.connect(link.ber_before, probes[0])
link.connect(link.ber_after, probes[1])
link._ebn0_db_win.findChild(Qt.QDoubleSpinBox).setValue(5.0)
snippets_main_after_init(link)
link.start()
link.show()
link._pattern_combo_box.setCurrentIndex(4)
while len(probes[1].data()) < 100:
    application.processEvents()
    time.sleep(0.02)
link.stop()
link.wait()
print(*(probe.data()[-1] for probe in probes), link.top_scroll.verticalScrollBar().maximum())
"""

DRIVE_MODEM_LINK = """
import time
from PyQt5 import Qt
from NAME import NAME
application = Qt.QApplication([])
link = NAME()
link.set_ebn0_db(link.ebn0_db - 1)
link.start()
while link.counter.bits() < 150_000:
    time.sleep(0.02)
link.stop()
link.wait()
print(link.counter.ber())
"""


def send_file(top_block_class, folder, data, **parameters):
    (folder / "in").write_bytes(data)
    link = top_block_class(in_file=str(folder / "in"), out_file=str(folder / "out"), **parameters)
    run_to_end(link)
    link.sink.close()
    return (folder / "out").read_bytes()


def test_no_wire_runs_behind_a_block_and_no_block_is_hidden(root, tmp_path):
    flowgraphs = sorted(root.glob("apps/**/*.grc"))
    tool = [sys.executable, root / "tools/draw_flowgraphs.py"]
    drawn = subprocess.run(
        ["xvfb-run", "-a", *tool, tmp_path, *flowgraphs],
        env=os.environ | {"GDK_BACKEND": "x11"},  # not the desktop's Wayland, with its scaling
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert drawn.returncode == 0, drawn.stdout + drawn.stderr
    assert len(list(tmp_path.glob("*.png"))) == len(flowgraphs)


def test_grcc_compiles_the_three_flowgraphs_and_the_file_link_runs(root, tmp_path, rng):
    names = "file_link", "live_link", "decode_symbols"
    files = [root / f"apps/{name}.grc" for name in names]
    subprocess.run(["grcc", "-o", tmp_path, *files], check=True, capture_output=True)
    assert {script.stem for script in tmp_path.glob("*.py")} == {*names, "live_link_curves"}
    (tmp_path / "in.bin").write_bytes(data := rng.bytes(30_001))
    subprocess.run([sys.executable, "file_link.py"], cwd=tmp_path, check=True, timeout=120)
    assert (tmp_path / "out.bin").read_bytes() == data


def test_the_file_link_delivers_any_length_until_the_noise_is_too_strong(root, tmp_path, rng):
    link = import_flowgraph(root / "apps/file_link.grc", tmp_path)
    for size, puncture in [(1, "dvb-3/4"), (2, "dvb-7/8"), (257, "none"), (1000, "dvb-5/6")]:
        data = rng.bytes(size)
        assert send_file(link, tmp_path, data, puncture=puncture) == data
    damaged = send_file(link, tmp_path, data, ebn0_db=1)
    assert len(damaged) == len(data)
    assert damaged != data


def test_the_live_link_shows_the_error_rates_of_its_slider_and_chooser(root, tmp_path):
    compile_flowgraph(root / "apps/live_link.grc", tmp_path)
    shown = subprocess.check_output(
        [sys.executable, "-c", DRIVE_LIVE_LINK],
        cwd=tmp_path,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        timeout=120,
    )
    before, after, out_of_view = map(float, shown.split()[-3:])
    assert before == pytest.approx(math.erfc(math.sqrt(7 / 8 * 10**0.5)) / 2, rel=0.05)
    assert 0 < after < before / 4
    assert out_of_view == 0


@pytest.mark.parametrize("name", ["first_link", "stock_bpsk", "stock_qpsk", "modem_link"])
def test_the_modem_links_run_as_opened(root, tmp_path, name):
    compile_flowgraph(root / f"apps/{name}.grc", tmp_path)
    shown = subprocess.check_output(
        [sys.executable, "-c", DRIVE_MODEM_LINK.replace("NAME", name)],
        cwd=tmp_path,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        timeout=120,
    )
    assert 0 < float(shown.split()[-1]) < 0.01


@pytest.mark.parametrize(
    "name",
    [
        *("file_link", "decode_symbols", "file_receiver", "link_receiver", "transmitter"),
        *("examples/code_shapes", "examples/gr_fec_k9"),
    ],
)
def test_a_missing_input_or_one_that_is_the_output_gets_one_line(root, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    flowgraph = import_flowgraph(root / f"apps/{name}.grc", tmp_path)
    with pytest.raises(SystemExit, match="there is no file"):
        flowgraph()
    (tmp_path / "both.cf32").write_bytes(b"precious")
    with pytest.raises(SystemExit, match="is the input file"):
        flowgraph(in_file="both.cf32", out_file="./both.cf32")
    assert (tmp_path / "both.cf32").read_bytes() == b"precious"


@pytest.mark.parametrize(("auto_sync", "skipped"), [(0, 0), (1, 0), (1, 3)])
def test_a_file_of_soft_symbols_becomes_bits(root, tmp_path, rng, auto_sync, skipped):
    bits = random_bits(rng, 10_001)
    symbols = awgn(rng, convcode.encode("ccsds", bits, "stream"), 7, 1 / 2)[skipped:]
    decoder = import_flowgraph(root / "apps/decode_symbols.grc", tmp_path)
    decoded = send_file(decoder, tmp_path, symbols.tobytes(), auto_sync=auto_sync)
    assert decoded.endswith(bits[10:].tobytes()) if skipped else decoded == bits.tobytes()


@pytest.mark.parametrize("enabled", range(3))
def test_the_code_shapes_example_with_each_of_its_codes(root, tmp_path, rng, enabled):
    flowgraph = yaml.safe_load((root / "apps/examples/code_shapes.grc").read_text())
    for index, block in enumerate(b for b in flowgraph["blocks"] if b["name"] == "code"):
        block["states"]["state"] = "enabled" if index == enabled else "disabled"
    (tmp_path / "shapes.grc").write_text(yaml.safe_dump(flowgraph))
    data = rng.bytes(1001)
    assert send_file(import_flowgraph(tmp_path / "shapes.grc", tmp_path), tmp_path, data) == data


def test_the_gr_fec_example(root, tmp_path, rng):
    link, data = import_flowgraph(root / "apps/examples/gr_fec_k9.grc", tmp_path), rng.bytes(1001)
    assert send_file(link, tmp_path, data) == data


def test_the_packet_example_prints_its_packets(root, tmp_path):
    printed = run_flowgraph(root / "apps/examples/packet_link.grc", tmp_path).stdout
    assert printed.count("corrected_symbols") == 4
    assert b"73 and good luck".hex(" ") in printed
