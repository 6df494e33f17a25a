# SPDX-License-Identifier: GPL-3.0-or-later
"""A GSM control block (xCCH): 23 bytes, coded and spread over four bursts, one of which fades."""

import numpy as np
from gnuradio import convcode

BLOCK_BITS = 184
FIRE_POLYNOMIAL = 0x10004820009  # (x^23 + 1)(x^17 + x^3 + 1)

# Where each of the 456 code bits goes: its burst, and its place among that burst's 114.
_index = np.arange(456)
PLACES = _index % 4, 2 * (49 * _index % 57) + _index % 8 // 4


def fire_parity(bits):
    remainder = 0
    for bit in [*bits.tolist(), *[0] * 40]:
        remainder = remainder << 1 | bit
        if remainder >> 40:
            remainder ^= FIRE_POLYNOMIAL
    return 1 - np.unpackbits(np.frombuffer(remainder.to_bytes(5, "big"), np.uint8))


def transmit(block):
    bits = np.unpackbits(np.frombuffer(block, np.uint8), bitorder="little")
    bursts = np.empty((4, 114), np.uint8)
    bursts[PLACES] = convcode.encode("gsm", np.concatenate([bits, fire_parity(bits)]))
    return bursts


def receive(soft_bursts):
    """The 23 bytes, or None if the Fire code finds an error."""
    bits, parity = np.split(convcode.decode("gsm", soft_bursts[PLACES]), [BLOCK_BITS])
    if not np.array_equal(parity, fire_parity(bits)):
        return None
    return np.packbits(bits, bitorder="little").tobytes()


def main():
    sent = transmit(b"\x03\x03\x01".ljust(23, b"\x2b"))  # a fill frame
    gains = np.array([[1], [1], [0.2], [1]])
    received = gains * (2.0 * sent - 1) + np.random.default_rng(1).normal(0, 0.45, sent.shape)
    print(f"{np.count_nonzero((received > 0) != sent)} of {sent.size} symbols arrived wrong")
    block = receive(gains * received)  # a faded burst counts for less
    print(f"check passed: {block.hex()}" if block else "check failed")


if __name__ == "__main__":
    main()
