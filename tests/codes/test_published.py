# SPDX-License-Identifier: GPL-3.0-or-later
"""Published vectors, published error rates and a real signal."""

import numpy as np
import pytest
from channel import awgn, bits_of, bpsk, random_bits
from gnuradio import convcode


def scheme_of(vector):
    code = convcode.Code(
        [int(generator, 8) for generator in vector["generators"]],
        constraint_length=vector["K"],
        feedback=int(vector.get("feedback", "0"), 8),
        inverted=vector["inverted"],
    )
    puncture = vector["puncture"]
    if removed := vector.get("punctured_positions"):
        puncture = convcode.Puncture.from_positions(removed, len(vector["output"]) + len(removed))
    return code, {"termination": vector["termination"], "puncture": puncture}


def test_every_vector_encodes_exactly(vectors):
    assert len(vectors) >= 14
    for name, vector in vectors.items():
        code, options = scheme_of(vector)
        sent = convcode.encode(code, bits_of(vector["input"]), **options)
        assert np.array_equal(sent, bits_of(vector["output"])), name


def test_every_vector_decodes_with_errors_added(vectors, rng):
    for name, vector in vectors.items():
        if vector["K"] > 16:
            continue
        code, options = scheme_of(vector)
        received = bits_of(vector["output"])
        received[5:-24:60] ^= 1  # the last bits of a truncated frame have no protection
        soft = bpsk(received) + 0.1 * rng.standard_normal(len(received))
        for symbols in (received, soft):
            decoded = convcode.decode(code, symbols, **options)
            assert np.array_equal(decoded, bits_of(vector["input"])), name


@pytest.mark.parametrize(
    ("code", "decisions", "ebn0_db", "published"),
    [
        ("7,5", "hard", 6.5, 2.7e-4),
        ("7,5", "hard", 8.0, 1.0e-5),
        ("7,5", "soft", 5.8, 1.2e-5),
        ("7,5", "soft", 6.0, 7.7e-6),
        ("171,133", "hard", 5.2, 3.3e-4),
        ("171,133", "hard", 6.5, 8.1e-6),
        ("171,133", "3-bit", 4.4, 7.5e-6),
        ("171,133", "soft", 3.0, 3.7e-4),
        ("171,133", "soft", 3.3, 1.5e-4),
        ("171,133", "soft", 4.0, 1.8e-5),
    ],
)
def test_bit_error_rates_of_exact_decoding(rng, code, decisions, ebn0_db, published):
    block, errors = 2_000_000, 0
    blocks = 5 if published > 1e-4 else 30
    bits = random_bits(rng, block)
    sent = convcode.encode(code, bits)
    for _ in range(blocks):
        symbols = awgn(rng, sent, ebn0_db, 1 / 2)
        if decisions == "hard":
            symbols = symbols > 0
        elif decisions == "3-bit":
            symbols = np.clip(np.floor(symbols / 0.35), -4, 3) + np.float32(0.5)
        errors += np.count_nonzero(convcode.decode(code, symbols) != bits)
    # Errors come in bursts, which makes their variance about `burst` times a Poisson count's;
    # the published figure, from 6e7 bits, has its own.
    burst = 3 if code == "7,5" else 8
    spread = np.sqrt(burst / published * (1 / (blocks * block) + 1 / 6e7))
    assert errors / (blocks * block) == pytest.approx(published, rel=3 * spread)


def test_voyager_1(shared_data):
    symbols = np.fromfile(shared_data / "voyager1/symbols.f32", "<f4")
    reference = np.fromfile(shared_data / "voyager1/bcjr_llrs.f32", "<f4") > 0
    bits = convcode.decode("voyager", symbols, "stream")
    assert len(bits) == 47_977
    assert np.mean(bits != reference) <= 0.0025
    for start in range(4985, 4985 + 5 * 7680, 7680):
        assert np.packbits(1 - bits[start : start + 32]).tobytes().hex() == "03915ed3"
