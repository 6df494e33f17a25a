# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole receiver and a whole transmitter, each as one block."""

from __future__ import annotations

import pickle
from dataclasses import replace
from typing import Any

from gnuradio import gr

from .. import _native
from ..batch import checked_number
from ..io.recording import Recording
from .description import Link, LinkLike, as_links
from .fields import native_link
from .reception import MAX_DELAY, Reception, distinct_links
from .report import diagnosis

_SIGNALS = {"complex": "iq", "float": "audio", "symbols": "symbols"}


class receiver(_native.ReceiverBlock):
    """Finds a link's signal, and gives its checked frames. It is the receiver of ``convcode rx``.

    Input: samples at any level. Message port ``frequency_offset``: a number, or a pair that ends
    in one, as QT GUI sinks send when they are double-clicked.
    Output: a PDU for each frame on the port ``out``, with the keys of ``ccsds_deframer``. Its
    ``time`` comes from ``rx_time`` tags, or else from the clock if the input is live. The port
    ``status`` gives a dictionary five times a second: ``locked``, ``code_locked``, ``carrier_hz``,
    ``ebn0_db``, ``frames``, ``verified`` and ``failures``. An optional stream gives symbols for a
    constellation display. If a signal gives no frames, the block logs why.

    Args:
        link: a ``Link``, a name that ``convcode links`` lists, or a link file. Of a satellite,
            it receives every link and rate.
        sample_rate: in hertz; for PSK, any number from 1.25 times the symbol rate up.
        input_type: ``complex`` for IQ, ``float`` for audio, or ``symbols`` for soft symbols as
            floats; for QPSK, I and Q in turn.
        symbol_rate: overrides the link's.
        frequency_offset: where in IQ the signal is, in hertz. With 0 it is sought everywhere.
        effort: ``full`` goes back to the symbols of a frame that fails; ``plain`` is one pass.
        live: the input is a radio. Frames and the status are then prompt, and the block skips
            rescues when it falls behind.
        max_delay: of a live input: the seconds from a frame's last sample to its PDU.
        in_order: of a live input: after a frame that failed, later ones wait until it has had
            its full rescue, some 30,000 symbols later. Otherwise a rescued frame comes late.
    """

    def __init__(
        self,
        link: LinkLike = "ccsds",
        sample_rate: float = 48000,
        *,
        input_type: str = "complex",
        symbol_rate: float | None = None,
        frequency_offset: float = 0.0,
        effort: str = "full",
        live: bool = False,
        max_delay: float = MAX_DELAY,
        in_order: bool = True,
    ) -> None:
        links = distinct_links(_at_rate(link, symbol_rate), _signal(input_type) == "symbols")
        chosen = links[0]
        options = _native.ReceiverOptions(
            _signal(input_type),
            checked_number("sample_rate", sample_rate),
            str(effort),
            None,
            chosen.keep_parity,
            bool(live),
            False,
        )
        options.max_delay = checked_number("max_delay", max_delay)
        options.in_order = bool(in_order)
        context = pickle.dumps((chosen, _signal(input_type), float(sample_rate)))
        super().__init__([native_link(each) for each in links], options, context)
        self.set_frequency_offset(frequency_offset)

    def set_frequency_offset(self, hertz: float) -> None:
        """Retune. This is safe while the flowgraph runs."""
        self._set_frequency_offset(float(hertz))

    def status(self) -> Any:
        """How far the signal has got; safe from any thread.

        Its ``deframer`` is the status of ``ccsds_deframer``. Its ``demodulator`` has ``locked``,
        ``carrier_found``, ``frequency_offset``, ``symbol_rate`` and ``esn0_db``.
        """
        return self._status()


class transmitter(_native.TransmitterBlock):
    """Sends frames as a link's signal. It is the transmitter of ``convcode tx``.

    Input: a PDU for each frame on the port ``in``, or a stream of bytes. A short PDU or last
    frame is padded with zeros. Frames that are waiting go back to back, and each such burst has
    1024 random bits before and after it. A tag moves to the start of its frame.
    Output: samples with an RMS level of 0.5, or symbols of +1 and -1.

    Args:
        link: a ``Link``, a name that ``convcode links`` lists, or a link file.
        sample_rate: in hertz; for PSK, any number from 1.25 times the symbol rate up.
        output_type: ``complex`` for IQ, ``float`` for the audio of an FM transmitter, or
            ``symbols``.
        symbol_rate: overrides the link's.
        stream: take a stream of bytes, which unlike messages holds back a fast source.
    """

    def __init__(
        self,
        link: LinkLike = "ccsds",
        sample_rate: float = 48000,
        *,
        output_type: str = "complex",
        symbol_rate: float | None = None,
        stream: bool = False,
    ) -> None:
        sent = native_link(_at_rate(link, symbol_rate)[0], sending=True)
        super().__init__(
            sent, _signal(output_type), checked_number("sample_rate", sample_rate), bool(stream)
        )


class _BlockReception(Reception):
    """As much of a ``Reception`` as a diagnosis reads."""

    def __init__(self, link: Link, signal: str, sample_rate: float, status: Any) -> None:
        self.link, self.is_complex, self._status = link, signal == "iq", status
        self.sample_rate = None if signal == "symbols" else sample_rate
        self.recording = Recording.of_array([])
        self.recording.sample_rate, self.recording.samples_read = sample_rate, status.samples
        self.recording.holds_symbols = signal == "symbols"

    def status(self) -> Any:
        return self._status


def _log_diagnosis(context: bytes, status: Any, frequency_offset: float) -> None:
    """The compiled block calls this, with what ``receiver`` gave it."""
    link, signal, sample_rate = pickle.loads(context)
    reception = _BlockReception(link, signal, sample_rate, status)
    reception.frequency_offset = frequency_offset
    gr.logger("receiver").warn(f"no frames: {diagnosis(reception)}")


def _at_rate(link: LinkLike, symbol_rate: float | None) -> list[Link]:
    links = (replace(each, symbol_rate=symbol_rate or each.symbol_rate) for each in as_links(link))
    return list(dict.fromkeys(links))


def _signal(name: str) -> str:
    if (key := str(name).strip().lower()) not in _SIGNALS:
        raise ValueError(f"unknown type {name!r}; choose from {', '.join(_SIGNALS)}")
    return _SIGNALS[key]
