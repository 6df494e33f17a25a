# SPDX-License-Identifier: GPL-3.0-or-later
"""The self-synchronising decoder, apart from any flowgraph."""

import itertools

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode
from gnuradio.convcode import _native
from gnuradio.convcode.coding import scheme_of


def receive(rng, length, code="ccsds", puncture=None, ebn0_db=6):
    bits = random_bits(rng, length)
    sent = convcode.encode(code, bits, "stream", puncture)
    return bits, awgn(rng, sent, ebn0_db, length / len(sent))


def make(code="ccsds", puncture=None, **options):
    return _native.SyncDecoder(scheme_of(code, puncture, "stream"), **options)


def run(decoder, symbols, cuts=()):
    """The bits, and the events as (input position, locked, offset)."""
    pieces = np.split(np.asarray(symbols, np.float32), cuts)
    bits = np.concatenate([*(decoder.push(piece, "f32") for piece in pieces), decoder.finish()])
    return bits, [(at, status.locked, status.offset) for _, at, status in decoder.take_events()]


def holds(decoded, bits):
    return bits.tobytes() in decoded.tobytes()


@pytest.mark.parametrize(
    ("code", "puncture", "period"),
    [
        ("ccsds", None, 2),
        ("dvb", "dvb-7/8", 8),
        ("wifi", "111001111001", 4),
        ("lte", None, 3),
        ("k3", None, 2),
        ("umts", None, 2),
        ("m17", "m17-p2", 11),
        ("gsm-afs-7.95", None, 3),
        ("23,35,0;0,5,13", None, 3),
        (convcode.Code.from_tables(*convcode.Code("13,15/13").tables(), 2), None, 2),
    ],
    ids=str,
)
def test_any_code_is_found_at_every_phase_from_its_first_bits(rng, code, puncture, period):
    bits, symbols = receive(rng, 14_000, code, puncture, 9)
    decoder = make(code, puncture)
    for skipped in range(period):
        decoded, events = run(decoder, symbols[skipped:])
        assert len(bits) - period <= len(decoded) <= len(bits)
        assert np.array_equal(decoded[20:], bits[20 - len(decoded) :])
        assert [event[1:] for event in events] == [(True, -skipped % period)]


def test_an_aligned_stream_gives_the_bits_of_the_plain_decoder(rng):
    _, symbols = receive(rng, 60_000, ebn0_db=2)
    assert np.array_equal(run(make(), symbols)[0], convcode.decode("ccsds", symbols, "stream"))


def test_polarity_is_corrected_where_the_code_shows_it(rng):
    bits, symbols = receive(rng, 3000, "gsm", ebn0_db=8)
    assert np.array_equal(run(make("gsm"), -symbols)[0], bits)
    bits, symbols = receive(rng, 3000)
    assert np.array_equal(run(make(), -symbols)[0], 1 - bits)


@pytest.mark.parametrize(("code", "puncture"), [("gsm", None), ("ccsds", None), ("dvb", "dvb-2/3")])
def test_every_qpsk_rotation_and_swap_is_resolved(rng, code, puncture):
    bits, symbols = receive(rng, 3000, code, puncture, 8)
    decoder = make(code, puncture, qpsk=True)
    for turns, mirrored in itertools.product(range(4), (False, True)):
        points = symbols.view(np.complex64)[1:] * np.complex64(1j**turns)
        decoded, _ = run(decoder, (points.conj() if mirrored else points).view(np.float32))
        assert holds(decoded, bits[20:]) or holds(1 - decoded, bits[20:])


def test_a_qpsk_phase_jump_does_not_invert_the_rest(rng):
    bits, symbols = receive(rng, 9000, ebn0_db=8)
    for turn in (1j, -1j):
        points = symbols.view(np.complex64).copy()
        points[5000:] *= turn
        assert np.count_nonzero(run(make(qpsk=True), points.view(np.float32))[0] != bits) < 10


@pytest.mark.parametrize(
    ("code", "puncture", "ebn0_db", "limit"),
    [("ccsds", None, 2, 2000), ("dvb", "dvb-7/8", 5, 10_000)],
)
def test_lock_time(rng, code, puncture, ebn0_db, limit):
    decoder = make(code, puncture)
    for skipped in range(100):
        decoder.push(receive(rng, limit, code, puncture, ebn0_db)[1][skipped:][:limit], "f32")
        assert decoder.status.locked
        assert decoder.status.offset == -skipped % decoder.period
        decoder.finish()


def test_a_signal_at_half_a_decibel_keeps_its_alignment(rng):
    bits, symbols = receive(rng, 200_001, ebn0_db=0.5)
    decoded, events = run(make(), symbols[1:])
    plain = convcode.decode("ccsds", symbols, "stream")
    assert np.mean(decoded != bits[1:]) < 1.03 * np.mean(plain != bits)
    assert {offset for _, _, offset in events} == {1}


@pytest.mark.parametrize("puncture", [None, "dvb-3/4", "dvb-7/8"])
def test_a_slip_costs_a_few_bits_and_seldom_changes_their_number(rng, puncture):
    bits, symbols = receive(rng, 24_000, "dvb", puncture, 7)
    decoder, unchanged = make("dvb", puncture), 0
    for at in rng.integers(len(symbols) * 2 // 3, len(symbols) - 500, 20):
        slipped = np.delete(symbols, at) if at % 2 else np.insert(symbols, at, 0.5)
        decoded, events = run(decoder, slipped)
        bit = at * len(bits) // len(symbols)
        assert np.array_equal(decoded[: bit - 60], bits[: bit - 60])
        assert np.array_equal(decoded[bit + 60 - len(bits) :], bits[bit + 60 :])
        assert events[-1][:2] == (pytest.approx(at, abs=80), True)
        assert decoder.status.realignments == 1
        unchanged += len(decoded) == len(bits)
    assert unchanged >= 17


@pytest.mark.parametrize("level", [0, 0.01, 1, 30])
def test_lock_is_lost_in_a_gap_and_regained_from_the_first_bits(rng, level):
    (first, before), (second, after) = receive(rng, 15_000), receive(rng, 1200)
    gap = level * rng.standard_normal(9001)
    decoded, events = run(make(), np.concatenate([before, gap, after, gap]))
    assert holds(decoded, first[:-20])
    assert holds(decoded, second[20:-20])
    # A realignment may fall into the last cells of a burst, which loud noise drowns.
    events = [next(alike) for _, alike in itertools.groupby(events, lambda event: event[1])]
    assert [locked for _, locked, _ in events] == [True, False, True, False]
    assert [at for at, _, _ in events] == pytest.approx([0, 30_000, 39_001, 41_401], abs=350)


def test_a_fade_leaves_the_bits_on_the_senders_clock(rng):
    bits, symbols = receive(rng, 100_000)
    symbols[20_000:180_000] = rng.standard_normal(160_000)
    assert np.array_equal(run(make(), symbols)[0][90_020:], bits[90_020:])


@pytest.mark.parametrize(
    ("code", "puncture", "qpsk"),
    [("ccsds", None, False), ("dvb", None, True), ("dvb", "dvb-7/8", False), ("gsm", None, False)],
)
def test_it_never_locks_without_a_signal(rng, code, puncture, qpsk):
    noise = rng.standard_normal(300_000)
    short = noise[:40_000]
    decoder = make(code, puncture, qpsk=qpsk)
    for symbols in [
        noise,
        np.sign(short),
        short + np.roll(short, 1),
        rng.standard_cauchy(40_000),
        1 + short / 2,
        *(np.full(20_000, value) for value in (0, 1, -1e-3, np.nan, np.inf)),
    ]:
        assert not any(locked for _, locked, _ in run(decoder, symbols)[1])
        assert not decoder.status.lock_seen


def test_lock_outlasts_idle_data(rng):
    bits = np.concatenate(
        [random_bits(rng, 2000), np.zeros(30_000, np.uint8), random_bits(rng, 99)]
    )
    decoded, events = run(
        make("dvb"), awgn(rng, convcode.encode("dvb", bits, "stream"), 6, 0.5)[1:]
    )
    assert np.array_equal(decoded, bits[1:])
    assert len(events) == 1


@pytest.mark.parametrize(
    "options", [{}, {"max_delay": 100}, {"qpsk": True}, {"threads": 2}], ids=str
)
def test_the_output_does_not_depend_on_how_the_input_is_cut(rng, options):
    strong, weak = (receive(rng, 45_000, "dvb", "dvb-2/3", db)[1] for db in (6, 1.7))
    symbols = np.concatenate([np.delete(strong, [30_000, 60_000]), rng.standard_normal(7001), weak])
    decoder = make("dvb", "dvb-2/3", **options)
    whole, events = run(decoder, symbols)
    estimate = decoder.status.ebn0_db
    for pieces in (7, 20_000):
        cut = run(decoder, symbols, np.sort(rng.integers(0, len(symbols), pieces)))
        assert np.array_equal(cut[0], whole)
        assert (cut[1], decoder.status.ebn0_db) == (events, estimate)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scale_spikes_and_a_level_step_do_not_break_lock(rng, scale):
    bits, symbols = receive(rng, 30_000)
    symbols[30_000:] *= 31.6
    symbols[[500, 9000, 45_000]] = np.nan, np.sign(symbols[9000]) * np.inf, symbols[45_000] * 1e9
    decoded, events = run(make(), scale * symbols[1:])
    assert np.count_nonzero(decoded != bits[1:]) < 30
    assert len(events) == 1


@pytest.mark.parametrize(
    ("puncture", "ebn0_db", "hard"),
    [(None, 2, False), (None, 9, False), ("dvb-7/8", 5, False), (None, 5, True)],
)
def test_the_estimates_match_the_channel(rng, puncture, ebn0_db, hard):
    bits, symbols = receive(rng, 70_000, "dvb", puncture, ebn0_db)
    wrong = np.mean(np.sign(symbols) != bpsk(convcode.encode("dvb", bits, "stream", puncture)))
    decoder = make("dvb", puncture)
    run(decoder, np.sign(symbols) if hard else symbols)
    assert decoder.status.ebn0_db == pytest.approx(ebn0_db, abs=0.4)
    assert decoder.status.symbol_error_rate == pytest.approx(wrong, rel=0.15, abs=0.002)


def test_voyager_1_from_an_odd_symbol_on(shared_data):
    symbols = np.fromfile(shared_data / "voyager1" / "symbols.f32", "<f4")
    reference = np.fromfile(shared_data / "voyager1" / "bcjr_llrs.f32", "<f4") > 0
    decoded, _ = run(make("nasa-dsn"), symbols[1:])
    assert np.mean(decoded != reference[1:]) < 0.0025
