# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo codes: against published vectors, IT++, real signals and reference curves."""

import ctypes
import pickle
import subprocess

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import make_tag, run_chain
from gnuradio import convcode
from gnuradio.convcode import Turbo, decode_turbo, encode_turbo
from packets import make_pdu, run_pdus
from passes import PhaseModulation
from signals import noise

LTE_SIZES = [
    *range(40, 512, 8),
    *range(512, 1024, 16),
    *range(1024, 2048, 32),
    *range(2048, 6145, 64),
]


def hex_bits(text):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text + "0" * (len(text) % 2)), np.uint8))


def noisy_frames(rng, turbo, frames, ebn0_db):
    bits = random_bits(rng, (frames, turbo.frame_bits))
    return bits, awgn(rng, encode_turbo(turbo, bits), ebn0_db, turbo.rate)


def test_the_ccsds_vectors(shared_data):
    lines = (shared_data / "turbo/ccsds-vectors.txt").read_text().splitlines()
    assert len(lines) == 16
    for bits, rate, symbols, data, codeword in map(str.split, lines):
        turbo, sent = Turbo(f"ccsds-{rate}", int(bits)), hex_bits(codeword)[: int(symbols)]
        assert np.array_equal(encode_turbo(turbo, hex_bits(data)), sent)
        assert np.array_equal(decode_turbo(turbo, sent), hex_bits(data))


def test_lte_is_that_of_itpp(rng, tmp_path, root):
    source, library = root / "tests/soft/itpp_turbo.cc", tmp_path / "itpp.so"
    subprocess.run(["c++", "-shared", "-fPIC", source, "-litpp", "-o", library], check=True)
    peer = ctypes.CDLL(str(library))
    assert len(LTE_SIZES) == 188
    for size in LTE_SIZES:
        bits, theirs = random_bits(rng, size).astype(np.uint8), np.zeros(3 * size + 12, np.uint8)
        peer.itpp_encode(size, bits.ctypes, theirs.ctypes)
        assert np.array_equal(encode_turbo("lte", bits), theirs)
        assert np.array_equal(decode_turbo(Turbo("lte", size), awgn(rng, theirs, 6, 1 / 3)), bits)


@pytest.mark.filterwarnings("error")
def test_real_blocks(shared_data):
    folder = shared_data / "turbo"
    sequence = convcode.encode_frames(convcode.FrameFormat(894, None), bytes(894))[0, 32:]
    for index, frame in enumerate((folder / "dslwp-frames.hex").read_text().split()):
        soft = np.fromfile(folder / f"dslwp-{index + 1}.f32", np.float32) * -bpsk(sequence)
        assert np.array_equal(decode_turbo("ccsds-1/4", soft), hex_bits(frame))
    for size, frame in zip(
        (112, 1760), (folder / "nbiot-frames.hex").read_text().split(), strict=True
    ):
        soft = np.fromfile(folder / f"nbiot-{size}.f32", np.float32)
        assert np.array_equal(
            decode_turbo(Turbo("lte", size), soft, crc="lte-24a"), hex_bits(frame)
        )


@pytest.mark.parametrize(
    ("turbo", "iterations", "ebn0_db", "published"),
    [(Turbo("ccsds-1/3"), 10, 0.4, 5.6e-2), (Turbo("lte"), 6, 0.5, 0.22)],
)
def test_within_a_tenth_of_a_db_of_aff3ct(rng, turbo, iterations, ebn0_db, published):
    bits, soft = noisy_frames(rng, turbo, 600, ebn0_db + 0.1)
    result = decode_turbo(turbo, soft, iterations, details=True)
    is_wrong = (result.bits != bits).any(axis=1)
    assert 0 < is_wrong.mean() < published
    assert not (is_wrong & result.converged).any()


OWN = [
    Turbo("7,5/7", interleaver=np.random.default_rng(1).permutation(1001), puncture="11,10,01"),
    Turbo(("13,15/13", "23,~35,14/23"), interleaver=np.random.default_rng(2).permutation(700)),
    Turbo(("5,6/7", "133,171/133"), interleaver=np.random.default_rng(3).permutation(333)),
    Turbo(("3,2/3", "45,73/45"), interleaver=np.random.default_rng(4).permutation(90)),
]


@pytest.mark.parametrize("algorithm", ["log-map", "max-log"])
@pytest.mark.parametrize(
    "turbo", [Turbo("lte", 40), Turbo("lte", 5184), Turbo("ccsds-1/6"), *OWN], ids=repr
)
def test_a_batch_gives_the_same(rng, turbo, algorithm):
    _, soft = noisy_frames(rng, turbo, 3, 0)
    soft[1] *= 10.0 ** rng.integers(-3, 3, soft.shape[1])
    soft[2, ::7] = np.resize([np.inf, np.nan, -np.inf, 0], len(soft[2, ::7]))
    expected = [decode_turbo(turbo, row, 4, algorithm=algorithm, details=True) for row in soft]
    found = decode_turbo(
        turbo, np.tile(soft, (12, 1)), 4, algorithm=algorithm, threads=2, details=True
    )
    assert np.array_equal(found.bits[-3:], [each.bits for each in expected])
    assert found.iterations[-3:].tolist() == [each.iterations for each in expected]


@pytest.mark.parametrize("turbo", OWN, ids=repr)
def test_your_own_codes(rng, turbo):
    bits, soft = noisy_frames(rng, pickle.loads(pickle.dumps(turbo)), 40, 5)
    result = decode_turbo(turbo, soft, details=True)
    assert np.mean(result.bits != bits) < 1e-3
    assert np.array_equal(decode_turbo(turbo, encode_turbo(turbo, bits)), bits)


def test_the_order_of_your_own_code(rng):
    bits, order = random_bits(rng, 6), [3, 0, 4, 1, 5, 2]
    first, second = (convcode.encode("7,5/7", each).reshape(-1, 2) for each in (bits, bits[order]))
    body = np.column_stack([first[:6, 0], np.where(np.arange(6) % 2, second[:6, 1], first[:6, 1])])
    sent = encode_turbo(Turbo("7,5/7", interleaver=order, puncture="11,10,01"), bits)
    assert np.array_equal(sent, np.concatenate([body, first[6:], second[6:]]).ravel())


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_any_scale_and_a_spike(rng, scale):
    bits, soft = noisy_frames(rng, Turbo("ccsds-1/2"), 8, 1.7)
    soft[:, 100] = 1e6
    assert np.array_equal(decode_turbo("ccsds-1/2", scale * soft), bits)


def test_it_stops_early_and_tells_what_did_not_converge(rng):
    turbo, crc = Turbo("lte", 1024), convcode.Crc("lte-24a")
    bits = crc.append(random_bits(rng, (4, 1000)))
    bits[1, 5] ^= 1
    soft = awgn(rng, encode_turbo(turbo, bits), 3, 1 / 3)
    soft[2], soft[3] = rng.standard_normal(soft.shape[1]), 0
    assert decode_turbo(turbo, soft, details=True).converged.tolist() == [True, True, False, False]
    checked = decode_turbo(turbo, soft, crc=crc, details=True)
    assert checked.converged.tolist() == [True, False, False, False]
    assert checked.iterations[0] < 4 and checked.iterations[1] == 10
    assert decode_turbo(turbo, soft[0], 7, False, details=True).iterations == 7
    with pytest.warns(UserWarning, match="2 of 4"):
        decode_turbo(turbo, soft)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Turbo("ccsds-1/5"), "ccsds-1/6"),
        (lambda: Turbo("ccsds-1/2", 1000), "8920"),
        (lambda: Turbo("lte", 41), "steps of 8"),
        (lambda: Turbo("7,5", interleaver=[0, 1]), "recursive"),
        (lambda: Turbo("7,5/7", interleaver=[0, 0]), "0 twice"),
        (lambda: Turbo("7,5/7", interleaver=[0, 1], puncture="11,10"), "3 code bits"),
        (lambda: encode_turbo(Turbo("lte", 40), [1] * 48), "40 bits"),
        (lambda: decode_turbo(Turbo("lte", 40), np.ones(131)), "132 symbols"),
        (lambda: decode_turbo("lte", [], 0), "iterations"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("max_items", [None, 50])
def test_the_stream_blocks(rng, max_items):
    turbo = Turbo("lte", 512)
    bits, soft = noisy_frames(rng, turbo, 40, 3)
    sent, _ = run_chain(
        bits.ravel().astype(np.uint8), convcode.turbo_encoder(turbo), max_items=max_items
    )
    assert np.array_equal(sent, encode_turbo(turbo, bits).ravel())
    soft[7] = rng.standard_normal(soft.shape[1])
    found, tags = run_chain(
        soft.ravel().astype(np.float32),
        convcode.turbo_decoder(turbo),
        tags=[make_tag(3 * 1548 + 5)],
        max_items=max_items,
    )
    assert np.array_equal(np.delete(np.reshape(found, bits.shape), 7, 0), np.delete(bits, 7, 0))
    assert [offset for offset, key, value in tags if key == "converged" and not value] == [7 * 512]
    assert [offset for offset, key, _ in tags if key == "mark"] == [3 * 512]


def test_the_pdu_blocks(rng):
    turbo, data = Turbo("lte", 512), rng.integers(0, 256, 64, np.uint8)
    encoder, decoder = (
        convcode.turbo_encoder(turbo, pdu=True),
        convcode.turbo_decoder(turbo, pdu=True),
    )
    ((known, sent),) = run_pdus([make_pdu(data[:9]), make_pdu(data, slot=4)], encoder, 1)
    soft = awgn(rng, sent, 3, 1 / 3).astype(np.float32)
    ((known, found),) = run_pdus([make_pdu(soft[::-1].copy()), make_pdu(soft, **known)], decoder, 1)
    assert np.array_equal(found, data) and known["slot"] == 4 and known["converged"]
    assert (encoder.dropped(), decoder.failures()) == (1, 1)


def test_ber(run):
    command = (
        "ber --code turbo-lte --frame-bits 512 --iterations 4 --ebn0 1 --errors 20 --json a.json "
        "--plot a.svg"
    )
    run(command)
    with open("a.json") as file:
        curve = convcode.BerCurve.from_json(file.read())
    assert curve.setup.iterations == 4 and 0.03 < curve.points[0].fer < 0.5


@pytest.mark.parametrize(("rate", "ebn0_db"), [("1/2", 2), ("1/3", 1.3), ("1/4", 1.2), ("1/6", 1)])
def test_tx_and_rx(run, message, rate, ebn0_db):
    run(f"tx in a.cf32 --code turbo-{rate} --ebn0 {ebn0_db} --frequency-offset 300")
    run(f"rx a.cf32 copy --code turbo-{rate}")
    with open("copy", "rb") as copy:
        assert copy.read() == message


def test_a_deep_space_link(rng):
    marker = np.append(half := hex_bits("25D5C0CE8990F6C9461BF79C"), 1 - half)
    sequence = convcode.encode_frames(convcode.FrameFormat(6693, None), bytes(6693))[0, 32:]
    bits = convcode.Crc("ccsds").append(random_bits(rng, (20, 8904)))
    blocks = encode_turbo("ccsds-1/6", bits) ^ sequence
    signal = PhaseModulation("pm-subcarrier", 1.2, 12, 3)
    samples = signal.samples(bpsk(np.hstack([np.tile(marker, (20, 1)), blocks]).ravel()))
    added = noise(rng, len(samples), 12, 0.3 + 10 * np.log10(1 / 6 / signal.data_share))
    frames = convcode.FrameFormat(1115, None, crc=True)
    link = convcode.Link(
        "pm-subcarrier", 4000, code="turbo-1/6", frame_format=frames, subcarrier=12000
    )
    found = {frame.data for frame in convcode.receive(samples + added, link, 48000)}
    assert len(found) >= 18 and found <= {row.tobytes() for row in np.packbits(bits, axis=1)}
    with pytest.warns(UserWarning):
        assert not list(convcode.receive(added[:2_000_000], link, 48000))


def test_markers_before_noise_give_no_frame(rng):
    rows = rng.standard_normal((30, 64 + 3576))
    rows[:, :64] = bpsk(hex_bits("034776C7272895B0"))
    with pytest.warns(UserWarning, match="no frame converged"):
        assert not list(convcode.receive(rows.ravel(), convcode.Link(code="turbo-1/2")))


@pytest.mark.parametrize("sigma", [0.1, 0.7])
@pytest.mark.parametrize("turbo", [Turbo("lte"), Turbo("lte", 512), Turbo("ccsds-1/3")], ids=repr)
def test_reversed_signs_do_not_converge_and_get_a_hint(rng, turbo, sigma):
    sent = convcode.encode_turbo(turbo, rng.integers(0, 2, (24, turbo.frame_bits)))
    soft = 1 - 2.0 * sent + sigma * rng.standard_normal(sent.shape)
    with pytest.warns(UserWarning, match="signs reversed"):
        assert not convcode.decode_turbo(turbo, soft, details=True).converged.any()


@pytest.mark.parametrize("known", [-1e3, -1e6, -1e30])
@pytest.mark.parametrize(("size", "fillers"), [(40, 8), (40, 24), (512, 56)])
def test_filler_bits_may_be_marked_by_any_large_value(rng, size, fillers, known):
    bits = rng.integers(0, 2, (100, size))
    bits[:, :fillers] = 0
    sent = convcode.encode_turbo("lte", bits)
    soft = 2.0 * sent - 1 + 0.5 * rng.standard_normal(sent.shape)
    results = []
    for value in -np.inf, known:
        soft[:, : 3 * fillers : 3] = value
        results.append(convcode.decode_turbo(Turbo("lte", size), soft, details=True))
    assert np.array_equal(results[0].converged, results[1].converged)
    assert results[1].converged.mean() > 0.9 and np.array_equal(results[1].bits, bits)
