# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's broadcast channel: a 40-bit tail-biting block, repeated to be heard below the noise.

This is for one antenna port, and without the cell's scrambling.
"""

import binascii

import numpy as np
from gnuradio import convcode

BLOCK_BITS = 40
SENT_SYMBOLS = 1920
# The order in which the sub-block interleaver reads its columns.
COLUMNS = [first + step for first in (1, 3, 0, 2) for step in (0, 16, 8, 24, 4, 20, 12, 28)]


def rate_matching():
    """For each symbol that is sent, the code bit that it repeats."""
    steps = np.arange(BLOCK_BITS - 64, BLOCK_BITS).reshape(2, 32)[:, COLUMNS].T.ravel()
    steps = steps[steps >= 0]  # the others only fill up the first row
    return np.resize([3 * steps + output for output in range(3)], SENT_SYMBOLS)


def transmit(information):
    """Takes the three bytes of a master information block."""
    block = information + binascii.crc_hqx(information, 0).to_bytes(2, "big")
    bits = np.unpackbits(np.frombuffer(block, np.uint8))
    return convcode.encode("lte", bits, "tailbiting")[rate_matching()]


def receive(soft):
    """The three bytes, or None if the CRC fails."""
    combined = np.bincount(rate_matching(), weights=soft)
    block = np.packbits(convcode.decode("lte", combined, "tailbiting")).tobytes()
    return block[:3] if binascii.crc_hqx(block, 0) == 0 else None


def main():
    sent = transmit(bytes.fromhex("a8f400"))
    soft = 2.0 * sent - 1 + np.random.default_rng(1).normal(0, 3, len(sent))
    print(f"{np.count_nonzero((soft > 0) != sent)} of {len(sent)} symbols arrived wrong")
    information = receive(soft)
    print(f"check passed: {information.hex()}" if information else "check failed")


if __name__ == "__main__":
    main()
