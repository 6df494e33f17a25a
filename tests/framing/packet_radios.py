# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel bits of packet radios, from their descriptions, in NumPy.

Only the convolutional and Reed-Solomon encoders are the product's. Other tests check those.
"""

import numpy as np
from gnuradio import convcode
from other_links import ao40, bits_of, codeblock

GOLAY_MASKS = [0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE]
FLAG = [0, 1, 1, 1, 1, 1, 1, 0]


def crc(data, poly, start, reflected=False, final=0, width=16):
    for bit in np.unpackbits(np.frombuffer(data, "B"), bitorder="little" if reflected else "big"):
        start = (start << 1 ^ poly * (start >> (width - 1) ^ int(bit))) & (2**width - 1)
    return (int(f"{start:0{width}b}"[::-1], 2) if reflected else start) ^ final


def golay(number):
    parity = [(number & mask).bit_count() % 2 for mask in GOLAY_MASKS]
    return parity + [int(digit) for digit in f"{number:012b}"]


def u482c(frame, flags=0x700):
    block = convcode.ReedSolomon("conventional").encode(frame) if flags & 0x400 else frame
    bits = bits_of(block)
    if flags & 0x200:
        bits ^= codeblock(bytes(223), "conventional")[: len(bits)]
    if flags & 0x100:
        bits = convcode.encode("133,171", np.append(bits, bits_of("00")), "truncated")
    return np.concatenate([bits_of("C3AA6655"), golay(flags | len(bits) // 8), bits])


def pn9(count):
    state, sequence = 0x1FF, []
    for _ in range(count):
        sequence.append(state & 0xFF)
        for _ in range(8):
            state = state >> 1 | ((state ^ state >> 5) & 1) << 8
    return np.array(sequence, np.uint8)


def cc1101(frame):
    body = bytes([len(frame) + 2]) + frame
    body += crc(body, 0x8005, 0xFFFF).to_bytes(2, "little")
    body = (np.frombuffer(body, "B") ^ pn9(len(body))).tobytes() + b"\x0b" * (2 - len(body) % 2)
    code_bits = convcode.encode("13,17", bits_of(body), "truncated").reshape(-1, 32)
    sent = np.empty_like(code_bits)
    sent[:, [8 * (3 - j % 4) + 2 * (3 - j // 4) + k for j in range(16) for k in (0, 1)]] = code_bits
    return np.append(bits_of("D391D391"), sent)


def hdlc(frames, poly, flags=8):
    bits = FLAG * flags
    for frame in frames:
        body, ones = frame + crc(frame, poly, 0xFFFF, True, 0xFFFF).to_bytes(2, "little"), 0
        for bit in np.unpackbits(np.frombuffer(body, "B"), bitorder="little"):
            ones = (ones + 1) * bit
            bits += [1, 0] if ones == 5 else [bit]
            ones %= 5
        bits += FLAG
    return np.array(bits + FLAG * 4, np.uint8)


def ax5043(frame):
    bits = hdlc([frame], 0x8005)
    code_bits = convcode.encode("~23,35", bits[: len(bits) // 8 * 8], "stream")
    return code_bits.reshape(-1, 4, 4).transpose(0, 2, 1).ravel()


def g3ruh(bits):
    line = [0] * 17
    for bit in bits:
        line.append(bit ^ line[-12] ^ line[-17])
    return np.array(line[17:], np.uint8)


def ax25(frame):
    return g3ruh(np.bitwise_xor.accumulate(1 - hdlc([frame], 0x1021)))


def ao40_beacon(frame):
    levels = np.bitwise_xor.accumulate(np.append(0, ao40(frame)))
    return np.column_stack([levels, 1 - levels]).ravel()


def aero(rng, units):
    """Each 26 units make a frame. A row for each symbol: I and Q."""
    register, sequence = [int(bit) for bit in "110100101011001"], []
    while len(sequence) < 2496:
        sequence.append(register[0] ^ register[14])
        register = [sequence[-1], *register[:14]]
    bits = np.unpackbits(np.frombuffer(b"".join(units), "B"), bitorder="little")
    code_bits = convcode.encode("133,171", (bits.reshape(-1, 2496) ^ sequence).ravel(), "stream")
    column, row = np.divmod(np.arange(4992), 64)
    frames = rng.integers(0, 2, (len(units) // 26, 5250))
    frames[:, :64] = bits_of("E15AE893").repeat(2)
    frames[:, 258 + 78 * (27 * row % 64) + column] = code_bits.reshape(-1, 4992)
    return frames.reshape(-1, 2)


def aero_unit(data):
    return data + crc(data, 0x1021, 0xFFFF, True, 0xFFFF).to_bytes(2, "little")


def in_bursts(rng, bursts, sigma):
    """Each in a polarity of its own, with noise between them."""
    parts = [np.zeros(300)]
    for bits in bursts:
        parts += [rng.choice([-1, 1]) * (2.0 * bits - 1), np.zeros(rng.integers(300, 2000))]
    clean = np.concatenate(parts)
    return clean + sigma * rng.standard_normal(len(clean))
