# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits and noise for the tests, written apart from the product's own."""

import numpy as np


def random_bits(rng, shape):
    return rng.integers(0, 2, shape, dtype=np.uint8)


def bits_of(text):
    return np.array([int(digit) for digit in text if digit in "01"], dtype=np.uint8)


def bpsk(code_bits):
    return 2 * np.asarray(code_bits, dtype=np.float32) - 1


def awgn(rng, code_bits, ebn0_db, rate):
    """BPSK symbols in fresh Gaussian noise."""
    sigma = np.float32((2 * rate * 10 ** (ebn0_db / 10)) ** -0.5)
    return bpsk(code_bits) + sigma * rng.standard_normal(np.shape(code_bits), dtype=np.float32)
