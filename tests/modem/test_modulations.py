# SPDX-License-Identifier: GPL-3.0-or-later
"""OQPSK, DBPSK and PM, and weak and rectangular PSK, against ideal receivers and real signals."""

import binascii

import numpy as np
import pytest
from flowgraphs import run_chain
from gnuradio import convcode
from passes import (
    PhaseModulation,
    Transmission,
    differential,
    loss,
    offset_pairs,
    pairs,
    rectangles,
    soft_bits,
)
from scipy.io import wavfile
from signals import find, mix, noise, shape


@pytest.mark.parametrize("ratio", [2, 5, 40])
def test_rectangular_pulses(rng, ratio):
    assert loss(rng, "bpsk", lambda levels: rectangles(levels, ratio), ratio) < 0.2


def test_rectangular_pulses_of_qpsk_and_oqpsk(rng):
    def offset(levels):
        samples = rectangles(pairs(levels), 6)
        return samples.real + 1j * np.roll(samples.imag, 3)

    assert loss(rng, "qpsk", lambda v: rectangles(pairs(v), 5), 5, count=80_000, share=0.5) < 0.2
    assert loss(rng, "oqpsk", offset, 6, count=80_000, share=0.5) < 0.2


def test_bpsk_at_the_threshold_of_rate_one_sixth(rng):
    assert loss(rng, "bpsk", lambda levels: shape(levels, 3), 3, -8, 150_000, code_rate=1 / 6) < 0.3


@pytest.mark.parametrize("rolloff", [0.2, 0.5])
def test_oqpsk(rng, rolloff):
    def make(levels):
        return offset_pairs(levels, 4, rolloff)

    assert loss(rng, "oqpsk", make, 4, share=0.5, rolloff=rolloff) < 0.3


@pytest.mark.parametrize("turn", [1, 1j])
@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize("is_mirrored", [False, True])
def test_oqpsk_in_any_rotation_and_with_either_rail_late(rng, turn, is_swapped, is_mirrored):
    sent = Transmission(rng, 3, modulation="oqpsk")
    levels = sent.levels.reshape(-1, 2)[:, ::-1].ravel() if is_swapped else sent.levels
    samples = sent.noisy(turn * offset_pairs(levels, 4), 4, 4, 2)
    assert sent.received(samples.conj() if is_mirrored else samples, 4) == 3


@pytest.mark.parametrize("index", [0.6, 1.4])
@pytest.mark.parametrize(
    "shape_of",
    [
        ("pm", 5),
        ("pm-biphase", 8),
        ("pm-subcarrier", 18, 4, False),
        ("pm-subcarrier", 20, 4.6875, True),
    ],
    ids=str,
)
def test_phase_modulation(rng, shape_of, index):
    sent = PhaseModulation(shape_of[0], index, *shape_of[1:])
    options = {"subcarrier": 9600 * sent.subcarrier, "frequency": 0 if index < 1 else 0.23}
    assert (
        loss(rng, sent.modulation, sent.samples, sent.ratio, share=sent.data_share, **options) < 0.3
    )


def test_a_residual_carrier_is_found_among_spurs_and_a_dc_spike(rng):
    sent = Transmission(rng, 3, modulation="pm-subcarrier", subcarrier=3 * 9600)
    signal = PhaseModulation("pm-subcarrier", 1, 24, 3, False)
    samples = mix(signal.samples(sent.levels), 24, -6.2, 2e-6)
    samples += 3 + 2 * mix(np.ones(len(samples)), 24, 8)
    assert sent.received(sent.noisy(samples, 24, 4, data_share=signal.data_share), 24) == 3


def test_dbpsk_is_coherent(rng):
    """Its errors are those of BPSK, each twice. Comparing noisy neighbours would give 0.14."""
    levels = rng.choice([-1.0, 1.0], 40_000)
    samples = mix(shape(differential(levels), 4), 4, 0.23)
    soft = soft_bits(samples + noise(rng, len(samples), 4, 1), "dbpsk", 4)
    assert np.mean(find(soft, levels).real * levels < 0) < 0.118  # 0.106 at 1 dB, 0.118 at 0.7 dB


def test_dbpsk_outlasts_a_phase_that_cannot_be_tracked(rng):
    levels = rng.choice([-1.0, 1.0], 20_000)
    samples = shape(differential(levels), 4)
    samples *= np.exp(0.17j * np.cumsum(rng.standard_normal(len(samples))))
    soft = soft_bits(samples + noise(rng, len(samples), 4, 6), "dbpsk", 4)
    assert np.mean(find(soft, levels).real * levels < 0) < 0.042


@pytest.mark.parametrize(
    "options",
    [
        "oqpsk --sample-rate 13k",
        "dbpsk",
        "pm --modulation-index 0.7",
        "pm-biphase --format s16 --sample-rate 192k",
        "pm-subcarrier --symbol-rate 1200 --subcarrier 9k6",
        "fsk --modulation-index 1",
    ],
)
def test_tx_sends_each_at_the_level_that_it_states(run, tmp_path, message, options):
    run(f"tx in a.sigmf-meta --ebn0 7 --frequency-offset 300 --modulation {options}")
    summary = run("rx a.sigmf-meta out")
    assert (tmp_path / "out").read_bytes() == message
    if options.startswith(("oqpsk", "pm")):
        assert 6.2 < float(summary.split("Eb/N0 ")[1].split()[0]) < 7.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--modulation pm-subcarrier", "needs the subcarrier's frequency"),
        ("--subcarrier 20k", "is for pm-subcarrier and afsk, not for bpsk"),
        ("--modulation pm --modulation-index 2", "up to 1.5 radians"),
        ("--modulation pm-subcarrier --subcarrier 65k --sample-rate 48k", "at least 149200"),
    ],
)
def test_a_waveform_that_cannot_be_is_refused(run, options, message):
    assert message in run(f"tx {__file__} a.cf32 {options}", 2)


def test_noaa(shared_data):
    frames = convcode.receive(shared_data / "noaa" / "iq.wav", "noaa-dsb")
    expected = (shared_data / "noaa" / "frames.hex").read_text().split()
    assert set(expected) <= {frame.data.hex() for frame in frames}


def aero_units(soft):
    """Frames the symbols as the data's README says, and yields the units whose CRC passes."""
    word = 2.0 * np.unpackbits(np.frombuffer(bytes.fromhex("E15AE893"), np.uint8)) - 1
    rails = np.correlate(soft, np.kron(word, [1, 0])[:-1])
    start = np.argmax((abs(rails[:-1]) + abs(rails[1:]))[:5250])
    row, column = np.divmod(np.arange(4992), 64)[::-1]
    code_bits = [
        (soft[at : at + 5250] * np.resize(np.sign(rails[at : at + 2]), 5250))[258:][
            78 * (27 * row % 64) + column
        ]
        for at in range(start, len(soft) - 5250, 5250)
    ]
    bits = convcode.decode("133,171", np.concatenate(code_bits), "stream")

    register, sequence = [int(bit) for bit in "110100101011001"], []
    while len(sequence) < 2496:
        sequence.append(register[0] ^ register[14])
        register = [sequence[-1], *register[:14]]
    for delay in range(8):
        frames = np.resize(np.roll(bits, delay), (len(code_bits), 2496)) ^ np.array(
            sequence, np.uint8
        )
        for unit in frames.reshape(-1, 96):
            # X.25's CRC, on bits in the order in which they are sent.
            if binascii.crc_hqx(np.packbits(unit).tobytes(), 0xFFFF) == 0x1D0F:
                yield np.packbits(unit, bitorder="little").tobytes().hex()


def test_aero(shared_data):
    rate, audio = wavfile.read(shared_data / "aero" / "audio.wav")
    block = convcode.demodulator("oqpsk", rate, 5250, real_input=True, rolloff=1)
    soft = run_chain(audio.astype(np.float32), block)[0].view(np.float32)
    expected = (shared_data / "aero" / "frames.hex").read_text().split()
    assert " ".join(expected) in " ".join(aero_units(soft))
