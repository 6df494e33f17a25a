# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shlex

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode
from gnuradio.convcode import Code, _native
from gnuradio.convcode.analysis.identify_candidates import candidate_stages, family, unlisted_codes

PRESETS = [name for name, *_ in _native.code_presets() if name != "wspr"]
PATTERNS = [name for name, *_ in _native.puncture_presets()]


def receive(rng, code, puncture=None, ebn0_db=4, symbols=6000):
    bits = random_bits(rng, int(symbols * Code(code).rate))
    sent = convcode.encode(code, bits, "stream", puncture)
    return bits, awgn(rng, sent, ebn0_db, len(bits) / len(sent))


def bytes_as_symbols(data):
    return bpsk(np.unpackbits(np.frombuffer(data, np.uint8)))


def test_every_preset_and_standard_pattern_is_tried():
    stages = candidate_stages(np.zeros(0, np.float32))
    tried = {(family(code), pattern) for stage in stages for code, pattern, _ in stage}
    for code in map(Code, PRESETS):
        for pattern in [None, *(PATTERNS if code.outputs == 2 else [])]:
            assert (family(code), pattern) in tried or _native.is_catastrophic(code, pattern)


@pytest.mark.parametrize(
    ("code", "puncture", "offset"),
    [
        ("ccsds", None, 1),
        ("cassini", None, 5),
        ("dab", None, 3),
        ("dvb", "dvb-7/8", 7),
        ("wifi", "wifi-5/6", 5),
        ("m17", "m17-p1", 91),
        ("~23,~33", None, 1),
        ("165,~133,171", None, 2),
    ],
)
def test_it_names_the_code_the_pattern_and_the_offset(rng, code, puncture, offset):
    found = convcode.identify(receive(rng, code, puncture, 5.5)[1][1:])
    assert (found.code, found.puncture, found.offset) == (Code(code), puncture, offset)
    assert found.confidence > 0.999
    assert found.ebn0_db == pytest.approx(5.5, abs=0.5)


def test_a_recursive_preset_is_named_among_the_ambiguities(rng):
    found = convcode.identify(receive(rng, "gsm-afs-7.95")[1])
    assert found.code == Code("gsm-hs")
    assert any("gsm-afs-7.95" in note for note in found.ambiguities)


@pytest.mark.parametrize("code", ["647,531", "765,~473", "65,57", "15,17"])
def test_unlisted_generators_are_recovered_and_decode_the_bits(rng, code):
    bits, symbols = receive(rng, code, symbols=50_000)
    found = convcode.identify(symbols[3:])
    assert found.code.generators == Code(code).generators
    assert (found.preset, found.puncture, found.offset) == (None, None, 1)
    wrong = np.mean(convcode.decode(found.code, symbols[4:], "stream") != bits[2:])
    assert min(wrong, 1 - wrong) < 0.002


def test_the_parity_check_shows_through_a_slip_and_idle_data(rng):
    bits = random_bits(rng, (25, 1000))
    bits[:, 300:] = 0
    symbols = awgn(rng, convcode.encode("647,531", bits.ravel(), "stream"), 4, 0.5)
    assert Code("647,531") in unlisted_codes(np.delete(symbols, 40_000))


def test_a_burst_is_found_in_a_long_recording(rng):
    symbols = 0.6 * rng.standard_normal(400_000)
    burst = receive(rng, "dvb", "dvb-3/4", 5, 30_000)[1]
    symbols[300_003 : 300_003 + len(burst)] = burst
    symbols[::5000] = np.nan
    found = convcode.identify(symbols)
    assert (found.preset, found.puncture, found.offset) == ("dvb", "dvb-3/4", 3)


@pytest.mark.parametrize(
    ("recording", "code", "sigma"),
    [
        ("voyager1", "~133,171", 0),
        ("by70-1", "171,~133", 0),
        ("trisat", "~133,171", 0),
        ("trisat", "~133,171", 0.85),
    ],
)
def test_real_recordings(rng, shared_data, recording, code, sigma):
    symbols = np.fromfile(shared_data / recording / "symbols.f32", "<f4")
    found = convcode.identify(symbols + sigma * rng.standard_normal(len(symbols)))
    assert (found.code, found.puncture, found.offset) == (Code(code), None, 0)


@pytest.mark.parametrize("kind", ["noise", "constant", "random", "text", "noisy text", "flags"])
def test_no_code_is_found_where_there_is_none(rng, root, kind):
    text = bytes_as_symbols((root / "LICENSE").read_bytes()[:1500])
    symbols = {
        "noise": rng.standard_normal(4000),
        "constant": np.ones(4000),
        "random": bytes_as_symbols(rng.bytes(500)),
        "text": text,
        "noisy text": text + 0.6 * rng.standard_normal(len(text)),
        "flags": bytes_as_symbols(b"\x7e" * 500) + 0.5 * rng.standard_normal(4000),
    }[kind]
    assert convcode.identify(symbols) is None


def test_empty_input_and_batches():
    assert convcode.identify([]) is None
    with pytest.raises(ValueError, match="one stream"):
        convcode.identify(np.ones((2, 1000)))


def test_the_command_that_it_suggests_decodes_the_file(rng, cli, tmp_path):
    bits, symbols = receive(rng, "nasa-dsn", "dvb-2/3", 7)
    np.rint(30 * symbols[2:]).astype(np.int8).tofile(tmp_path / "my pass.S8")
    facts = json.loads(cli("identify", "my pass.S8", "--json").stdout)
    assert (facts["code"], facts["puncture"], facts["offset"]) == ("~133,171", "dvb-2/3", 1)
    text = cli("identify", "my pass.S8").stdout.decode()
    assert "nasa-dsn" in text
    assert facts["command"] in text
    assert cli(*shlex.split(facts["command"])[1:], "--unpacked").returncode == 0
    assert np.array_equal(np.fromfile(tmp_path / "decoded.bin", np.uint8)[20:], bits[21:])


def test_the_command_exits_1_without_a_code(cli):
    result = cli("identify", "-", "--json", stdin=bytes(4001))
    assert result.returncode == 1
    assert "no code found" in result.stderr
    assert json.loads(result.stdout)["code"] is None


@pytest.mark.parametrize(
    ("code", "pattern", "twin"),
    [("133,171", "wifi-3/4", "~133,171"), ("171,133", "dvb-5/6", "171,~133")],
)
def test_of_two_inversions_that_fit_alike_the_plain_one_is_named(rng, code, pattern, twin):
    for _ in range(4):
        sent = convcode.encode(code, rng.integers(0, 2, 6000), "stream", pattern)
        found = convcode.identify(2.0 * sent - 1 + 0.4 * rng.standard_normal(sent.size))
        assert (str(found.code), found.puncture) == (code, pattern)
        assert any(f"{twin} fits as well" in note for note in found.ambiguities)
