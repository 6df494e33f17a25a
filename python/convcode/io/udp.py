# SPDX-License-Identifier: GPL-3.0-or-later
"""Bare samples in UDP datagrams, as GQRX, SDR++ and GNU Radio's UDP Sink send them."""

from __future__ import annotations

import select
import socket
from contextlib import ExitStack

from .byte_sources import POLL_SECONDS, UnusableInput, hand_out
from .recording import Contents
from .sample_types import SampleType
from .sockets import host_and_port

_AUDIO = SampleType("i", 2, False)
_AUDIO_RATE = 48000
_LARGEST_DATAGRAM = 2**16
_SOCKET_BUFFER = 2**23  # the system may allow less


def listen(name: str, chosen: SampleType | None) -> Contents:
    """Without a type, it is the mono audio of GQRX and SDR++."""
    sample_type = chosen or _AUDIO
    rate = _AUDIO_RATE if sample_type == _AUDIO else None
    return Contents(_Datagrams(name), sample_type, is_endless=True, hinted_rate=rate)


class _Datagrams:
    """A ``ByteSource``. An empty datagram after some samples ends it."""

    def __init__(self, name: str) -> None:
        host, port = host_and_port(name)
        with ExitStack() as on_failure:
            try:
                family, *_, address = socket.getaddrinfo(
                    "0.0.0.0" if host == "*" else host.strip("[]"), port, type=socket.SOCK_DGRAM
                )[0]
                self._socket = on_failure.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BUFFER)
                self._socket.bind(address)
            except (OSError, UnicodeError) as error:
                cause = getattr(error, "strerror", None) or error
                raise UnusableInput(
                    f"cannot listen on {name}: {cause}. The host is this machine, not the sender"
                ) from None
            on_failure.pop_all()
        self._socket.setblocking(False)
        self._rest = memoryview(b"")
        self._has_begun = self._has_ended = False

    def read_into(self, buffer: memoryview) -> int | None:
        if not (self._rest or self._has_ended):
            select.select([self._socket], [], [], POLL_SECONDS)
        filled = 0
        while filled < len(buffer) and (self._rest or self._receive()):
            count, self._rest = hand_out(self._rest, buffer[filled:])
            filled += count
        return None if self._has_ended and not filled else filled

    def _receive(self) -> bool:
        if self._has_ended:
            return False
        try:
            self._rest = memoryview(self._socket.recv(_LARGEST_DATAGRAM))
        except BlockingIOError:
            return False
        self._has_ended = self._has_begun and not self._rest
        self._has_begun |= bool(self._rest)
        return bool(self._rest)

    def progress(self) -> None:
        """As ``ByteSource``."""

    def close(self) -> None:
        self._socket.close()
