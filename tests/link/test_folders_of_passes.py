# SPDX-License-Identifier: GPL-3.0-or-later
"""Satellites by name, the report of a pass, and a folder of passes."""

import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio import convcode
from gnuradio.convcode import Link
from gnuradio.convcode.cli.main import main
from gnuradio.convcode.link import satellites
from stations import fading, heard, random_frames, sent_signal


@pytest.mark.parametrize(
    ("name", "link"),
    [("AO-73", "funcube"), ("ao73", "funcube"), ("39444", "funcube"), ("noaa-20", "npp-hrd")],
)
def test_a_satellite_has_its_link(name, link):
    assert replace(Link.load(name), description="") == replace(Link.load(link), description="")


def test_every_satellite_loads_by_its_name_and_number():
    for each in satellites.satellites():
        assert satellites.named(each.names[0].upper()) == satellites.named(str(each.norad)) == each
        assert bool(each.links(Link)) == any(sender.link for sender in each.transmitters)


def test_a_misspelt_name_gets_the_nearest(capfd):
    with pytest.raises(ValueError, match="did you mean Nayif-1"):
        Link.load("nayf-1")
    assert main(["links", "meteor"]) == 0
    assert "Meteor-M 2-4" in capfd.readouterr().out


def test_a_satellite_may_change_its_rate(rng):
    frames = random_frames(rng, Link.load("usp"), 3)
    parts = []
    for row, rate in zip(frames, (2400, 9600, 1200), strict=True):
        burst = sent_signal(replace(Link.load("usp"), symbol_rate=rate), row[None])
        parts += [np.repeat(burst, 9600 // rate), np.zeros(30_000)]
    audio = np.concatenate(parts)
    audio += 0.3 * rng.standard_normal(len(audio))
    found = convcode.receive(audio, "orbicraft-zorkiy", 8 * 9600)
    assert [frame.data for frame in found] == [row.tobytes() for row in frames]


def test_the_report_follows_a_fading_pass(run, rng):
    link = Link()
    samples, rate = heard(rng, link, sent_signal(link, random_frames(rng, link, 60)), 7, fading(0))
    samples.tofile("pass.cf32")
    run(f"rx pass.cf32 a.hex --sample-rate {rate} --link ccsds --report a.json")
    report = json.loads(Path("a.json").read_text())
    totals = report["totals"]
    assert report["version"] == 1
    assert totals["good"] + totals["rescued"] == len(Path("a.hex").read_text().split())
    assert len(report["frames"]) == sum(totals.values())
    assert totals["failed"]
    assert 6 < np.nanpercentile(np.array(report["ebn0_db"], float), 95) < 8.5


@pytest.mark.parametrize("link", ["ccsds", "auto"])
def test_noise_gets_a_picture(run, rng, link):
    rng.standard_normal(200_000, np.float32).tofile("noise.cf32")
    run(f"rx noise.cf32 a.hex --sample-rate 48k --link {link} --report a.png", status=1)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def summary():
    with Path("out/summary.csv").open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


@pytest.fixture
def passes(run, rng):
    for name, count in ("in/a/pass.wav", 2), ("in/b/pass.wav", 3), ("=1+1.wav", 1):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path("frames").write_bytes(rng.bytes(223 * count))
        run(f"tx frames {name} --raw --ebn0 8")
    Path("in/broken.wav").write_bytes(b"RIFF")
    Path("in/notes.txt").write_text("no recording")


def test_a_batch_goes_past_a_bad_file_and_keeps_like_names_apart(run, passes):
    run("batch in =1+1.wav --out out --link ccsds", status=1)
    rows = summary()
    counts = {name: int(row["frames"]) for name, row in rows.items()}
    assert counts == {"in/a/pass.wav": 2, "in/b/pass.wav": 3, "in/broken.wav": 0, "./=1+1.wav": 1}
    assert rows.pop("in/broken.wav")["cause"]
    for name, row in rows.items():
        assert len(Path(row["output"]).read_text().split()) == counts[name]


def test_a_second_run_decodes_only_what_has_changed(run, passes):
    run("batch in/a in/b --out out --jobs 1")
    before = summary()
    os.utime("out/pass.hex", (0, 0))
    Path("out/pass-2.hex").unlink()
    assert "already done: 1 of 2" in run("batch in/b in/a --out out --jobs 1")
    assert summary() == before
    assert Path("out/pass.hex").stat().st_mtime == 0
    assert len(Path("out/pass-2.hex").read_text().split()) == 3


def test_a_batch_runs_on_a_dask_cluster(run, passes):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        dashboard_address=None,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
    ) as cluster:
        run(f"batch in/a in/b --out out --dask {cluster.scheduler_address}")
    assert [row["frames"] for row in summary().values()] == ["2", "3"]
