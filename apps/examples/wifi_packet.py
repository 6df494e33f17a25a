# SPDX-License-Identifier: GPL-3.0-or-later
"""The coding of an 802.11a packet at 36 Mbit/s: its SIGNAL and DATA fields, through noise.

Interleaving and the OFDM mapping, which follow the encoder, are left out.
"""

import zlib

import numpy as np
from gnuradio import convcode

RATE_FIELD = [1, 0, 1, 1]  # 36 Mbit/s: 16-QAM at code rate 3/4
PUNCTURE = "wifi-3/4"
BITS_PER_OFDM_SYMBOL = 144
SIGNAL_SYMBOLS = 48
SERVICE_BITS = 16
TAIL_BITS = 6


def to_bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def scrambler(first_seven, count):
    """The sequence of x^7 + x^4 + 1 that begins with these bits."""
    sequence = list(first_seven)
    while len(sequence) < count:
        sequence.append(sequence[-7] ^ sequence[-4])
    return np.array(sequence, np.uint8)


def transmit(psdu, seed=(0, 1, 1, 0, 1, 1, 0)):
    signal = [*RATE_FIELD, 0, *to_bits(len(psdu).to_bytes(2, "little"))[:12]]
    signal.append(sum(signal) % 2)

    tail = SERVICE_BITS + 8 * len(psdu)
    data = np.zeros(tail + TAIL_BITS + -(tail + TAIL_BITS) % BITS_PER_OFDM_SYMBOL, np.uint8)
    data[SERVICE_BITS:tail] = to_bits(psdu)
    data ^= scrambler(seed, len(data))
    data[tail : tail + TAIL_BITS] = 0  # the tail stands before the padding
    return np.concatenate(
        [convcode.encode("wifi", signal), convcode.encode("wifi", data, "truncated", PUNCTURE)]
    )


def receive(soft):
    """The PSDU, or None if the SIGNAL field is damaged."""
    signal = convcode.decode("wifi", soft[:SIGNAL_SYMBOLS])
    if signal.sum() % 2 or list(signal[:4]) != RATE_FIELD:
        return None
    length = int.from_bytes(np.packbits(signal[5:17], bitorder="little"), "little")
    # Up to its tail, the DATA field is a terminated frame; the padding tells nothing.
    count = len(convcode.encode("wifi", [0] * (SERVICE_BITS + 8 * length), puncture=PUNCTURE))
    if count > len(soft) - SIGNAL_SYMBOLS:
        return None
    data = convcode.decode("wifi", soft[SIGNAL_SYMBOLS:][:count], puncture=PUNCTURE)
    data ^= scrambler(data[:7], len(data))  # SERVICE begins with zeros, so it shows the seed
    return np.packbits(data[SERVICE_BITS:], bitorder="little").tobytes()


def main():
    frame = b"Any bytes will do as the body of this frame; a CRC-32 follows them."
    sent = transmit(frame + zlib.crc32(frame).to_bytes(4, "little"))
    soft = 2.0 * sent - 1 + np.random.default_rng(1).normal(0, 0.45, len(sent))
    print(f"{np.count_nonzero((soft > 0) != sent)} of {len(sent)} symbols arrived wrong")
    psdu = receive(soft)
    is_good = psdu is not None and zlib.crc32(psdu[:-4]).to_bytes(4, "little") == psdu[-4:]
    print(f"check passed: {psdu[:-4].decode()}" if is_good else "check failed")


if __name__ == "__main__":
    main()
