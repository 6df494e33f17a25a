# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
from fractions import Fraction

import numpy as np
import pytest
from channel import bits_of
from gnuradio import convcode
from gnuradio.convcode import Code, Puncture, _native
from hypothesis import given
from hypothesis import strategies as st

# Written out again from the standards' tables, so that a slip in either copy shows.
PRESETS = {
    "ccsds": (7, "171,~133"),
    "galileo": (7, "171,~133"),
    "voyager": (7, "~133,171"),
    "dvb-t": (7, "171,133"),
    "802.11": (7, "133,171"),
    "gsm": (5, "23,33"),
    "gsm-hs": (7, "133,145,175"),
    "lte": (7, "133,171,165"),
    "dab": (7, "133,171,145,133"),
    "m17": (5, "23,35"),
    "umts-1/2": (9, "561,753"),
    "umts-1/3": (9, "557,663,711"),
    "is-95": (9, "753,561"),
    "wspr": (32, "21262405517,34217103047"),
}
MASKS = {
    "dvb-2/3": "1101",
    "dvb-3/4": "110110",
    "dvb-5/6": "1101100110",
    "dvb-7/8": "11010101100110",
    "wifi-2/3": "1110",
    "wifi-3/4": "111001",
    "wifi-5/6": "1110011001",
    "m17-p1": "1" + "1011" * 15,
    "m17-p2": "1" * 11 + "0",
    "m17-p3": "1" * 7 + "0",
}


@pytest.mark.parametrize("name", PRESETS)
def test_code_presets(name):
    code = Code.parse(name)
    assert (code.constraint_length, str(code)) == PRESETS[name]


def test_cassini_is_libfecs():
    libfec = [-0o42631, 0o47245, -0o56507, 0o73363, -0o77267, 0o64537]
    assert Code.parse("cassini") == Code.from_gr_fec(15, libfec)


@pytest.mark.parametrize("name", MASKS)
def test_puncture_presets(name):
    assert Puncture(name).mask.tolist() == bits_of(MASKS[name]).tolist()


def test_no_preset_is_catastrophic():
    assert not any(_native.is_catastrophic(name, None) for name, *_ in _native.code_presets())
    for name, *_ in _native.puncture_presets():
        assert not _native.is_catastrophic(name.split("-")[0], name)


def test_the_most_significant_bit_taps_the_newest_input():
    impulse = convcode.encode("171,133", [1]).reshape(-1, 2).T
    assert impulse.tolist() == [[1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]]


@pytest.mark.parametrize(
    ("gr_fec", "text", "impulse"),
    [
        ([79, -109], "171,~133", "10 11 10 10 01 00 10"),
        ([79, 109], "171,133", "11 10 11 11 00 01 11"),
        ([-109, 79], "~133,171", "01 11 01 01 10 00 01"),
        ([109, 79], "133,171", "11 01 11 11 00 10 11"),
    ],
)
def test_the_four_ccsds_and_dsn_conventions(gr_fec, text, impulse):
    code = Code.from_gr_fec(7, gr_fec)
    assert str(code) == text
    assert code.to_gr_fec() == gr_fec
    assert convcode.encode(code, [1]).tolist() == bits_of(impulse).tolist()


@pytest.mark.parametrize(
    "text",
    ["0o171,~0o133", " 171, ~133\r\n", "\ufeffCCSDS", "(171, ~133)", "171 ~133", "K=7:171,~133"],
)
def test_text_as_people_type_it(text):
    assert Code.parse(text) == Code((0o171, 0o133), inverted=(False, True))


@pytest.mark.parametrize(
    "pattern",
    ["DVB-3/4\n", "101, 110", "101;110", "1,1,0,1,1,0", [1, 1, 0, 1, 1, 0], ["101", "110"]]
    + [[[1, 0, 1], [1, 1, 0]], np.array([[1, 0, 1], [1, 1, 0]]), "drop=2,5/6"],
)
def test_patterns_as_people_give_them(pattern):
    assert Puncture(pattern) == Puncture("110110")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("79,109", "is 171,133 here"),
        ("[79, -109]", "is 171,~133 here"),
        ("viterbi", "one of ccsds"),
        ("", "unknown code"),
        ("ccsds-1/3", "turbo codes turbo-1/2"),
        ("turbo", "turbo codes turbo-1/2"),
        ("171", "two or more"),
        ("171,,133", "missing"),
        ("171,0", "zero"),
        ("1,1", "2 to 32"),
        ("K=3:171,133", "does not fit"),
        ("77777777777,1", "K = 32"),
        (",".join(["7"] * 17), "2 to 16"),
        ("171,133/33", "must tap the input"),
        ("7,5;7", "equally long"),
        ("table:2:0,2;0,1:0,1;2,3", "not among"),
        ("table:2:0,1;1,1:0,1;2,3", "back to state 0"),
    ],
)
def test_bad_codes_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        Code.parse(text)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("3/4", "dvb-3/4"), ("000", "sends nothing"), ("10,110", "differ"), ("drop=6/6", "0 to 5")],
)
def test_bad_patterns_name_the_cause(pattern, message):
    with pytest.raises(ValueError, match=message):
        Puncture(pattern)


def test_a_matrix_must_fit_the_code():
    with pytest.raises(ValueError, match="2 rows, but the code has 3"):
        convcode.encode("lte", [1], puncture="dvb-3/4")


def test_generators_without_their_octal_prefix_are_noticed():
    with pytest.warns(UserWarning, match="decimal"):
        Code((171, 133))
    with pytest.raises(ValueError, match="from_gr_fec"):
        Code((79, -109))
    with pytest.raises(TypeError, match="a code is a Code or text"):
        convcode.encode((0o171, 0o133), [1])


@pytest.mark.parametrize(
    ("code", "pattern"),
    [("6,5", None), ("7,5", "10,10"), ("7,5", "01,01"), ("3,3,0;0,3,3", None), ("6,5/7", None)],
)
def test_catastrophic_schemes_warn_each_time(code, pattern):
    for _ in range(2):
        with pytest.warns(UserWarning, match="endless run of bit errors"):
            convcode.encode(code, [1, 0], puncture=pattern)


def test_a_matrix_code_has_matlabs_trellis():
    # The first rows of poly2trellis([5 4], [23 35 0; 0 5 13]).
    code = Code([[0o23, 0o35, 0], [0, 0o5, 0o13]], constraint_length=[5, 4])
    next_states, outputs = code.tables()
    assert (code.states, code.rate) == (128, Fraction(2, 3))
    assert next_states[:3].tolist() == [[0, 64, 8, 72], [0, 64, 8, 72], [1, 65, 9, 73]]
    assert outputs[:2].tolist() == [[0, 1, 6, 7], [6, 7, 0, 1]]


@pytest.mark.filterwarnings("ignore:.*(catastrophic|decimal)")
@given(
    generators=st.lists(st.integers(2, 2**32 - 1), min_size=2, max_size=16),
    spare=st.integers(0, 2),
    data=st.data(),
)
def test_any_code_parses_back_and_encodes_as_a_convolution(generators, spare, data):
    length = min(32, max(generators).bit_length() + spare)
    inverted = [data.draw(st.booleans()) for _ in generators]
    code = Code(generators, length, inverted=inverted)
    assert Code.parse(str(code)) == code == pickle.loads(pickle.dumps(code))

    bits = np.random.default_rng(length).integers(0, 2, 1500)
    taps = [bits_of(f"{generator:0{length}b}") for generator in generators]
    expected = np.array([np.convolve(bits, row) for row in taps]).T + inverted
    assert np.array_equal(convcode.encode(code, bits), expected.ravel() % 2)


def test_values_are_immutable_and_hashable():
    code = Code.parse("ccsds")
    assert {code: 1}[Code("171,~133")] == 1
    assert len({Puncture("dvb-3/4"), Puncture("110110")}) == 1
    with pytest.raises(AttributeError):
        code.generators = (1, 2)
