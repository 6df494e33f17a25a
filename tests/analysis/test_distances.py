# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances, bounds and properties, against published tables and brute force."""

import collections
import itertools
import json
import math

import numpy as np
import pytest
from gnuradio import convcode
from gnuradio.convcode.analysis.bounds import shannon_limit_db, uncoded_ber

PUBLISHED_SPECTRA = [
    ("7,5", None, [(5, 1, 1), (6, 2, 4), (7, 4, 12), (8, 8, 32)]),
    ("23,35", None, [(7, 2, 4), (8, 3, 12), (9, 4, 20)]),
    ("7,7,5", None, [(8, 2, 3), (10, 5, 15)]),
    ("171,133", None, [(10, 11, 36), (12, 38, 211), (14, 193, 1404), (16, 1331, 11633)]),
    ("ccsds", None, [(10, 11, 36), (12, 38, 211)]),
    ("171,133", "dvb-2/3", [(6, 1, 3), (7, 16, 70), (8, 48, 285)]),
    ("171,133", "dvb-3/4", [(5, 8, 42), (6, 31, 201), (7, 160, 1492)]),
    ("171,133", "dvb-5/6", [(4, 14, 92), (5, 69, 528)]),
    ("171,133", "dvb-7/8", [(3, 2, 9), (4, 46, 500)]),
    ("561,753", None, [(12, 11, 33), (14, 50, 281)]),
]


@pytest.mark.parametrize(("code", "puncture", "spectrum"), PUBLISHED_SPECTRA)
def test_published_spectra(code, puncture, spectrum):
    assert convcode.distance_spectrum(code, puncture, len(spectrum)) == spectrum
    assert convcode.free_distance(code, puncture) == spectrum[0][0]


def test_cassini():
    assert convcode.free_distance("cassini") == 56


def test_counts_stay_exact_beyond_64_bits():
    """The transfer function of 7,5 is D^5 N / (1 - 2 D N)."""
    expected = [(5 + n, 2**n, (n + 1) * 2**n) for n in range(100)]
    assert convcode.distance_spectrum("7,5", terms=100) == expected


def walk_every_path(code, mask, limit):
    next_states, outputs = (table.tolist() for table in code.tables())
    paths, errors = collections.Counter(), collections.Counter()
    waiting = [(step, 0, 0, 0) for step in range(len(mask) // math.gcd(len(mask), code.outputs))]
    while waiting:
        step, state, weight, ones = waiting.pop()
        for inputs in range(state == 0, 1 << code.inputs):
            sent = f"{outputs[state][inputs]:0{code.outputs}b}"
            flags = (mask[(step * code.outputs + n) % len(mask)] for n in range(code.outputs))
            total = weight + sum(bit == flag == "1" for bit, flag in zip(sent, flags, strict=True))
            if total <= limit and next_states[state][inputs] == 0:
                paths[total] += 1
                errors[total] += ones + inputs.bit_count()
            elif total <= limit:
                following = next_states[state][inputs]
                waiting.append((step + 1, following, total, ones + inputs.bit_count()))
    return [(distance, paths[distance], errors[distance]) for distance in sorted(paths)]


@pytest.mark.parametrize(
    ("text", "mask"),
    [
        ("13,15/13", "1"),
        ("3,1,3;1,2,2", "1"),
        ("23,35", "11111110"),
        ("15,17,13", "11011"),
        ("7,5/7", "1110"),
    ],
)
def test_recursive_wide_and_oddly_punctured_codes_against_brute_force(text, mask):
    spectrum = convcode.distance_spectrum(text, mask, terms=3)
    assert spectrum == walk_every_path(convcode.Code(text), mask, spectrum[-1][0])


@pytest.mark.parametrize(
    "same", ["K=5:7,5", "34,24", convcode.Code.from_tables(*convcode.Code("7,~5").tables(), 2)]
)
def test_other_forms_of_one_code_have_its_spectrum(same):
    assert convcode.distance_spectrum(same) == convcode.distance_spectrum("7,5")


def test_nonlinear_table_has_the_least_distance_between_any_two_words():
    next_states, outputs = convcode.Code("7,7,5").tables()
    outputs[3] = [0b110, 0b011]
    code = convcode.Code.from_tables(next_states, outputs, 3)
    words = convcode.encode(code, list(itertools.product((0, 1), repeat=7)))
    distances = (words[:, None] != words[None]).sum(axis=2)
    assert convcode.free_distance(code) == distances[distances > 0].min()
    with pytest.raises(ValueError, match="nonlinear"):
        convcode.distance_spectrum(code)


@pytest.mark.parametrize(("code", "puncture"), [("6,5", None), ("7,5", "10")])
def test_catastrophic_codes_warn_and_have_no_spectrum(code, puncture):
    with pytest.warns(UserWarning, match="catastrophic"):
        info = convcode.code_info(code, puncture)
        with pytest.raises(ValueError, match="catastrophic"):
            convcode.distance_spectrum(code, puncture)
    assert info["catastrophic"] and info["free_distance"] > 0
    assert info["distance_spectrum"] is info["traceback_depth"] is None


def test_a_catastrophic_table_is_recognised():
    table = convcode.Code.from_tables(*convcode.Code("6,5").tables(), 2)
    assert convcode.code_info(table)["catastrophic"]


def test_limits_are_named():
    with pytest.raises(ValueError, match="K = 16"):
        convcode.free_distance("wspr")
    with pytest.raises(ValueError, match="limit is"):
        convcode.free_distance("cassini", "1" * 1000 + "0")
    with pytest.raises(ValueError, match="1 to 100"):
        convcode.distance_spectrum("7,5", terms=0)


@pytest.mark.parametrize(
    ("code", "puncture"),
    [("ccsds", None), ("7,5", None), ("gsm", None), ("lte", None), ("wifi", "wifi-3/4"),
     ("13,15/13", None), ("17,15/17", None), ("7,5,13", "101"), ("3,1,3;1,2,2", None)],
)  # fmt: skip
def test_transparent_means_that_inverted_symbols_give_inverted_bits(code, puncture, rng):
    bits = rng.integers(0, 2, 24)
    inverted = 1 - convcode.encode(code, bits, "stream", puncture)
    decoded = convcode.trace(code, inverted, "stream", puncture)
    is_transparent = decoded.metric == 0 and decoded.bits == tuple(1 - bits)
    assert convcode.code_info(code, puncture)["transparent"] == is_transparent


def test_union_bound_is_the_closed_form_sum():
    esn0 = 10**0.6 / 2
    terms = [(n + 1) * 2**n * math.erfc(math.sqrt((5 + n) * esn0)) / 2 for n in range(10)]
    assert convcode.union_bound("7,5", 6) == pytest.approx(sum(terms))
    flip = math.erfc(math.sqrt(esn0)) / 2
    three_of_five = 10 * flip**3 * (1 - flip) ** 2 + 5 * flip**4 * (1 - flip) + flip**5
    # Six symbols, with the tie shared, are no better than five.
    hard = convcode.union_bound("7,5", [[6]], decisions="hard", terms=2)
    assert hard.shape == (1, 1) and hard[0, 0] == pytest.approx((1 + 4) * three_of_five)


def test_reference_curves():
    assert shannon_limit_db(1 / 2) == pytest.approx(0.187, abs=0.002)
    assert shannon_limit_db(1e-4) == pytest.approx(-1.59, abs=0.01)
    assert uncoded_ber(9.588) == pytest.approx(1e-5, rel=0.01)


def test_info_command(cli):
    info = json.loads(cli("info", "ccsds", "--json").stdout)
    assert (info["rate"], info["constraint_length"], info["states"]) == ("1/2", 7, 64)
    assert (info["gr_fec"], info["free_distance"], info["errors_corrected"]) == ([79, -109], 10, 4)
    assert info["asymptotic_gain_db"] == {"soft": 6.99, "hard": 3.98}
    assert (info["decision_depth"], info["traceback_depth"]) == (28, 30)
    assert info["union_bound"]["soft_ebn0_db_at_1e-5"] == pytest.approx(4.2, abs=0.05)
    assert np.array_equal(info["state_table"]["outputs"], convcode.Code("ccsds").tables()[1])

    lines = [" ".join(line.split()) for line in cli("info", "7,5").stdout.decode().splitlines()]
    assert {"Free distance 5", "7 4 12", "10 01 / 10 11 / 01"} <= set(lines)


def test_info_lists_presets_and_explains_what_it_cannot_do(cli):
    assert b"dvb-7/8" in cli("info").stdout
    too_long = cli("info", "wspr")
    assert too_long.returncode == 0 and b"K = 16" in too_long.stdout
    mismatch = cli("info", "lte", "--puncture", "dvb-3/4")
    assert mismatch.returncode == 2 and "3 outputs" in mismatch.stderr
