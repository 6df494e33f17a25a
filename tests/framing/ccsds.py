# SPDX-License-Identifier: GPL-3.0-or-later
"""CCSDS's codes written apart from the product's, and transmissions through noise."""

import numpy as np
from channel import awgn, random_bits
from gnuradio import convcode

#: Bits of other data before the first frame and after the last.
LEAD = 301


def multiply(a, b):
    """In GF(256) with the polynomial 0x187."""
    product = 0
    for shift in range(7, -1, -1):
        product = (product << 1) ^ (0x187 if product & 0x80 else 0) ^ (a if b >> shift & 1 else 0)
    return product


POWERS = [1]
while len(POWERS) < 255:
    POWERS.append(multiply(POWERS[-1], 2))


def trace(value):
    total = 0
    for _ in range(8):
        total, value = total ^ value, multiply(value, value)
    return total


#: Berlekamp's basis is the dual of the powers of α^117.
FROM_DUAL = {
    sum(trace(multiply(value, POWERS[117 * i % 255])) << (7 - i) for i in range(8)): value
    for value in range(256)
}


def is_codeword(word, parity, basis):
    values = [FROM_DUAL[byte] for byte in word] if basis == "dual" else list(word)
    for power in range(128 - parity // 2, 128 + parity // 2):
        syndrome = 0
        for value in values:
            syndrome = multiply(syndrome, POWERS[11 * power % 255]) ^ int(value)
        if syndrome:
            return False
    return True


def scrambling_bytes(count):
    """x^8 + x^7 + x^5 + x^3 + 1, from all ones."""
    bits = [1] * 8
    while len(bits) < 8 * count:
        bits.append(bits[-1] ^ bits[-3] ^ bits[-5] ^ bits[-8])
    return np.packbits(bits)


def random_frames(rng, link, count):
    return [rng.bytes(link.data_size) for _ in range(count)]


def line_bits(rng, link, frames):
    bits = convcode.encode_frames(link, b"".join(frames)).ravel()
    return np.concatenate([random_bits(rng, LEAD - 1), [0], bits, random_bits(rng, LEAD)])


def transmit(rng, link, bits, ebn0_db, code="ccsds", puncture=None):
    sent = convcode.encode(code, bits, "stream", puncture)
    return awgn(rng, sent, ebn0_db, len(bits) / len(sent) * link.frame_size / link.codeblock_size)


def data_of(found, link):
    return [frame.data[: link.data_size] for frame in found]
