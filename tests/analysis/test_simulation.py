# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated error rates: the noise, published figures, intervals and reproducibility."""

import dataclasses
import json
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from gnuradio import convcode
from gnuradio.convcode import _native
from scipy import stats

VERSION_1 = Path(__file__).with_name("ber-version-1.json")


def point(code, ebn0_db, **options):
    return convcode.simulate_ber(code, ebn0_db, **{"workers": 1, **options}).points[0]


def noise(frames, first=0, seed=0):
    ones = np.ones((frames, 1 << 14), dtype=np.uint8)
    return _native.BpskChannel(1, 0).send(_native.RandomFrame(seed, 0, first), ones) - 1


def test_noise_is_gaussian_out_to_five_sigma():
    """A pool of 16,384 values, as in GNU Radio's fast noise source, ends near four."""
    batches = (noise(64, 64 * batch).ravel() for batch in range(100))
    tails = np.concatenate([values[np.abs(values) > 3] for values in batches])
    for edge in (3, 3.5, 4, 4.5, 5):
        expected = 6400 * 2**14 * stats.norm.sf(edge)
        for side in (tails, -tails):
            assert abs((side > edge).sum() - expected) < 4 * math.sqrt(expected)


def test_noise_is_white_and_fresh_in_every_frame():
    values = noise(16)
    assert stats.kstest(values.ravel(), "norm").pvalue > 0.01
    for series in (values.ravel(), values.ravel() ** 2 - 1):
        correlation = np.fft.irfft(np.abs(np.fft.rfft(series)) ** 2)
        assert np.abs(correlation[1:] / correlation[0]).max() < 5.5 / math.sqrt(values.size)
    assert abs(np.mean(values * noise(16, seed=1))) < 0.01


def test_uncoded_bpsk_follows_the_formula():
    low, high = point(None, 8, errors=2000).ber_interval
    assert low < stats.norm.sf(math.sqrt(2 * 10**0.8)) < high < 1.1 * low


@pytest.mark.parametrize(
    ("code", "decisions", "ebn0_db", "published"),
    [
        ("7,5", "hard", 6.5, 2.7e-4),
        ("171,133", "hard", 5.2, 3.3e-4),
        ("171,133", "soft", 3.0, 3.7e-4),
        ("ccsds", "soft", 3.3, 1.5e-4),
        ("171,133", 3, 3.2, 3.7e-4),  # three bits cost 0.2 dB
    ],
)
def test_error_rates_of_exact_decoding(code, decisions, ebn0_db, published):
    measured = point(code, ebn0_db, decisions=decisions, errors=1500)
    assert measured.ber == pytest.approx(published, rel=0.15)


@pytest.mark.parametrize(
    ("code", "ebn0_db", "options"),
    [
        ("dvb", 5, {"puncture": "dvb-3/4"}),
        ("7,5", 8, {"puncture": "1110", "decisions": "hard"}),
        ("15,17", 4.5, {"termination": "tailbiting", "frame_bits": 500}),
        ("13,15/13", 5, {}),
        ("3,1,3;1,2,2", 6, {}),
    ],
)
def test_other_codes_come_close_under_their_union_bound(code, ebn0_db, options):
    measured = point(code, ebn0_db, errors=150, **options)
    bound = convcode.union_bound(
        code, ebn0_db, options.get("puncture"), options.get("decisions", "soft")
    )
    assert 0.4 * bound < measured.ber and measured.ber_interval[0] < bound


@pytest.mark.parametrize("errors", [3, 30])
def test_intervals_hold_the_true_rate_although_errors_come_in_bursts(errors):
    options = {"frame_bits": 256, "puncture": "dvb-3/4"}
    truth = point("dvb", 3, errors=10_000, **options)
    runs = [point("dvb", 3, errors=errors, seed=seed, **options) for seed in range(1, 101)]

    def coverage(intervals, rate):
        return np.mean([low <= rate <= high for low, high in intervals])

    assert coverage((run.ber_interval for run in runs), truth.ber) >= 0.9
    assert coverage((run.fer_interval for run in runs), truth.fer) >= 0.88
    as_if_independent = (
        stats.binomtest(r.bit_errors, r.bits).proportion_ci(method="wilson") for r in runs
    )
    assert coverage(as_if_independent, truth.ber) < 0.5


def test_a_point_ends_on_its_errors_or_its_bits():
    noisy, clean = convcode.simulate_ber("7,5", [12, 3], errors=7, max_bits=1e5).points
    assert noisy.frame_errors == 7 and noisy.bits < 1e5
    assert (clean.frames, clean.ber) == (49, 0) and clean.ber_interval[1] > 0


def small_curve(**options):
    return convcode.simulate_ber("gsm", [2, 4], **{"errors": 60, "seed": 5, **options})


def test_results_depend_on_the_seed_and_not_on_the_workers():
    alone = small_curve(workers=1)
    assert small_curve(workers=7) == alone
    with ProcessPoolExecutor(2) as processes:
        assert small_curve(executor=processes) == alone
    assert point("gsm", 4, errors=60, seed=5) == alone.points[1]
    assert small_curve(seed=6).points != alone.points


def test_a_dask_cluster_gives_the_same_results(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    # LocalCluster would serve HTTP on every interface, even without a dashboard.
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    worker = {**loopback, "nthreads": 2, "local_directory": str(tmp_path)}
    with distributed.SpecCluster(
        scheduler={"cls": distributed.Scheduler, "options": {**loopback, "port": 0}},
        workers={0: {"cls": distributed.Worker, "options": worker}},
    ) as cluster:
        options = ["--code", "gsm", "--ebn0", "2,4", "--errors", "60", "--seed", "5", "--json", "-"]
        result = cli("ber", *options, "--dask", cluster.scheduler_address)
    assert convcode.BerCurve.from_json(result.stdout) == small_curve()


def test_resuming_from_any_moment_gives_the_same_results():
    moments = []
    whole = small_curve(progress=lambda curve, _: moments.append(curve.to_json()))
    assert len(moments) > 4
    for saved in moments[::2]:
        assert small_curve(resume=convcode.BerCurve.from_json(saved)) == whole
    assert small_curve(resume=small_curve(errors=10)) == whole
    with pytest.raises(ValueError, match="another setup: decisions soft, not hard"):
        small_curve(resume=whole, decisions="hard")


def test_a_version_1_file_is_read_and_resumed():
    saved = convcode.BerCurve.from_json("\ufeff" + VERSION_1.read_text().replace("\n", "\r\n"))
    assert json.loads(saved.to_json()) == json.loads(VERSION_1.read_text())
    setup = dataclasses.asdict(saved.setup)
    longer = convcode.simulate_ber(ebn0_db=[4, 5], errors=30, resume=saved, **setup)
    assert [point.frame_errors for point in longer.points] == [30, 30]


def test_the_bits_and_noise_of_a_seed_never_change():
    """If they did, a resumed file would no longer equal an unbroken run."""
    counted = point(None, 4, errors=1000, frame_bits=100, seed=9)
    assert (counted.frames, counted.bit_errors) == (1420, 1753)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format version 2"),
        ("convcode-ber", "other", "not saved error rates"),
        ('"seed"', '"sead"', "'seed' is missing"),
        ('"frame_errors": 20', '"frame_errors": -1', "do not add up"),
        ('"frame_bits": 2048', '"frame_bits": "many"', "damaged"),
        ('"ebn0_db": 5.0', '"ebn0_db": 4.0', "twice"),
        ("]", "", "not JSON"),
    ],
)
def test_damaged_files_name_the_cause(old, new, message):
    with pytest.raises(ValueError, match=message):
        convcode.BerCurve.from_json(VERSION_1.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ebn0_db": math.nan}, "Eb/N0 must be"),
        ({"decisions": 9}, "soft, hard, or 2 to 8"),
        ({"algorithm": "guess"}, "viterbi, fano, stack"),
        ({"frame_bits": 10**12}, "a frame has 1 to"),
        ({"errors": 0}, "at least 1"),
        ({"max_bits": math.nan}, "at least 1"),
        ({"workers": 0}, "workers must be"),
        ({"seed": -1}, "seed must be"),
        ({"interleave": 5}, "give rs"),
        ({"code": "wspr"}, "sequential decoding"),
        ({"code": None, "puncture": "110"}, "without a code"),
    ],
)
def test_bad_arguments_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        convcode.simulate_ber(**{"code": "7,5", "ebn0_db": 3, **options})


@pytest.mark.parametrize(("interleave", "errors"), [(1, 200), (5, 50)])
def test_frame_error_rate_with_the_outer_code(interleave, errors):
    """Exact decoding loses 0.187 of the frames at depth 1, and 0.18 at depth 5."""
    measured = point("171,133", 2.0, rs="dual", interleave=interleave, errors=errors)
    assert measured.bits == measured.frames * 223 * 8 * interleave
    assert measured.fer == pytest.approx(0.185, rel=3 / math.sqrt(errors))


def test_the_outer_code_alone_follows_the_binomial_law():
    flip = stats.norm.sf(math.sqrt(2 * 223 / 255 * 10**0.55))
    expected = stats.binom.sf(16, 255, 1 - (1 - flip) ** 8)
    assert point(None, 5.5, rs="conventional", errors=300).fer == pytest.approx(expected, rel=0.17)


@pytest.mark.parametrize(("puncture", "ebn0_db"), [(None, 1.9), ("dvb-3/4", 2.9)])
def test_full_effort_loses_fewer_of_the_same_frames(puncture, ebn0_db):
    options = {"puncture": puncture, "rs": "dual", "interleave": 5, "max_bits": 12 * 8920}
    plain, full = (point("dvb", ebn0_db, effort=effort, **options) for effort in ("plain", "full"))
    assert full.frame_errors < plain.frame_errors / 2


def test_the_outer_code_goes_with_a_step_that_does_not_divide_its_frame():
    clean = point("3,0,0,2;0,3,0,1;0,0,3,3", 20, rs="dual", frame_bits=800, max_bits=4000)
    assert (clean.frames, clean.bit_errors) == (5, 0)


@pytest.mark.parametrize("algorithm", ["fano", "stack"])
def test_sequential_decoders_work_above_their_cutoff_and_give_up_below(algorithm):
    options = {"algorithm": algorithm, "frame_bits": 200}
    for decisions, ebn0_db in (("soft", 4), (3, 4.5), ("hard", 6.5)):
        assert point("wspr", ebn0_db, decisions=decisions, max_bits=1e4, **options).fer == 0
    hopeless = point("wspr", -5, max_bits=400, **options)
    assert hopeless.fer == 1 and hopeless.ber == pytest.approx(0.5, abs=0.1)
