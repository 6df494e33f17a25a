# SPDX-License-Identifier: GPL-3.0-or-later
"""A turbo code of rate 1/3: two BCJR decoders, each of which gives the other its priors."""

import numpy as np
from gnuradio import convcode

CODE = "13,15/13"  # recursive and systematic, as in UMTS and LTE
FRAMES, FRAME_BITS, EBN0_DB = 50, 2000, 1.2
DAMPING = 0.7  # max-log is too sure of itself


def extrinsic(systematic, parity, priors):
    """What one decoder adds to what it was told."""
    soft = np.stack([systematic, parity], axis=-1).reshape(FRAMES, -1)
    llrs = convcode.decode_soft(CODE, soft, "truncated", priors=priors)
    return DAMPING * (llrs - systematic - priors)


def main():
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (FRAMES, FRAME_BITS))
    order = rng.permutation(FRAME_BITS)
    parities = [
        convcode.encode(CODE, each, "truncated")[:, 1::2] for each in (bits, bits[:, order])
    ]

    sent = 2.0 * np.array([bits, *parities]) - 1
    sigma = (2 / 3 * 10 ** (EBN0_DB / 10)) ** -0.5
    systematic, first_parity, second_parity = sent + sigma * rng.standard_normal(sent.shape)

    from_second = np.zeros(bits.shape)
    for iteration in range(1, 7):
        from_first = extrinsic(systematic, first_parity, from_second)
        from_second[:, order] = extrinsic(systematic[:, order], second_parity, from_first[:, order])
        decoded = systematic + from_first + from_second > 0
        print(f"iteration {iteration}: {np.sum(decoded != bits)} errors in {bits.size} bits")


if __name__ == "__main__":
    main()
