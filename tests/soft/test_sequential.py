# SPDX-License-Identifier: GPL-3.0-or-later
import pickle

import numpy as np
import pytest
from channel import awgn, bits_of, bpsk, random_bits
from gnuradio import convcode

pytestmark = pytest.mark.parametrize("algorithm", ["fano", "stack"])


def wspr_frames(rng, count, noise):
    bits = random_bits(rng, (count, 50))
    return bits, bpsk(convcode.encode("wspr", bits)) + noise * rng.standard_normal((count, 162))


@pytest.mark.parametrize("name", ["wspr_K1ABC_FN42_37", "wspr_ND6P_DM04_30"])
def test_published_wspr_frames_with_wrong_bits(vectors, name, algorithm):
    received = bits_of(vectors[name]["output"])
    received[3::17] ^= 1
    bits = convcode.decode("wspr", received, algorithm=algorithm)
    assert type(bits) is np.ndarray
    assert np.array_equal(bits, bits_of(vectors[name]["input"]))
    result = convcode.decode_sequential("wspr", received, algorithm=algorithm)
    assert (result.status, result.corrected_symbols) == ("decoded", 10)


@pytest.mark.parametrize(("scale", "noise"), [(1, None), (1, 0.71), (1e-6, None), (1e6, 0.71)])
def test_wspr_at_noise_071(rng, algorithm, scale, noise):
    bits, soft = wspr_frames(rng, 400, 0.71)
    result = convcode.decode_sequential("wspr", scale * soft, algorithm=algorithm, noise=noise)
    assert result.ok.mean() > 0.99
    assert np.array_equal(result.bits[result.ok], bits[result.ok])
    assert np.median(result.noise) == pytest.approx(0.71, rel=0.04)


def test_hard_symbols_show_their_noise_once_decoded(rng, algorithm):
    bits, soft = wspr_frames(rng, 200, 0.6)
    result = convcode.decode_sequential("wspr", soft > 0, algorithm=algorithm, threads=2)
    assert np.array_equal(result.bits.filled(2), bits)
    assert np.median(result.noise) == pytest.approx(0.6, rel=0.05)


def test_nearly_always_finds_the_viterbi_path(rng, algorithm):
    soft = awgn(rng, convcode.encode("umts-1/2", random_bits(rng, (200, 200))), 4.0, 1 / 2)
    found = convcode.decode("umts-1/2", soft, algorithm=algorithm).filled(2)
    assert (found == convcode.decode("umts-1/2", soft)).all(axis=1).mean() > 0.97


@pytest.mark.parametrize(
    ("code", "puncture"),
    [
        ("wspr", "110110"),
        ("ccsds", "dvb-7/8"),
        ("cassini", None),
        ("gsm-afs-7.95", None),
        ("23,35,0;0,5,13", None),
        ("table:2:0,1;2,0;1,0:0,3;1,2;2,1", None),
    ],
)
def test_every_code_shape(rng, algorithm, code, puncture):
    bits = random_bits(rng, (5, 420))
    soft = bpsk(convcode.encode(code, bits, puncture=puncture))
    soft += 0.3 * rng.standard_normal(soft.shape)
    assert np.array_equal(convcode.decode(code, soft, "terminated", puncture, algorithm), bits)


@pytest.mark.parametrize("termination", ["terminated", "truncated"])
def test_a_clean_frame_of_any_length_takes_a_node_a_step(rng, algorithm, termination):
    for length in [*range(10), 100_000]:
        bits = random_bits(rng, length)
        sent = convcode.encode("wspr", bits, termination)
        result = convcode.decode_sequential("wspr", sent, termination, algorithm=algorithm)
        assert result.ok and np.array_equal(result.bits, bits)
        assert result.work == (len(sent) // 2 if length else 0)


def test_spikes_and_erasures(rng, algorithm):
    bits, soft = wspr_frames(rng, 20, 0.5)
    soft[:, 20] *= -1e30
    soft[:, 90] = np.inf
    soft[:, 5::9] = np.nan
    assert np.array_equal(convcode.decode("wspr", soft, algorithm=algorithm), bits)


def test_a_failure_is_raised_for_a_frame_and_masked_in_a_batch(rng, algorithm):
    bits, soft = wspr_frames(rng, 3, 0.5)
    soft[1] = rng.standard_normal(162)
    decoded = convcode.decode("wspr", soft, algorithm=algorithm)
    assert decoded.tolist() == [bits[0].tolist(), [None] * 50, bits[2].tolist()]
    with pytest.raises(convcode.DecodingError, match="could not be decoded") as caught:
        convcode.decode("wspr", np.zeros(162), algorithm=algorithm)
    assert pickle.loads(pickle.dumps(caught.value)).result.status == "implausible"


@pytest.mark.parametrize("code", ["wspr", "ccsds", "7,5"])
def test_no_frame_comes_from_noise(rng, algorithm, code):
    noise = rng.standard_normal((100, 162))
    for received in (noise, noise > 0):
        result = convcode.decode_sequential(code, received, algorithm=algorithm, max_work=3000)
        assert result.bits.count() == 0
        assert not result.bits.data.any()


def test_budgets(rng, algorithm):
    _, soft = wspr_frames(rng, 1, 1.5)
    result = convcode.decode_sequential("wspr", soft[0], algorithm=algorithm, max_work=1e2)
    assert (result.status, result.work) == ("out of work", 100)
    result = convcode.decode_sequential("wspr", soft[0], algorithm=algorithm, max_memory=1000)
    assert result.status == "out of memory"


def test_min_metric_trades_caution_for_weak_frames(rng, algorithm):
    _, soft = wspr_frames(rng, 60, 1.05)
    usual, bold = (
        convcode.decode_sequential("wspr", soft, algorithm=algorithm, max_work=9999, min_metric=m)
        for m in (None, 0)
    )
    assert np.array_equal(usual.ok, bold.ok & (bold.metric >= 12))
    assert bold.ok.sum() > usual.ok.sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"termination": "tailbiting"}, "terminated or truncated"),
        ({"termination": "stream"}, "terminated or truncated"),
        ({"noise": float("nan")}, "standard deviation"),
        ({"max_work": -1}, "max_work must be"),
        ({"max_memory": 2**40}, "max_memory must be"),
        ({"frame_bits": 51}, "164 symbols, not 162"),
    ],
)
def test_refusals(algorithm, options, message):
    with pytest.raises(ValueError, match=message):
        convcode.decode_sequential("wspr", np.ones(162), algorithm=algorithm, **options)
