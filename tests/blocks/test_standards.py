# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples of standards in apps/examples, against other implementations where there are any."""

import ctypes
import ctypes.util
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from channel import awgn, bits_of


@pytest.fixture
def example(root):
    return lambda name: SimpleNamespace(**runpy.run_path(str(root / f"apps/examples/{name}.py")))


def test_a_transport_stream_survives_gr_dtvs_chain_at_all_five_rates(example, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["dvbt.py"])
    example("dvbt").main()
    rates = "1/2", "2/3", "3/4", "5/6", "7/8"
    assert capsys.readouterr().out.splitlines() == [
        f"rate {rate}: 200 of 200 packets intact" for rate in rates
    ]


@pytest.mark.parametrize("name", ["wifi_packet", "gsm_control_block", "lte_broadcast_block"])
def test_each_example_corrects_its_errors_and_passes_its_check(example, capsys, name):
    example(name).main()
    errors, verdict = capsys.readouterr().out.splitlines()
    assert int(errors.split()[0]) >= 5
    assert verdict.startswith("check passed")


def test_the_wifi_packet_is_that_of_the_standards_annex(example, vectors, rng):
    wifi = example("wifi_packet")
    psdu = bytes.fromhex("0402002e006008cd37a60020d6013cf1") + rng.bytes(84)
    names = "ieee80211a_G7_G8_signal", "ieee80211a_G16_G18_data_r34"
    published = np.concatenate([bits_of(vectors[name]["output"]) for name in names])
    sent = wifi.transmit(psdu)
    assert np.array_equal(sent[: len(published)], published)
    assert wifi.receive(awgn(rng, sent, 6, 3 / 4)) == psdu


def test_the_gsm_bursts_are_those_of_libosmocore(example, rng):
    gsm, block = example("gsm_control_block"), rng.bytes(23)
    bursts = np.zeros((4, 116), np.uint8)
    ctypes.CDLL(ctypes.util.find_library("osmocoding")).gsm0503_xcch_encode(bursts.ctypes, block)
    theirs = np.delete(bursts, [57, 58], axis=1)  # the stealing flags
    assert np.array_equal(gsm.transmit(block), theirs)
    assert gsm.receive(awgn(rng, theirs, 5, 1 / 2)) == block
    assert gsm.receive(rng.standard_normal((4, 114))) is None


def test_lte_repeats_every_code_bit_sixteen_times_and_rejects_noise(example, rng):
    lte = example("lte_broadcast_block")
    assert np.bincount(lte.rate_matching()).tolist() == [16] * 120
    assert lte.receive(rng.standard_normal(1920)) is None
