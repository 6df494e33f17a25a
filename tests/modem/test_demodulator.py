# SPDX-License-Identifier: GPL-3.0-or-later
"""The demodulator against an ideal receiver, on signals from an independent transmitter."""

import numpy as np
import pytest
from signals import Link, demodulate, find, mix, noise, random_symbols, shape

MAX_LOSS_DB = 0.3
PSK = ["bpsk", "qpsk"]
ALL = [*PSK, "nrz"]


@pytest.mark.parametrize("modulation", PSK)
@pytest.mark.parametrize(
    "conditions",
    [
        {"frequency": 0},
        {"frequency": 0.5},
        {"frequency": -0.5, "ratio": 5},
        {"ratio": 2, "frequency": 0.5, "clock_error": 0},
        {"ratio": 2, "clock_error": 2e-4},
        {"ratio": 3},
        {"ratio": 7.37},
        {"ratio": 70, "count": 10_000},
        {"clock_error": 0.024},
        {"clock_error": -0.024},
        {"drift": 6e-7},  # 55 Hz/s at 9600 baud
        {"audio": True, "ratio": 5, "frequency": 1.2},
        {"audio": True, "ratio": 40, "frequency": 0.9, "count": 10_000},
        {"audio": True, "ratio": 40, "frequency": 17.7, "count": 10_000},
    ],
    ids=str,
)
def test_loss_at_the_threshold(rng, modulation, conditions):
    assert Link(modulation, **conditions).loss_db(rng) < MAX_LOSS_DB


@pytest.mark.parametrize(
    "conditions", [{}, {"ratio": 2.2}, {"clock_error": 9766 / 9600 - 1}], ids=str
)
def test_loss_of_nrz(rng, conditions):
    assert Link("nrz", **conditions).loss_db(rng) < MAX_LOSS_DB


@pytest.mark.parametrize(
    "link",
    [
        Link("bpsk", margin_db=-3.5),
        Link("qpsk", margin_db=-1, drift=3e-7, count=60_000),
        Link("bpsk", ratio=8, frequency=0.3, drift=3e-5),  # 43 Hz/s at 1200 baud, far out of band
        Link("qpsk", ratio=8, frequency=0.3, drift=1e-5, margin_db=5),
    ],
    ids=["weak bpsk", "weak qpsk", "fast bpsk", "fast qpsk"],
)
def test_weak_and_fast_signals(rng, link):
    assert link.loss_db(rng) < MAX_LOSS_DB


def test_phase_noise_narrows_the_window(rng):
    def shake(samples):
        return samples * np.exp(0.025j * np.cumsum(rng.standard_normal(len(samples))))

    assert Link("bpsk", margin_db=3).loss_db(rng, shake) < MAX_LOSS_DB


@pytest.mark.parametrize("modulation", ALL)
@pytest.mark.parametrize("level", [1e-20, 1e-6, 1e6, 1e20])
def test_any_level_with_a_dc_offset(rng, modulation, level):
    link = Link(modulation, count=15_000)
    assert link.loss_db(rng, lambda samples: level * (samples + 20)) < MAX_LOSS_DB


@pytest.mark.parametrize("modulation", ALL)
def test_spikes_nan_and_infinity_harm_only_themselves(rng, modulation):
    def spoil(samples):
        for first, value in enumerate([np.nan, np.inf, -np.inf, 1e6, 3e38]):
            samples[500 * first :: 5003] = value
        return samples

    assert Link(modulation).loss_db(rng, spoil) < MAX_LOSS_DB


@pytest.mark.parametrize("modulation", PSK)
def test_a_stronger_neighbour_does_not_capture_it(rng, modulation):
    def add_neighbour(samples):
        neighbour = shape(random_symbols(rng, modulation, 20_100), 8)[: len(samples)]
        return samples + 3 * mix(neighbour, 8, 1.8)

    assert Link(modulation, ratio=8, count=20_000).loss_db(rng, add_neighbour) < MAX_LOSS_DB


def test_hum_tones_and_coloured_noise_in_audio_do_not_capture_it(rng):
    def spoil(audio):
        time = np.arange(len(audio)) / 20
        rumble = np.convolve(rng.standard_normal(len(audio)), np.hanning(40), "same")
        return audio + 5 * rumble + 30 * np.cos(0.3 * time) + 10 * np.cos(19 * time)

    link = Link("bpsk", ratio=20, frequency=6.1, audio=True, count=15_000)
    assert link.loss_db(rng, spoil) < MAX_LOSS_DB


@pytest.mark.parametrize("modulation", ALL)
@pytest.mark.parametrize("gap", ["noise", "silence", "nan"])
def test_each_burst_is_whole_from_its_first_symbol(rng, modulation, gap):
    """Each has its own carrier, clock and level; FM audio has loud noise and an offset instead."""
    sent, parts = [], []
    for frequency, clock_error, level in [(0.45, 0.01, 1), (-0.4, -0.003, 10), (0.1, 0, 0.7)]:
        link = Link(modulation, 4, frequency, 0, clock_error, margin_db=14, count=2000)
        symbols, samples = link.transmit(rng)
        pause = link.add_noise(rng, np.zeros_like(samples, shape=13_001))
        pause *= {"noise": 6 if modulation == "nrz" else 1, "silence": 0, "nan": np.nan}[gap]
        burst = samples + 3 * frequency if modulation == "nrz" else level * samples
        sent.append(symbols)
        parts += [pause, link.add_noise(rng, burst)]
    soft, _ = demodulate(np.concatenate(parts), modulation, 4)
    assert np.isfinite(soft).all()
    for symbols in sent:
        is_wrong = find(soft, symbols).real * symbols.real < 0
        if (modulation, gap) == ("nrz", "noise"):  # a few symbols fit the louder noise as well
            is_wrong = is_wrong[16:-16]
        assert not is_wrong.any()


@pytest.mark.parametrize("modulation", ALL)
def test_a_level_step_of_30_db_loses_no_symbol(rng, modulation):
    link = Link(modulation, margin_db=14, count=12_000)
    symbols, samples = link.transmit(rng)
    samples = link.add_noise(rng, samples)
    samples[16_000:32_000] *= 31.6
    received = find(demodulate(samples, modulation, 4)[0], symbols)
    assert np.sum(np.sign(received.real) != np.sign(symbols.real)) < 12


def test_it_rides_through_fades(rng):
    link = Link("bpsk", margin_db=6)
    symbols, samples = link.transmit(rng)
    fading = 0.7 + 0.3 * np.cos(np.arange(len(samples)) / 2000)  # down to 8 dB below
    received = find(demodulate(link.add_noise(rng, samples * fading), "bpsk", 4)[0], symbols)
    assert ((received.real * symbols).reshape(-1, 200).mean(axis=1) > 0).all()


@pytest.mark.parametrize("as_audio", [False, True])
@pytest.mark.parametrize("bandwidth_time", [0.3, 0.5])
def test_gmsk(rng, bandwidth_time, as_audio):
    symbols = random_symbols(rng, "nrz", 20_000)
    gaussian = np.exp(-2 * (np.pi * bandwidth_time * np.arange(-12, 13) / 5) ** 2 / np.log(2))
    deviation = np.convolve(np.repeat(symbols, 5), gaussian / gaussian.sum())
    samples = mix(np.exp(0.5j * np.pi * np.cumsum(deviation) / 5), 5, 0.1 if as_audio else 0.4)
    samples += noise(rng, len(samples), 5, 12)
    if as_audio:
        filtered = np.convolve(samples, np.hanning(7))
        samples = np.angle(filtered[1:] * filtered[:-1].conj())
    soft, _ = demodulate(samples, "nrz", 5)
    assert np.mean(np.sign(find(soft, symbols).real) != symbols) < 0.03


@pytest.mark.parametrize("modulation", ALL)
def test_it_reports_what_it_found(rng, modulation):
    link = Link(modulation, ratio=5, frequency=-0.31, clock_error=0.01, margin_db=5)
    samples = link.transmit(rng)[1]
    _, block = demodulate(link.add_noise(rng, np.pad(samples, 30_000)), modulation, 5)
    assert block.carrier_found()
    assert not block.locked()
    assert block.frequency_offset() == pytest.approx(0 if modulation == "nrz" else -0.31, abs=3e-3)
    assert block.measured_symbol_rate() == pytest.approx(1.01, abs=5e-4)
    assert block.esn0_db() == pytest.approx(link.esn0_db, abs=0.5)


@pytest.mark.parametrize("modulation", ALL)
@pytest.mark.parametrize("audio", [False, True])
def test_noise_has_no_carrier(rng, modulation, audio):
    samples = noise(rng, 400_000, 4, 0)
    soft, block = demodulate(samples.real if audio else samples, modulation, 4)
    assert not block.carrier_found()
    assert np.isnan(block.esn0_db())
    assert len(soft) == pytest.approx(100_000, rel=0.026)


@pytest.mark.parametrize("modulation", ALL)
@pytest.mark.parametrize("value", [0, 0.3, np.nan])
def test_silence_and_a_constant_give_erasures(modulation, value):
    samples = np.full(20_000, value, float if modulation == "nrz" else complex)
    soft, block = demodulate(samples, modulation, 4)
    assert not block.carrier_found()
    assert len(soft) == pytest.approx(5000, abs=2)
    assert not soft.any()
