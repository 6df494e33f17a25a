# SPDX-License-Identifier: GPL-3.0-or-later
"""Reed-Solomon on its own, beside Phil Karn's libfec."""

import ctypes
import ctypes.util

import numpy as np
import pytest
from gnuradio.convcode import ReedSolomon

LIBFEC = ctypes.CDLL(ctypes.util.find_library("fec"))
LIBFEC.init_rs_char.restype = ctypes.c_void_p


@pytest.mark.parametrize("size", [223, 100, 1])
def test_the_dual_basis_is_libfecs(rng, size):
    data, parity = rng.bytes(size), ctypes.create_string_buffer(32)
    LIBFEC.encode_rs_ccsds(data, parity, 223 - size)
    assert ReedSolomon().encode(data) == data + parity.raw


@pytest.mark.parametrize(
    ("parity", "field", "first_root", "primitive", "size"),
    [
        (32, 0x187, 112, 11, 255),
        (16, 0x11D, 0, 1, 204),
        (7, 0x11D, 200, 254, 40),
        (128, 0x187, 1, 1, 255),
    ],
)
def test_errors_and_erasures_up_to_and_beyond_the_bound(
    rng, parity, field, first_root, primitive, size
):
    code = ReedSolomon("conventional", parity, field, first_root, primitive)
    theirs = ctypes.c_void_p(
        LIBFEC.init_rs_char(8, field, first_root, primitive, parity, 255 - size)
    )
    for _ in range(200):
        data, check = rng.bytes(size - parity), ctypes.create_string_buffer(parity)
        LIBFEC.encode_rs_char(theirs, data, check)
        assert code.encode(data) == data + check.raw
        erased = int(rng.integers(parity + 1))
        errors = (parity - erased) // 2 + int(rng.integers(2))
        places = rng.permutation(size)[: erased + errors]
        word = np.frombuffer(data + check.raw, np.uint8).copy()
        word[places] ^= rng.integers(1, 256, len(places), np.uint8)
        try:
            decoded, corrected = code.decode(word, places[:erased])
        except ValueError:
            assert 2 * errors + erased > parity
            continue
        assert ((decoded, corrected) == (data, len(places))) == (2 * errors + erased <= parity)
        changed = np.flatnonzero(np.frombuffer(code.encode(decoded), np.uint8) != word)
        assert 2 * len(set(changed) - set(places[:erased])) + erased <= parity
    LIBFEC.free_rs_char(theirs)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: code.encode(bytes(224)), "1 to 223"),
        (lambda code: code.encode(b""), "1 to 223"),
        (lambda code: code.decode(bytes(32)), "32 of parity"),
        (lambda code: code.decode(bytes(40), [40]), "0 to 39"),
        (lambda code: code.decode(bytes(range(200))), "too many errors"),
    ],
)
def test_bad_words_name_their_fault(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(ReedSolomon())
