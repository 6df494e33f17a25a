# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples of soft-output, list, sequential and trellis-coded decoding."""

import re
import runpy

from flowgraphs import import_flowgraph, run_flowgraph, run_to_end


def test_wspr_fano(root, tmp_path):
    printed = run_flowgraph(root / "apps/examples/wspr_fano.grc", tmp_path).stdout
    assert printed.count("f7 0c 23 8b 0d 19 40") == 4


def test_crc_list(root, tmp_path):
    printed = run_flowgraph(root / "apps/examples/crc_list.grc", tmp_path).stdout
    ranks = [int(rank) for rank in re.findall(r"rank \. (\d+)", printed)]
    assert len(ranks) == 8 and max(ranks) > 1
    assert printed.count(b"The best path".hex(" ")) == sum(rank > 0 for rank in ranks) >= 6


def test_v32_rotated(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flowgraph = import_flowgraph(root / "apps/examples/v32_rotated.grc", tmp_path)
    for turns in range(4):
        top_block = flowgraph(turns=turns)
        run_to_end(top_block)
        assert (tmp_path / "received.txt").read_bytes()[1:] == top_block.text[1:]


def test_turbo_code(root, capsys):
    runpy.run_path(str(root / "apps/examples/turbo_code.py"), run_name="__main__")
    errors = [int(count) for count in re.findall(r"(\d+) errors", capsys.readouterr().out)]
    assert errors[0] > 1000 and errors[-1] < 10
