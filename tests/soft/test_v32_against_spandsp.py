# SPDX-License-Identifier: GPL-3.0-or-later
"""A fax modem's V.17 at 9600 bit/s has V.32's code and points, so spandsp can send for us."""

import ctypes
import itertools

import numpy as np
from channel import random_bits
from gnuradio import convcode

GET_BIT = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)
PUT_BIT = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)
POINT = ctypes.POINTER(ctypes.c_float)
REPORT = ctypes.CFUNCTYPE(None, ctypes.c_void_p, POINT, POINT, ctypes.c_int)
SAMPLES = 16_000  # two seconds, of which training takes 1.4


def equalised_symbols(bits):
    """Sends the bits over and over, and taps the receiver ahead of its trellis decoder."""
    library = ctypes.CDLL("libspandsp.so.2")
    library.v17_tx_init.restype = library.v17_rx_init.restype = ctypes.c_void_p
    endless, symbols = itertools.cycle(bits.tolist()), []
    get_bit = GET_BIT(lambda _: next(endless))
    put_bit = PUT_BIT(lambda *_: None)
    report = REPORT(lambda _, point, *__: symbols.append(complex(*point[:2])) if point else None)

    sender = ctypes.c_void_p(library.v17_tx_init(None, 9600, 0, get_bit, None))
    receiver = ctypes.c_void_p(library.v17_rx_init(None, 9600, put_bit, None))
    library.v17_rx_set_qam_report_handler(receiver, report, None)
    audio = (ctypes.c_int16 * SAMPLES)()
    library.v17_tx(sender, audio, SAMPLES)
    library.v17_rx(receiver, audio, SAMPLES)
    library.v17_tx_free(sender)
    library.v17_rx_free(receiver)
    return np.array(symbols)


def test_decodes_what_spandsp_sends(rng):
    bits = random_bits(rng, 500)
    symbols = equalised_symbols(bits)[-1000:]
    for turn in (1, 1j, -1, -1j):
        scrambled = convcode.decode_tcm("v32", turn * symbols, "stream", gain=40**0.5)
        descrambled = scrambled[23:] ^ scrambled[5:-18] ^ scrambled[:-23]
        assert np.tile(bits, 6).tobytes() in descrambled.tobytes()
